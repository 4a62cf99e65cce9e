"""What closures and speed restrictions share: they hold on a part for a span of time, and can be ended early."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from maeder._hub.deciding.draft import Draft
from maeder._hub.events.reports import USUAL_CLOSURE_SECONDS, time_of
from maeder._hub.state.clock import NEVER
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.workings import today
from maeder._model.clock import When, format_time, microseconds, seconds
from maeder._model.errors import InputError
from maeder._model.plans import Closure, Restriction

Span = TypeVar("Span", Closure, Restriction)


def _now(draft: Draft, otherwise: float) -> float:
    """When the event was observed, or else the latest time that the hub has heard."""
    at = draft.now if draft.observed is None else draft.observed
    return otherwise if at == NEVER else seconds(at)


def span_of(draft: Draft, what: str, start: When | None, end: When | None) -> tuple[float, float, float]:
    """When a closure or a restriction begins, when it ends, and when it became known."""
    state, observed = draft.state, None if draft.observed is None else seconds(draft.observed)
    now = _now(draft, min(state.outer_starts(), default=0))
    begins = now if start is None else time_of(state, start, today(state) if observed is None else observed, now)
    ends = math.inf if end is None else time_of(state, end, begins + USUAL_CLOSURE_SECONDS, begins)
    if microseconds(ends) <= microseconds(begins):
        last, first = (format_time(at, state.calendar) for at in (ends, begins))
        raise InputError(f"the {what} ends at {last}, which is not after its start at {first}")
    return begins, ends, begins if observed is None else observed


def ending_time(draft: Draft, spans: Sequence[Span], part: str, start: When | None) -> float:
    """From when a part is free again. A hub that has heard no time is taken to be in the part's first span."""
    starts: list[float] = sorted(each.start for each in spans if each.part == part)
    now = _now(draft, starts[0] if starts else 0)
    if start is None:
        return now
    # A clock time means the next day on which the part has a span then.
    readings = [time_of(draft.state, start, near, now) for near in (*starts, now)]
    return next((at for at in readings if at >= now and any(_holds(each, part, at) for each in spans)), readings[-1])


def _holds(span: Span, part: str, at: float) -> bool:
    return span.part == part and microseconds(span.start) <= microseconds(at) < microseconds(span.end)


def ended(spans: Sequence[Span], part: str, at: float, known_by: float = math.inf) -> tuple[Span, ...]:
    """Those of the part that are in force at that time end then. One that was only to begin then is dropped."""
    kept = []
    for each in spans:
        if not (_holds(each, part, at) and each.observed_at <= known_by):
            kept.append(each)
        elif microseconds(each.start) < microseconds(at):
            kept.append(replace(each, end=at))
    return tuple(kept)


def span_in_words(state: HubState, span: Span) -> str:
    return f"from {format_time(span.start, state.calendar)} until {format_time(span.end, state.calendar)}"


def still_to_come(state: HubState, spans: Sequence[Span], part: str, at: float, what: str) -> str:
    """Names the part's next span, so that nobody takes it to have ended too."""
    later = min((each for each in spans if each.part == part and each.start > at), key=lambda s: s.start, default=None)
    if later is None:
        return ""
    start = format_time(later.start, state.calendar)
    return f"; its {what} {span_in_words(state, later)} stands, and --from {start} withdraws that"
