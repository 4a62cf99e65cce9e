"""A speed restriction, and its lifting."""

from dataclasses import KW_ONLY, astuple, dataclass, replace

from maeder._hub.deciding.draft import Draft
from maeder._hub.events.kinds import learns
from maeder._hub.events.reports import span_of
from maeder._hub.state.clock import NEVER
from maeder._model import limits
from maeder._model.answers import Decision
from maeder._model.clock import When, seconds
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
    """Ends a part's speed restrictions, also those that are yet to begin.

    Attributes:
        part: The track or switch.
    """

    part: str


@learns(Restrict, several_trains=True)
def learn_restriction(draft: Draft, event: Restrict) -> Decision:
    state, known = draft.state, draft.state.closures.restrictions
    part = state.index.parts.exact_name(event.part)
    limits.require_within("the speed in m/s", event.speed, _SLOWEST, limits.FASTEST)
    limits.require_at_most("restrictions", len(known) + 1, limits.MOST_CLOSURES)
    start = event.start
    if start is None and draft.observed is None:
        start = seconds(draft.now) if draft.now != NEVER else min(state.outer_starts(), default=0)
    restriction = Restriction(part, float(event.speed), *span_of(draft, "restriction", start, event.end))
    if restriction in known:
        return Decision("ignored", state.version, reason="duplicate: this restriction is already in force")
    draft.set_closures(state.closures._replace(restrictions=tuple(sorted((*known, restriction), key=astuple))))
    return Decision("unchanged", state.version, reason=f"{part} is limited to {3.6 * event.speed:.0f} km/h")


@learns(Lift, several_trains=True)
def learn_lifting(draft: Draft, event: Lift) -> Decision:
    state, known = draft.state, draft.state.closures.restrictions
    part = state.index.parts.exact_name(event.part)
    at = seconds(draft.now if draft.observed is None else draft.observed)
    kept = []
    for each in known:
        is_lifted = each.part == part and each.end > at and (draft.observed is None or each.observed_at <= at)
        if not is_lifted or each.start < at:
            kept.append(replace(each, end=at) if is_lifted else each)
    if tuple(kept) == known:
        return Decision("ignored", state.version, reason=f"{part} has no speed restriction")
    draft.set_closures(state.closures._replace(restrictions=tuple(kept)))
    return Decision("unchanged", state.version, reason=f"the speed restriction on {part} is lifted")
