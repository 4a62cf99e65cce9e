"""A cancellation."""

from dataclasses import KW_ONLY, dataclass

from maeder._hub.events.kinds import resolves
from maeder._hub.reports import Cancelled
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.workings import require_movement
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Cancel(Event):
    """A train makes no more movements in service.

    A unit that is in the hub then leaves empty, unless it stands on a siding that no other train needs.

    Attributes:
        train: The train's name.
        movement: The first movement to cancel. None: all that are still to come.
    """

    train: str
    _: KW_ONLY
    movement: int | None = None


@resolves(Cancel, telemetry=True)
def resolve_cancellation(state: HubState, event: Cancel, observed: int | None) -> Cancelled:
    number = state.names.number(event.train)
    if event.movement is not None:
        require_movement(state.trains[number], event.movement)
    return Cancelled(observed, number, event.movement)
