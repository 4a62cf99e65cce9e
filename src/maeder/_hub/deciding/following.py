"""Answers from what was prepared: the choices are looked up, and their times are worked out on the present state."""

from maeder import _core
from maeder._hub.deciding.outcome import Outcome, with_plans
from maeder._hub.deciding.situation import situation_at
from maeder._hub.observing.observation import Request
from maeder._hub.state.hub_state import HubState
from maeder._model.clock import microseconds

_TOLERANCE = microseconds(45)
"""A piece that costs this much more than was foreseen is out of date."""


def timed(state: HubState, now: int, reporter: Request | None, choices: dict[int, _core.Plan]) -> _core.Followed | None:
    """None if the choices no longer hold, or make no sense in this hub."""
    cuts = {reporter.train: reporter.cut} if reporter else {}
    try:
        return _core.follow(state.traffic, situation_at(state, now, cuts), choices)
    except (ValueError, IndexError):
        return None


def follow_contingency(state: HubState, outcome: Outcome) -> Outcome | None:
    """Only for a train that will miss its planned departure, in a hub that has no other trouble."""
    moment, reporter = outcome.moment, outcome.reporter
    if reporter is None or moment.policy != "least-delay" or outcome.to_replan or state.stranded or moment.listed:
        return None
    number, cut, _ = reporter
    contingency, record = state.prepared.contingency(number, cut.movements), state.records[number]
    if contingency is None or cut.movements >= record.plan.movement_count:
        return None
    ready = record.earliest[cut.movements]
    if cut.steps != record.plan.first_step(cut.movements) or ready <= record.plan.departure(cut.movements):
        return None
    pieces = contingency.around(ready)
    for piece in pieces:
        found = timed(state, moment.now, reporter, piece.choices)
        if found and found.excess <= pieces[0].foreseen(ready) + _TOLERANCE:
            return _taken(state, outcome, found)
    return None


def follow_proposal(state: HubState, outcome: Outcome) -> Outcome | None:
    if (proposal := state.prepared.proposal) is None or proposal.version != state.version:
        return None
    found = timed(state, outcome.moment.now, None, proposal.choices)
    return _taken(state, outcome, found) if found is not None and found.excess < 0 else None


def _taken(state: HubState, outcome: Outcome, found: _core.Followed) -> Outcome:
    outcome = with_plans(state, outcome, found.dispatch, remembers_routes=True)
    return outcome._replace(is_settled=True, is_looked_up=True)
