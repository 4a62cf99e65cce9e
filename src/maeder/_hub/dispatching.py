"""What goes into the core's search over several trains, and how its result enters a decision."""

from maeder import _core
from maeder._hub.blockers import why_no_plan
from maeder._hub.draft import Draft
from maeder._hub.replanning import standing_cut
from maeder._model import limits
from maeder._model.answers import Decision, Status
from maeder._model.clock import microseconds

EFFORT = 2_400_000
"""In the core's own count of work. A decision that uses it all takes about a tenth of a second."""

_FORMER_ROUTES_KEPT = 8
_LONGEST_IN_TRANSIT = microseconds(900)
DAWN_OF_TIME = -microseconds(limits.LATEST_SECONDS)
NOTHING_FREED = (_core.FOREVER, -_core.FOREVER)


def present_for(draft: Draft) -> int:
    """An event that was overtaken on its way must not change what other trains have done meanwhile.

    The hub's latest time counts only so far, or one mistyped time would make the rest of the day the past.
    """
    heard = draft.state.heard
    if draft.now is None:
        return max(heard, DAWN_OF_TIME)
    return heard if 0 < heard - draft.now <= _LONGEST_IN_TRANSIT else draft.now


def take_dispatch(draft: Draft, decision: Decision, found: _core.Dispatch) -> None:
    records = draft.state.records
    if found.searched:
        decision.source = "search"
    unmoved = {}
    for number, plan in found.plans.items():
        record = records[number]
        if record.state == "stranded" and plan.step_count == record.plan.step_count:
            unmoved[number] = record
        given_up = draft.committed(number).plan.routes_given_up_for(plan)
        former_routes = (*record.former_routes, *given_up)[-_FORMER_ROUTES_KEPT:]
        state = "stranded" if record.falls_short(plan) else record.with_plan(plan).state
        if record.state == "gone" and draft.state.traffic.free_at(number, plan) is None:
            state = "gone"  # only the way that it still had to go has changed
        draft.put(number, record.with_plan(plan)._replace(state=state, former_routes=former_routes))
    for number, cut in found.stranded.items():
        draft.put(number, records[number].withdrawn(cut)._replace(state="stranded"))
    # A train that stands on its goal needs no run to arrive, but has not parked while others are due on that track.
    for number, record in unmoved.items():
        draft.lay()
        if any(c.ended_by_step >= record.plan.step_count for c in draft.state.conflicts(number, records[number])):
            draft.put(number, record)


def conclude(draft: Draft, decision: Decision, now: int) -> None:
    state, changed = draft.state, draft.replanned()
    if decision.status not in ("unchanged", "rerouted", "knock_on", "no_safe_plan"):
        return
    if (number := state.names.exact.get(decision.train or "")) is None:  # none, or a booking that was refused
        return
    record = draft.entry.records.get(number) or state.records[number]
    if record.state != "stranded":
        own: Status = "rerouted" if changed else "unchanged"
        decision.status = "knock_on" if any(other != number for other in changed) else own
        decision.blocked_by, decision.reason, decision.latest_ready = (), "", None
    elif decision.status != "no_safe_plan":
        draft.lay()
        decision.status = "no_safe_plan"
        decision.blocked_by, decision.reason = why_no_plan(state, number, standing_cut(record, now), record.earliest)
