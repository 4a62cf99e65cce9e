"""Reads the times of an event, on the day that it is about."""

from maeder._hub.state.hub_state import HubState
from maeder._hub.state.workings import today
from maeder._model.clock import DAY, When, format_duration, format_time, is_seconds, microseconds, parse_time
from maeder._model.errors import InputError
from maeder._model.event import Event
from maeder._model.timetable import Train

USUAL_CLOSURE_SECONDS = 6 * 3600
"""A clock time that ends a closure falls on the day that makes the closure nearest this long."""
_YEAR, _FAR = 366 * DAY, 2 * 3600


def time_of(state: HubState, when: When, near: float | None, base: float | None = None) -> float:
    """As `parse_time`, but refuses a time that is over a year from every train, or that looks like a clock time."""
    at = parse_time(when, state.calendar, near, base)
    first, last = state.outer_starts() or (at, at)
    if (gap := max(first - at, at - last)) > _YEAR:
        years, side = round(gap / _YEAR), "before the hub's first" if at < first else "after the hub's last"
        distance = f"{years} years" if years > 1 else format_duration(gap)
        raise InputError(
            f"{when} cannot be on the hub's clock, as it lies {distance} {side} train; a number counts seconds on the "
            "timetable's clock, and not Unix time"
        )
    hours, minutes = divmod(round(100 * at, 6) if at < 24 else at, 100)  # 8.15 or 815
    if is_seconds(when) and minutes % 1 == 0 and 1 <= hours < 24 and minutes < 60 and at <= first - _FAR:
        raise InputError(
            f"{at:g} could be the clock time {hours:02.0f}:{minutes:02.0f}, or seconds, which is "
            f"{format_time(at, state.calendar)}; write one of those two"
        )
    return at


def observed_time(state: HubState, event: Event) -> int | None:
    """A clock time falls on the day that brings it nearest to what the event is about."""
    if (when := event.observed_at) is None:
        return None
    present, train, anchors = today(state), getattr(event, "train", None), list[float]()
    if isinstance(train, str):
        train = state.trains[state.names.number(train)]
    if isinstance(train, Train):
        anchors = [movement.start for movement in train.movements]
        if (movement := getattr(event, "movement", None)) is not None:
            anchors = anchors[max(movement, 0) :][:1]
    elif hasattr(event, "part") and not hasattr(event, "end"):
        part = state.index.parts.exact_name(event.part)
        anchors = [closure.start + USUAL_CLOSURE_SECONDS for closure in state.closures.all if closure.part == part]
    if not anchors or not isinstance(when, str):
        return microseconds(time_of(state, when, present))
    readings = [(time_of(state, when, anchor), anchor) for anchor in anchors]
    return microseconds(min(readings, key=lambda pair: abs(pair[0] - pair[1]) + abs(pair[0] - (present or pair[0])))[0])
