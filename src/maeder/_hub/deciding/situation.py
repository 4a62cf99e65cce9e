"""What the core is asked when several trains may change."""

from collections.abc import Mapping

from maeder import _core
from maeder._hub.knowledge.clock import DAWN_OF_TIME
from maeder._hub.state.hub_state import HubState
from maeder._model.clock import microseconds
from maeder._model.layout_index import core_prices

NOTHING_FREED = (_core.FOREVER, -_core.FOREVER)
_RESTLESSNESS = microseconds(1800)
"""Positions bring a decision every few seconds, and routes would otherwise come and go with them."""


def prices_at(state: HubState, now: int, is_freed: bool = False) -> _core.ChangePrices:
    """When track has come free, trains are meant to go back to their routes."""
    return core_prices(state.rules, _RESTLESSNESS if not is_freed and state.traffic.hears_positions(now) else 0)


def situation_at(
    state: HubState,
    now: int,
    cuts: Mapping[int, _core.Cut],
    committed: Mapping[int, _core.Plan] = {},
    freed: tuple[int, int] = NOTHING_FREED,
) -> _core.Situation:
    """Under the least-delay policy."""
    rules = _core.Objective.least_delay, _core.Others.change, freed, False, prices_at(state, now)
    return _core.Situation(max(now, DAWN_OF_TIME), dict(cuts), set(), dict(committed), *rules)
