"""Who waits for whom."""

from collections.abc import Iterable

from maeder import _core
from maeder._hub.state.hub_state import HubState
from maeder._model.answers import Wait
from maeder._model.clock import seconds
from maeder._model.plans import TrainPlan


def waits_in(state: HubState, plans: Iterable[TrainPlan], now: int) -> tuple[Wait, ...]:
    """The waits that end after `now`. The plans must be those that the state has."""
    trains, parts = state.names.all, state.index.parts.all
    return tuple(
        Wait(
            plan.train,
            wait.movement,
            None if wait.place is None else parts[wait.place],
            seconds(wait.start),
            seconds(wait.duration),
            None if wait.other is None else trains[wait.other],
            parts[wait.part],
        )
        for plan in plans
        if any(step.wait for movement in plan.movements for step in movement.steps)
        for wait in _core.explain_waits(state.traffic, state.names.exact[plan.train], now)
    )
