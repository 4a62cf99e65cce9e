"""A train's position, as track circuits and train describers send it."""

from dataclasses import KW_ONLY, dataclass

from maeder._hub.events.kinds import resolves
from maeder._hub.reports import Sighted
from maeder._hub.state.hub_state import HubState
from maeder._model.errors import InputError
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Position(Event):
    """The front of a train entered a part at `observed_at`.

    A position that agrees with the plan changes no plan. A late, early or off-route train is replanned from there.

    Attributes:
        train: The train's name.
        part: The track or switch.
    """

    train: str
    _: KW_ONLY
    part: str


@resolves(Position, telemetry=True, several_trains=True)
def resolve_position(state: HubState, event: Position, observed: int | None) -> Sighted:
    number, part = state.names.number(event.train), state.index.parts.number(event.part)
    if observed is None:
        raise InputError("a position needs the time at which it was observed")
    return Sighted(observed, number, part)
