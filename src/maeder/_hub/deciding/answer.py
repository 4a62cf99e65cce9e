"""Answers with what was prepared, or else with the reporting train's earliest plan among the others."""

from maeder import _core
from maeder._hub.deciding.following import follow_contingency, follow_proposal
from maeder._hub.deciding.outcome import Outcome, with_plan, with_stop
from maeder._hub.deciding.retiming import retime
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.observing.observation import Observation
from maeder._hub.queries.blockers import why_no_plan
from maeder._hub.state.hub_state import HubState
from maeder._model.answers import Decision
from maeder._model.clock import seconds
from maeder._model.errors import InputError
from maeder._model.timetable import Train


def answer(
    state: HubState, observation: Observation, use_tables: bool, use_prepared: bool = False, retimes: bool = False
) -> Outcome:
    outcome, decision = Outcome.of(observation), observation.decision
    is_current = state.has_only_new_times()
    follow = follow_proposal if observation.improves else follow_contingency
    if use_prepared and is_current and (followed := follow(state, outcome)):
        return followed
    if retimes and observation.is_deviation and observation.requests and (retimed := retime(state, observation)):
        return retimed
    if observation.booking is not None:
        return _book(state, outcome, decision, observation.booking)
    if outcome.reporter is None:
        return outcome
    number, cut, reason = outcome.reporter
    tables = state.tables if use_tables and is_current and reason == "reported" else None
    found = state.traffic.answer(number, cut, state.records[number].earliest, outcome.moment.past, tables)
    outcome = outcome._replace(is_looked_up=found.from_table, has_searched=not found.from_table)
    if found.plan is not None:
        return with_plan(state, outcome, number, found.plan, cut)
    decision.status = "no_safe_plan"
    decision.latest_ready = None if found.latest_ready is None else seconds(found.latest_ready)
    outcome = outcome._replace(to_replan={**outcome.to_replan, number: cut})
    return outcome if reason == "moved" else with_stop(state, outcome, number, cut)


def _book(state: HubState, outcome: Outcome, decision: Decision, train: Train) -> Outcome:
    """An extra train takes the first gap, and is not added if there is none."""
    if len(state.trains) > state.before.train_count:
        raise InputError("one decision can book only one train")
    cut = _core.Cut(0, 0, NEVER if outcome.moment.observed is None else outcome.moment.now)
    with state.trial() as trial:
        earliest = state.records[number := state.add_train(train)].earliest
        if (plan := state.traffic.search(number, cut, earliest)) is None:
            decision.status = "no_safe_plan"
            decision.blocked_by, decision.reason = why_no_plan(state, number, cut, earliest)
            return outcome
        trial.keep()
    state.set_published(number, plan)
    return with_plan(state, outcome, number, plan, cut)
