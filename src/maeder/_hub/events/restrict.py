"""A speed restriction, and its lifting."""

import math
from dataclasses import KW_ONLY, astuple, dataclass

from maeder._hub.deciding.draft import Draft
from maeder._hub.events.kinds import learns
from maeder._hub.events.spans import ended, ending_time, span_of, still_to_come
from maeder._model import limits
from maeder._model.answers import Decision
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


@learns(Restrict, several_trains=True)
def learn_restriction(draft: Draft, event: Restrict) -> Decision:
    state, known = draft.state, draft.state.closures.restrictions
    part = state.index.parts.all[draft.part_named(event.part)]
    limits.require_within("the speed in m/s", event.speed, _SLOWEST, limits.FASTEST)
    limits.require_at_most("restrictions", len(known) + 1, limits.MOST_CLOSURES)
    restriction = Restriction(part, float(event.speed), *span_of(draft, "restriction", event.start, event.end))
    if restriction in known:
        return Decision("ignored", state.version, reason="duplicate: this restriction is already in force")
    draft.set_closures(state.closures._replace(restrictions=tuple(sorted((*known, restriction), key=astuple))))
    return Decision("unchanged", state.version, reason=f"{part} is limited to {3.6 * event.speed:.0f} km/h")


@learns(Lift, several_trains=True)
def learn_lifting(draft: Draft, event: Lift) -> Decision:
    state, known = draft.state, draft.state.closures.restrictions
    part = state.index.parts.all[draft.part_named(event.part)]
    at = ending_time(draft, known, part, event.start)
    kept = ended(known, part, at, math.inf if draft.observed is None or event.start is not None else at)
    later = still_to_come(state, kept, part, at, "restriction")
    if kept == known:
        return Decision("ignored", state.version, reason=f"{part} has no speed restriction in force{later}")
    draft.set_closures(state.closures._replace(restrictions=kept))
    return Decision("unchanged", state.version, reason=f"the speed restriction on {part} is lifted{later}")
