"""Finds an event's times that are probably mistyped, as they lie hours from now."""

from collections.abc import Iterator
from contextlib import suppress

from maeder._model.clock import Calendar, format_duration, format_time, is_relative, parse_time
from maeder._model.errors import InputError
from maeder._model.event import Event

_FAR_SECONDS = 2 * 3600


def far_from_now(event: Event, now: float | None, calendar: Calendar | None) -> Iterator[str]:
    """Describes each time of the event that lies hours from the hub's now, as a slip of one digit does."""
    if now is None:
        return
    for each in getattr(event, "events", ()):
        yield from far_from_now(each, now, calendar)
    for name in ("observed_at", "ready", "until"):
        with suppress(InputError):  # deciding the event reports it
            when = getattr(event, name, None)
            if when is not None and not is_relative(when):
                gap = parse_time(when, calendar, now) - now
                if abs(gap) >= _FAR_SECONDS:
                    side = "after" if gap > 0 else "before"
                    yield f"{when} is {format_duration(abs(gap))} {side} the hub's now, {format_time(now, calendar)}"
