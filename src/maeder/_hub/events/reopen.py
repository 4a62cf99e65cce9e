"""The reopening of a part."""

from dataclasses import dataclass

from maeder._hub.deciding.draft import Draft
from maeder._hub.events.kinds import learns
from maeder._hub.state.closures import Closures
from maeder._model import limits
from maeder._model.answers import Decision
from maeder._model.clock import microseconds, seconds
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Reopen(Event):
    """Ends the closures in force at `observed_at`. Without a time, it withdraws all closures of the part.

    Attributes:
        part: The track or switch.
    """

    part: str


@learns(Reopen)
def learn_reopening(draft: Draft, event: Reopen) -> Decision:
    state, before = draft.state, draft.state.closures
    part = state.index.parts.exact_name(event.part)
    if draft.observed is None:
        closures = before._replace(all=tuple(closure for closure in before.all if closure.part != part))
    else:
        # The hub keeps a reopening that ends nothing, as the closure may have been overtaken by it.
        reopenings = sorted({*before.reopenings, (seconds(draft.observed), part)})[-limits.MOST_CLOSURES :]
        timed = Closures(before.all, ((seconds(draft.observed), part),)).in_force()
        closures = before._replace(all=timed.all, reopenings=tuple(reopenings)).in_order()
    if closures.all != before.all:
        draft.set_closures(closures)
        return Decision("reopened", state.version)
    is_to_come = draft.observed is not None and any(
        c.part == part and microseconds(c.start) > draft.observed for c in before.all
    )
    reason = f"{part} is not closed" + " yet; to withdraw its closures, reopen it with no time" * is_to_come
    if closures == before:
        return Decision("ignored", state.version, reason=reason)
    draft.set_closures(closures)
    return Decision("unchanged", state.version, reason=reason)
