"""Answers a small deviation with no search: every train keeps its route and its turn, and only times move."""

from maeder import _core
from maeder._hub.deciding.outcome import Outcome, with_plans
from maeder._hub.deciding.situation import situation_at
from maeder._hub.observing.observation import Moment, Observation
from maeder._hub.state.hub_state import HubState
from maeder._model.clock import microseconds

_LOOK_AGAIN = microseconds(40)
"""Each time that a train has been overdue for this much longer, it may pay to send others round it."""


def retime(state: HubState, observation: Observation) -> Outcome | None:
    """None if the orders cannot be kept, or if the policy does not let the trains behind wait."""
    moment, traffic = observation.moment, state.traffic
    cuts = {
        train: min(traffic.cut_at(train, moment.now), cut, key=lambda each: each.steps)
        for train, cut, _ in observation.requests
    }
    before = {train: state.committed(train).plan for train in cuts}
    if (found := _core.keep_order(traffic, situation_at(state, moment.now, cuts, before))) is None:
        return None
    seeks_gains = moment.policy == "least-delay"
    if not seeks_gains and (found.is_costly or found.dispatch.plans.keys() - cuts):
        return None
    outcome = with_plans(state, Outcome(moment, None, {}, observation.cuts), found.dispatch, remembers_routes=False)
    needs_search = found.is_costly or (seeks_gains and _is_longer_overdue(state, moment))
    return outcome._replace(is_retimed=True, is_settled=not needs_search)


def _is_longer_overdue(state: HubState, moment: Moment) -> bool:
    since = (silence.since for train in state.overdue if (silence := state.records[train].silence))
    return any((moment.now - at) // _LOOK_AGAIN > max(0, (moment.heard - at) // _LOOK_AGAIN) for at in since)


def hurry_overdue(state: HubState, outcome: Outcome) -> Outcome:
    """The solver expects an overdue train to need a while yet. Its plan must not keep it waiting if it does not."""
    now = outcome.moment.now
    cuts = {train: state.traffic.cut_at(train, now) for train in state.overdue - state.stranded}
    found = _core.keep_order(state.traffic, situation_at(state, now, cuts))
    return outcome if found is None else with_plans(state, outcome, found.dispatch, remembers_routes=False)
