"""The closing of a part."""

from dataclasses import KW_ONLY, dataclass

from maeder._hub.events.kinds import resolves
from maeder._hub.events.spans import span_of
from maeder._hub.reports import Closed
from maeder._hub.state.hub_state import HubState
from maeder._model import limits
from maeder._model.clock import When
from maeder._model.event import Event
from maeder._model.plans import Closure


@dataclass(frozen=True, slots=True)
class Close(Event):
    """A part is closed for some time.

    Attributes:
        part: The track or switch.
        start: When the closure begins. None: now.
        end: When it ends. None: when the part is reopened.
        replan: Whether the trains affected get new plans. With False, the late-train and knock-on policies only list
            those that have not set out.
    """

    part: str
    _: KW_ONLY
    start: When | None = None
    end: When | None = None
    replan: bool = True


@resolves(Close, several_trains=True)
def resolve_closure(state: HubState, event: Close, observed: int | None) -> Closed:
    part = state.index.parts.exact_name(event.part)
    closure = Closure(part, *span_of(state, "closure", event.start, event.end, observed))
    limits.require_at_most("closures", len(state.closures.all) + 1, limits.MOST_CLOSURES)
    return Closed(observed, closure, event.replan)
