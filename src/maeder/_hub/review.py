"""The check that every decision passes before it is stored or told."""

from maeder import _core
from maeder._hub.conflicts import in_order, other_side, own_side
from maeder._hub.draft import Draft
from maeder._hub.state import Record
from maeder._model.answers import Change, Decision
from maeder._model.clock import seconds
from maeder._model.errors import MaederError
from maeder._model.plans import Conflict

_SAFETY_RULES = ("occupancy", "headway", "reversal", "reservation", "closure")


class UnsafePlanError(MaederError):
    """The checker disagrees with the search. It is a bug, and the plan goes nowhere."""


def review(draft: Draft, decision: Decision) -> None:
    """Has the checker judge every plan of the draft, and adds the plans and what they run into to the decision."""
    state, records = draft.state, draft.entry.records
    # Laying also shows that a halt can be applied, which must be known before it is stored.
    if len(records) > 1 or any(record.halt.steps for record in records.values()):
        draft.lay()
    plans = []
    # The reporting train comes first. Another whose record only gains facts has nothing new to be told.
    reporter = state.names.exact.get(decision.train or "")
    others = [number for number in draft.replanned() if number != reporter] if records.keys() != {reporter} else []
    for number in [reporter, *others] if reporter is not None and reporter in records else others:
        record = records[number]
        if conflicts := state.conflicts(number, record):
            decision.conflicts += tuple(_excused(draft, number, record, conflict) for conflict in conflicts)
        plans.append(state.describe(number, record))
        before = draft.committed(number).plan
        if number == reporter:
            decision.new_route = bool(before.routes_given_up_for(record.plan))
        else:
            delay, late = seconds(record.plan.delay_against(before)), [m.late for m in plans[-1].movements]
            new_route = not record.plan.same_route(before)
            decision.changes += (Change(plans[-1].train, delay, new_route, late[-1] if late else 0.0),)
    decision.plans = tuple(plans)
    if decision.conflicts:
        decision.conflicts = in_order(decision.conflicts)


def _excused(draft: Draft, number: int, record: Record, conflict: _core.Conflict) -> Conflict:
    """Two kinds of conflict are not the decision's doing: one in the past, and one with a train that cannot move."""
    if conflict.rule in _SAFETY_RULES:
        committed = draft.committed(number).plan
        parked_as_before = record.state == "planned" and conflict.own[1] == _core.FOREVER and record.plan == committed
        if parked_as_before or conflict.ended_by_step < record.plan.steps_in_common(committed):
            return own_side(draft.state, number, conflict)
        if record.state != "planned" and conflict.ended_by_step >= record.plan.step_count - (record.state == "gone"):
            return other_side(draft.state, number, conflict)
    raise UnsafePlanError(f"the checker refused a plan: {own_side(draft.state, number, conflict)}")
