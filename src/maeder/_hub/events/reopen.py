"""The reopening of a part."""

import math
from dataclasses import dataclass, replace

from maeder._hub.draft import Draft
from maeder._hub.events.close import USUAL_CLOSURE_SECONDS
from maeder._hub.events.kinds import decides
from maeder._hub.holding_back import catch_up
from maeder._model.answers import Decision
from maeder._model.clock import microseconds, parse_time
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Reopen(Event):
    """Ends the closures in force at `observed_at`. Without a time, it withdraws all closures of the part.

    Attributes:
        part: The track or switch.
    """

    part: str


@decides(Reopen)
def decide_reopen(draft: Draft, event: Reopen) -> Decision:
    state = draft.state
    part = state.index.parts.all[state.index.parts.number(event.part)]
    own = [closure for closure in state.closures if closure.part == part]
    now, ending = -math.inf, own
    if event.observed_at is not None:
        now = parse_time(event.observed_at, state.calendar, own[-1].start + USUAL_CLOSURE_SECONDS if own else None)
        draft.now = microseconds(now)
        catch_up(draft, draft.now)
        ending = [closure for closure in own if max(closure.start, closure.observed_at) <= now < closure.end]
    if not ending:
        advice = " yet; to withdraw its closures, reopen it with no time" if any(c.start > now for c in own) else ""
        return Decision("ignored", state.version, reason=f"{part} is not closed{advice}")
    shortened = [replace(closure, end=now) for closure in ending if closure.start < now]
    draft.set_closures((*(closure for closure in state.closures if closure not in ending), *shortened))
    return Decision("reopened", state.version)
