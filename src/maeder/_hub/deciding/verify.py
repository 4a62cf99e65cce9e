"""The last step of a decision: the independent checker judges all that lies ahead, and the decision is put in words."""

from operator import attrgetter

from maeder import _core
from maeder._hub.deciding.draft import Draft, key_of
from maeder._hub.events.clearing import fate_of_unit
from maeder._hub.queries.blockers import why_no_plan
from maeder._hub.queries.conflicts import UnsafePlanError, in_order, told
from maeder._hub.queries.connections import broken_connections
from maeder._hub.queries.waits import waits_in
from maeder._hub.state.clock import DAWN_OF_TIME
from maeder._hub.state.hub_state import HubState
from maeder._model.answers import Change, Decision
from maeder._model.clock import seconds
from maeder._model.layout_index import core_prices

_SAFETY_RULES = ("occupancy", "headway", "reversal", "reservation", "closure", "restriction", "portion")


def verify(draft: Draft, decision: Decision) -> None:
    state = draft.state
    draft.lay()
    if draft.entry.booked is not None:
        state.set_published(len(state.trains) - 1, state.records[-1].plan)
    conflicts = state.checker.ahead((draft.entry.clock or state.clock).now)
    for conflict in conflicts:
        if _is_our_doing(draft, conflict):
            raise UnsafePlanError(state, conflict)
    decision.conflicts = in_order(told(state, conflict) for conflict in conflicts)
    reporter = state.names.exact.get(decision.train or "")
    changed = draft.replanned()
    # A plan reads differently under another name or ready time, even if its steps are the same.
    reading = attrgetter("amendment", "earliest", "speed_limits")
    retold = [n for n, record in draft.entry.records.items() if reading(record) != reading(draft.committed(n))]
    others = [number for number in dict.fromkeys(changed + retold) if number != reporter]
    if reporter is not None and decision.status in ("unchanged", "no_safe_plan"):
        _conclude(draft, decision, reporter, changed)
    if reporter is not None and decision.status == "cancelled":
        decision.reason = "\n".join(filter(None, (fate_of_unit(state, reporter), decision.reason)))
    if reporter is None and decision.status == "unchanged" and changed:
        strands = any(state.records[n].state == "stranded" != draft.committed(n).state for n in changed)
        decision.status = "no_safe_plan" if strands else "rerouted"
        decision.new_route = any(draft.committed(n).plan.routes_given_up_for(state.records[n].plan) for n in changed)
    if draft.improves:
        decision.status, decision.reason = ("rerouted", "") if changed else ("ignored", "no better plans were found")
    for number in others if reporter is None else [reporter, *others]:
        record, before = state.records[number], draft.committed(number).plan
        decision.plans += (plan := state.describe(number, record),)
        if number == reporter:
            decision.new_route = bool(before.routes_given_up_for(record.plan))
        else:
            delay, late = seconds(record.plan.delay_against(before)), plan.movements[-1].late if plan.movements else 0.0
            decision.changes += (Change(plan.train, delay, not record.plan.same_route(before), late),)
    decision.broken_connections = broken_connections(state, draft.entry.records)
    if draft.policy == "least-delay" or decision.status == "knock_on":
        decision.waits = waits_in(state, decision.plans, draft.now)
    if draft.policy == "least-delay":
        decision.optimality_gap = optimality_gap(state, draft.now)


def optimality_gap(state: HubState, now: int) -> float:
    return seconds(_core.optimality_gap(state.traffic, max(now, DAWN_OF_TIME), core_prices(state.rules)))


def _is_our_doing(draft: Draft, conflict: _core.Conflict) -> bool:
    """A decision may list only what no train can avoid, or a plan that still runs into something that stays."""

    def is_new(number: int, steps: int) -> bool:
        """Whether this decision has planned the last of so many steps."""
        plan, cut = draft.state.records[number].plan, draft.cuts.get(number)
        return cut is not None and steps > max(cut.steps, plan.steps_in_common(draft.committed(number).plan))

    other = conflict.other
    if is_new(conflict.train, conflict.move):
        return True
    if other is not None and is_new(other, conflict.their_entry) and not draft.lies_beyond_horizon(conflict):
        return True
    if conflict.rule not in _SAFETY_RULES:
        return conflict.train in draft.entry.records and key_of(conflict) not in draft.known
    stays = other is None or (draft.state.records[other].state != "planned" and conflict.theirs[1] == _core.FOREVER)
    cut = draft.cuts.get(conflict.train)
    fixed = max(draft.fixed_steps(conflict.train), cut.steps if cut and cut.rolls else 0)
    return not (stays or key_of(conflict) in draft.known or conflict.move <= fixed)


def _conclude(draft: Draft, decision: Decision, number: int, changed: list[int]) -> None:
    """Gives the status of a report on one train."""
    record, had_no_plan = draft.state.records[number], decision.status == "no_safe_plan"
    if record.state == "stranded" and (had_no_plan or number in changed):
        decision.status = "no_safe_plan"
        not_before = draft.asked[1].not_before if draft.asked else draft.now
        decision.blocked_by, decision.reason = why_no_plan(draft.state, number, record.end(not_before), record.earliest)
        return
    may_push = draft.policy == "least-delay" or (draft.policy == "knock-on" and had_no_plan)
    decision.latest_ready = None
    if may_push and any(other != number for other in changed):
        decision.status = "knock_on"
    else:
        decision.status = "rerouted" if number in changed else "unchanged"
