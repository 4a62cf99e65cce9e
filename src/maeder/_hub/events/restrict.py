"""A speed restriction, and its lifting."""

from dataclasses import KW_ONLY, dataclass

from maeder._hub.events.kinds import resolves
from maeder._hub.events.spans import ending_time, span_of
from maeder._hub.reports import Lifted, Restricted
from maeder._hub.state.hub_state import HubState
from maeder._model import limits
from maeder._model.clock import When
from maeder._model.event import Event
from maeder._model.plans import Restriction

_SLOWEST = 0.5


@dataclass(frozen=True, slots=True)
class Restrict(Event):
    """Trains keep to a lower speed on a part for some time. What they have already driven keeps its times.

    Attributes:
        part: The track or switch.
        speed: The limit, in metres a second.
        start: When it begins. None: now.
        end: When it ends. None: when it is lifted.
    """

    part: str
    _: KW_ONLY
    speed: float
    start: When | None = None
    end: When | None = None


@dataclass(frozen=True, slots=True)
class Lift(Event):
    """Ends the part's speed restrictions that are in force. Those that begin later stay.

    Attributes:
        part: The track or switch.
        start: From when it is lifted. None: now. The start of a planned restriction withdraws that restriction.
    """

    part: str
    _: KW_ONLY
    start: When | None = None


@resolves(Restrict, several_trains=True)
def resolve_restriction(state: HubState, event: Restrict, observed: int | None) -> Restricted:
    part = state.index.parts.exact_name(event.part)
    limits.require_within("the speed in m/s", event.speed, _SLOWEST, limits.FASTEST)
    limits.require_at_most("restrictions", len(state.closures.restrictions) + 1, limits.MOST_CLOSURES)
    span = span_of(state, "restriction", event.start, event.end, observed)
    return Restricted(observed, Restriction(part, float(event.speed), *span))


@resolves(Lift, several_trains=True)
def resolve_lifting(state: HubState, event: Lift, observed: int | None) -> Lifted:
    part = state.index.parts.exact_name(event.part)
    at = ending_time(state, state.closures.restrictions, part, event.start, observed)
    return Lifted(observed, part, at)
