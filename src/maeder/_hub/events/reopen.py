"""The reopening of a part."""

from dataclasses import KW_ONLY, dataclass

from maeder._hub.deciding.draft import Draft
from maeder._hub.events.kinds import learns
from maeder._hub.events.spans import ended, ending_time, still_to_come
from maeder._model import limits
from maeder._model.answers import Decision, Status
from maeder._model.clock import When, format_time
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


@learns(Reopen)
def learn_reopening(draft: Draft, event: Reopen) -> Decision:
    state, before = draft.state, draft.state.closures
    part = state.index.parts.all[draft.part_named(event.part)]
    at = ending_time(draft, before.all, part, event.start)
    if draft.observed is None or event.start is not None:
        closures = before._replace(all=ended(before.all, part, at))
    else:
        # The hub keeps a reopening that ends nothing, as the closure may have been overtaken by it.
        reopenings = sorted({*before.reopenings, (at, part)})[-limits.MOST_CLOSURES :]
        closures = before._replace(all=ended(before.all, part, at, known_by=at), reopenings=tuple(reopenings))
    closures, later = closures.in_order(), still_to_come(state, closures.all, part, at, "closure")
    if closures != before.in_order():
        draft.set_closures(closures)
    if set(closures.all) != set(before.all):
        return Decision(
            "reopened", state.version, reason=f"{part} is open from {format_time(at, state.calendar)}{later}"
        )
    status: Status = "ignored" if draft.state.closures is before else "unchanged"
    return Decision(status, state.version, reason=f"{part} is not closed{later}")
