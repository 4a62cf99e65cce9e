"""The closing of a part."""

from dataclasses import KW_ONLY, dataclass

from maeder._hub.deciding.draft import Draft
from maeder._hub.events.kinds import learns
from maeder._hub.events.reports import assume_time
from maeder._hub.events.spans import span_in_words, span_of
from maeder._hub.state.closures import Closures
from maeder._model import limits
from maeder._model.answers import Decision
from maeder._model.clock import When, microseconds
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


@learns(Close, several_trains=True)
def learn_closure(draft: Draft, event: Close) -> Decision:
    state = draft.state
    part = draft.part_named(event.part)
    closure = Closure(state.index.parts.all[part], *span_of(draft, "closure", event.start, event.end))
    limits.require_at_most("closures", len(state.closures.all) + 1, limits.MOST_CLOSURES)
    # A reopening without a time has withdrawn all that came before it, and says nothing about what comes after.
    known = state.closures.reopenings if draft.observed is not None else ()
    closures = Closures((closure,), known).in_force().all
    draft.set_closures(state.closures._replace(all=(*state.closures.all, *closures)).in_order())
    assume_time(draft, microseconds(closure.observed_at))
    if event.replan:
        draft.clears.update(state.index.sharing_track(closure.part))
    during = [(max(microseconds(each.start), draft.now), microseconds(each.end)) for each in closures]
    affected = dict.fromkeys(
        n for span in during if span[0] < span[1] for n in state.traffic.graph.trains_on(part, span)
    )
    names = ", ".join(state.names.all[number] for number in affected)
    reason = f"{closure.part} is closed {span_in_words(state, closure)}, which affects {names or 'no train'}"
    return Decision("closed", state.version, reason=reason)
