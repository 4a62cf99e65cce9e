"""Completes a decision with its status, its plans and what they mean for others."""

from operator import attrgetter

from maeder._hub.deciding.outcome import Outcome
from maeder._hub.knowledge.clock import DAWN_OF_TIME
from maeder._hub.observing.clearing import fate_of_unit
from maeder._hub.queries.blockers import why_no_plan
from maeder._hub.queries.connections import broken_connections
from maeder._hub.queries.overdue import overdue_trains
from maeder._hub.queries.waits import waits_in
from maeder._hub.state.hub_state import HubState
from maeder._model.answers import Change, Decision
from maeder._model.clock import seconds

_READING = attrgetter("known.amendment", "earliest")
"""A plan reads differently under another name or ready time, even if its steps are the same."""


def complete(state: HubState, outcome: Outcome, decision: Decision) -> None:
    reporter, changed, moment = state.names.exact.get(decision.train or ""), state.replanned(), outcome.moment
    retold = [
        number for number, was in state.before.records.items() if _READING(state.records[number]) != _READING(was)
    ]
    others = [number for number in dict.fromkeys(changed + retold) if number != reporter]
    if outcome.has_searched:
        decision.source = "search"
    if reporter is not None and decision.status in ("unchanged", "no_safe_plan"):
        _conclude(state, outcome, decision, reporter, changed)
    if reporter is not None and decision.status == "cancelled":
        decision.reason = "\n".join(filter(None, (fate_of_unit(state, reporter), decision.reason)))
    if reporter is None and decision.status == "unchanged" and changed:
        strands = any(state.records[n].state == "stranded" != state.committed(n).state for n in changed)
        decision.status = "no_safe_plan" if strands else "rerouted"
        decision.new_route = any(state.committed(n).plan.routes_given_up_for(state.records[n].plan) for n in changed)
    for number in others if reporter is None else [reporter, *others]:
        record, before = state.records[number], state.committed(number).plan
        decision.plans += (plan := state.describe(number, record),)
        if number == reporter:
            decision.new_route = bool(before.routes_given_up_for(record.plan))
        else:
            delay, late = seconds(record.plan.delay_against(before)), plan.movements[-1].late if plan.movements else 0.0
            decision.changes += (Change(plan.train, delay, not record.plan.same_route(before), late),)
    decision.overdue = overdue_trains(state)
    decision.broken_connections = broken_connections(state, state.before.records)
    if moment.policy == "least-delay" or decision.status == "knock_on":
        decision.waits = waits_in(state, decision.plans, moment.now)
    if moment.policy == "least-delay":
        decision.optimality_gap = optimality_gap(state, moment.now)


def optimality_gap(state: HubState, now: int) -> float:
    return seconds(state.gap.at(state.traffic, max(now, DAWN_OF_TIME)))


def _conclude(state: HubState, outcome: Outcome, decision: Decision, number: int, changed: list[int]) -> None:
    """Gives the status of a report on one train."""
    record, had_no_plan, policy = state.records[number], decision.status == "no_safe_plan", outcome.moment.policy
    if record.state == "stranded" and (had_no_plan or number in changed):
        decision.status = "no_safe_plan"
        not_before = outcome.reporter.cut.not_before if outcome.reporter else outcome.moment.now
        decision.blocked_by, decision.reason = why_no_plan(state, number, record.end(not_before), record.earliest)
        return
    may_push = policy == "least-delay" or (policy == "knock-on" and had_no_plan)
    decision.latest_ready = None
    if may_push and any(other != number for other in changed):
        decision.status = "knock_on"
    else:
        decision.status = "rerouted" if number in changed else "unchanged"
