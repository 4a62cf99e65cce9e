"""The removal of a train from its track."""

from dataclasses import dataclass

from maeder._hub.events.kinds import resolves
from maeder._hub.reports import Removed
from maeder._hub.state.hub_state import HubState
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Gone(Event):
    """A train has been taken off its track.

    Attributes:
        train: The train's name.
    """

    train: str


@resolves(Gone)
def resolve_removal(state: HubState, event: Gone, observed: int | None) -> Removed:
    return Removed(observed, state.names.number(event.train))
