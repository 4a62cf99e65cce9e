"""The reopening of a part."""

from dataclasses import KW_ONLY, dataclass

from maeder._hub.events.kinds import resolves
from maeder._hub.events.spans import ending_time
from maeder._hub.reports import Reopened
from maeder._hub.state.hub_state import HubState
from maeder._model.clock import When
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Reopen(Event):
    """Ends the part's closures that are in force. Those that begin later stay.

    Attributes:
        part: The track or switch.
        start: From when it is open. None: now. The start of a planned closure withdraws that closure.
    """

    part: str
    _: KW_ONLY
    start: When | None = None


@resolves(Reopen)
def resolve_reopening(state: HubState, event: Reopen, observed: int | None) -> Reopened:
    part = state.index.parts.exact_name(event.part)
    at = ending_time(state, state.closures.all, part, event.start, observed)
    return Reopened(observed, part, at)
