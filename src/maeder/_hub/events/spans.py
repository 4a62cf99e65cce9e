"""Reads the times of closures and speed restrictions, which hold on a part for a span and can be ended early."""

import math
from collections.abc import Sequence

from maeder._hub.events.times import USUAL_CLOSURE_SECONDS, time_of
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.knowledge.closures import Span, is_in_force
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.workings import today
from maeder._model.clock import When, format_time, microseconds, seconds
from maeder._model.errors import InputError


def _now(state: HubState, observed: int | None, otherwise: float) -> float:
    """When the event was observed, or else the latest time that the hub has heard."""
    at = state.clock.now if observed is None else observed
    return otherwise if at == NEVER else seconds(at)


def span_of(
    state: HubState, what: str, start: When | None, end: When | None, observed: int | None
) -> tuple[float, float, float]:
    """When a closure or a restriction begins, when it ends, and when it became known."""
    now = _now(state, observed, min(state.outer_starts(), default=0))
    begins = now if start is None else time_of(state, start, today(state) if observed is None else now, now)
    ends = math.inf if end is None else time_of(state, end, begins + USUAL_CLOSURE_SECONDS, begins)
    if microseconds(ends) <= microseconds(begins):
        last, first = (format_time(at, state.calendar) for at in (ends, begins))
        raise InputError(f"the {what} ends at {last}, which is not after its start at {first}")
    return begins, ends, begins if observed is None else now


def ending_time(state: HubState, spans: Sequence[Span], part: str, start: When | None, observed: int | None) -> float:
    """From when a part is free again. A hub that has heard no time is taken to be in the part's first span."""
    starts: list[float] = sorted(each.start for each in spans if each.part == part)
    now = _now(state, observed, starts[0] if starts else 0)
    if start is None:
        return now
    # A clock time means the next day on which the part has a span then.
    readings = [time_of(state, start, near, now) for near in (*starts, now)]
    return next((at for at in readings if at >= now and any(is_in_force(s, part, at) for s in spans)), readings[-1])
