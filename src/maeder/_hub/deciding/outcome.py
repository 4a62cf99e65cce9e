"""What answering and resolving hand on."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from maeder import _core
from maeder._hub.knowledge.clock import DAWN_OF_TIME
from maeder._hub.observing.observation import Moment, Observation, Request, with_cut
from maeder._hub.observing.parting import amend_portion
from maeder._hub.observing.past import fixed_steps, replan
from maeder._hub.observing.removal import take_off
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.portions import coupling_of

_FORMER_ROUTES_KEPT = 8


class Outcome(NamedTuple):
    """How far a decision has got. The state has the plans."""

    moment: Moment
    reporter: Request | None
    to_replan: Mapping[int, _core.Cut]
    """The trains that still need a new plan, each with the point from which."""
    cuts: Mapping[int, _core.Cut]
    """The trains that have got a new plan, each with the point from which it is new."""
    has_searched: bool = False
    is_looked_up: bool = False
    is_retimed: bool = False
    is_settled: bool = False
    """Whether the plans were prepared or only retimed, and the solver has nothing to add."""

    @classmethod
    def of(cls, observation: Observation) -> "Outcome":
        displaced = {each.train: each.cut for each in observation.requests if each.reason == "displaced"}
        return cls(observation.moment, observation.reporter, displaced, observation.cuts)

    def fixed_steps(self, state: HubState, number: int) -> int:
        return fixed_steps(state, self.moment.now, number, self.reporter)

    def lies_beyond_horizon(self, state: HubState, conflict: _core.Conflict) -> bool:
        """Whether a plan meets what stays for good so much later that it is only listed for now."""
        (start, end), now = conflict.theirs, self.moment.now
        stays = conflict.other is None or state.records[conflict.other].state != "planned"
        return stays and end == _core.FOREVER and conflict.own[0] > max(start, now, DAWN_OF_TIME) + _core.HORIZON


def with_plan(state: HubState, outcome: Outcome, number: int, plan: _core.Plan, cut: _core.Cut) -> Outcome:
    now, was_gone = outcome.moment.now, state.records[number].state == "gone"
    replan(state, now, number, plan, cut)
    if was_gone and (record := state.records[number]).state != "gone":
        take_off(state, number, record.end(now), now)  # it was to go at the end of its plan, which now ends sooner
    reporter = outcome.reporter
    if reporter and reporter.train == number and cut.steps - cut.rolls < reporter.cut.steps:
        reporter = reporter._replace(cut=cut)  # the old cut refers to the replaced plan
    return outcome._replace(reporter=reporter, cuts=with_cut(outcome.cuts, number, cut))


def with_stop(state: HubState, outcome: Outcome, number: int, cut: _core.Cut) -> Outcome:
    return with_plan(state, outcome, number, state.traffic.kept_plan(number, cut), cut)


def _with_its_host(state: HubState, number: int, plan: _core.Plan) -> _core.Plan:
    """Amends a portion that the solver has moved to another platform."""
    train, names = state.trains[number], state.index.location_names
    if plan.origin is not None:
        amend_portion(
            state, number, replace(train, movements=(replace(train.movements[0], origin=names[plan.origin]),))
        )
        return _core.Plan(plan.steps, plan.arrivals)
    joins = (coupling := coupling_of(state, number)) and coupling.joins and coupling.holds(state)
    if joins and plan.arrivals and (goal := names[plan.arrivals[0].goal]) != train.movements[0].goal:
        amend_portion(state, number, replace(train, movements=(replace(train.movements[0], goal=goal),)))
    return plan


def with_plans(state: HubState, outcome: Outcome, found: _core.Dispatch, remembers_routes: bool) -> Outcome:
    cuts = found.cuts
    for number, plan in found.plans.items():
        outcome = with_plan(state, outcome, number, _with_its_host(state, number, plan), cuts[number])
        if remembers_routes and (given_up := state.committed(number).plan.routes_given_up_for(plan)):
            record = state.records[number]
            routes = (*record.former_routes, *given_up)[-_FORMER_ROUTES_KEPT:]
            state.set_record(number, record._replace(former_routes=routes))
    return outcome
