"""Finds an event's times that are probably mistyped, as they lie hours from all that is planned or from now."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import fields

from maeder._formats.text import warn
from maeder._model.clock import Calendar, When, format_duration, format_time, is_relative, is_seconds, parse_time
from maeder._model.errors import InputError
from maeder._model.event import Event
from maeder._model.timetable import Timetable, Train

_FAR_SECONDS = 2 * 3600
_CLOCK_LIKE_BELOW = 2400


def _seconds_in(event: Event) -> Iterator[tuple[str, float]]:
    for field in fields(event):
        value = getattr(event, field.name)
        if isinstance(value, Train):  # its start no longer shows how it was written
            yield from (("start", m.start) for m in value.movements[:1] if m.start < _CLOCK_LIKE_BELOW)
        elif field.type in (When, When | None) and is_seconds(value):
            with suppress(InputError):  # deciding the event reports it
                yield field.name, parse_time(value, None)


def warn_of_far_times(event: Event, timetable: Callable[[], Timetable], place: str = "") -> None:
    """The timetable is asked for only if the event has a time in seconds."""
    if not (times := list(_seconds_in(event))):
        return
    planned = timetable()
    starts = [movement.start for train in planned.trains for movement in train.movements]
    for name, at in times:
        if (gap := min((abs(at - start) for start in starts), default=0)) >= _FAR_SECONDS:
            warn(
                f"{place}{', ' if place else ''}{name}: {at:.10g} is read as seconds "
                f"({format_time(at, planned.calendar)}), which is {format_duration(gap)} from all that is planned; "
                "write a clock time like 07:42"
            )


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
