"""The dropping of a connection."""

from dataclasses import KW_ONLY, dataclass

from maeder._hub.events.kinds import resolves
from maeder._hub.reports import Dropped
from maeder._hub.state.hub_state import HubState
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Drop(Event):
    """A departure no longer waits for a connection.

    Attributes:
        train: The name of the departure.
        feeder: The name of the arrival. None: all that it waits for.
    """

    train: str
    _: KW_ONLY
    feeder: str | None = None


@resolves(Drop, several_trains=True)
def resolve_drop(state: HubState, event: Drop, observed: int | None) -> Dropped:
    return Dropped(observed, state.names.number(event.train), event.feeder)
