"""The undoing of a cancellation."""

from dataclasses import dataclass

from maeder._hub.events.kinds import resolves
from maeder._hub.reports import Reinstated
from maeder._hub.state.hub_state import HubState
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Reinstate(Event):
    """A cancelled train runs after all. It is replanned from where it stands, no earlier than `observed_at`.

    Attributes:
        train: The train's name.
    """

    train: str


@resolves(Reinstate, telemetry=True)
def resolve_reinstatement(state: HubState, event: Reinstate, observed: int | None) -> Reinstated:
    return Reinstated(observed, state.names.number(event.train))
