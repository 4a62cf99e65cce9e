"""Which day's working of a train an event, or a question, means."""

import time
from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple

from maeder._hub.knowledge.clock import NEVER
from maeder._hub.state.hub_state import HubState, Working
from maeder._model.clock import (
    DAY,
    Calendar,
    When,
    is_real_time,
    is_relative,
    is_seconds,
    parse_duration,
    parse_time,
    seconds,
)
from maeder._model.errors import InputError
from maeder._model.event import Event
from maeder._model.names import fold
from maeder._model.timetable import Train

_LONG, _SHORT = 18 * 3600, 6 * 3600
"""News comes long before a working or shortly after it. A train is ready shortly before its time or long after it."""


class _Moment(NamedTuple):
    at: float
    before: float
    after: float
    is_given: bool


def dated_name(calendar: Calendar, working: Working) -> str:
    return f"{working.name}@{calendar.service_date + timedelta(working.day)}"


def full_name(state: HubState, train: str) -> str:
    """A name that means this train of the hub and no other day's."""
    workings = state.workings.get(state.names.exact[train])
    return dated_name(state.calendar, workings[0]) if workings and state.calendar else train


def present(state: HubState, coming: Iterable[Train] = ()) -> float | None:
    """The latest time heard, or the real time if that is later and lies within a day of the timetable."""
    times = [] if state.clock.now == NEVER else [seconds(state.clock.now)]
    if (real := time_on_the_day(state, time.time(), coming)) is not None:
        times.append(real)
    return max(times, default=None)


def time_on_the_day(state: HubState, unix_time: float, coming: Iterable[Train] = ()) -> float | None:
    """That real time on the timetable's clock, or None if it is not within a day of the timetable."""
    starts = state.outer_starts() + [movement.start for train in coming for movement in train.movements]
    if state.calendar is None or not starts:
        return None
    real = unix_time - state.calendar.origin.timestamp()
    return real if min(starts) - DAY < real < max(starts) + DAY else None


def today(state: HubState) -> float | None:
    """What a clock time without a train lies near, in a hub that has taken a merge."""
    return present(state) if state.workings else None


def find_working(state: HubState, name: str) -> tuple[int, int]:
    """The train that makes the working nearest the present, and the working's first movement."""
    if service := find_service(state, name, None):
        return service
    number, working = _choose(state, name, None)
    return number, working.first


def find_service(state: HubState, name: str, event: Event | None) -> tuple[int, int] | None:
    """The train that runs under a name that is not its own, and the first movement that does, on the nearest day."""
    found = [(n, k) for n, k in sorted(state.links.named.get(fold(name), ())) if state.trains[n].movements[k].service]
    moment = _moment(state, event, True) if len(found) > 1 else None
    at = moment.at if moment else 0
    return min(found, key=lambda pair: abs(state.trains[pair[0]].movements[pair[1]].start - at), default=None)


def addressed(state: HubState, event: Event) -> Event:
    """The event with the hub's own name for its train, and that train's number for its movement."""
    name = getattr(event, "train", None)
    if (
        isinstance(name, str)
        and (service := find_service(state, name, event))
        and not _means_the_unit(state, name, event)
    ):
        return _for_service(state, event, *service)
    if (
        state.calendar is None
        or not isinstance(name, str)
        or not (state.workings or any(map(is_real_time, _times(event))))
    ):
        return event
    number, working = _choose(state, name, event)
    changes: dict[str, Any] = {"train": state.names.all[number]}
    if working.first and hasattr(event, "movement"):
        if event.movement is not None:
            changes["movement"] = event.movement + working.first if event.movement >= 0 else event.movement
        elif getattr(event, "track", None) is None and (working.movements == 1 or not hasattr(event, "track")):
            changes["movement"] = working.first
    return replace(event, **changes)


def _means_the_unit(state: HubState, name: str, event: Event) -> bool:
    """After a swap, another unit leaves under a train's name. An event with a movement still means the train."""
    return bool(state.names.like(name)) and (getattr(event, "movement", None) is not None or hasattr(event, "part"))


def _for_service(state: HubState, event: Event, number: int, first: int) -> Event:
    changes: dict[str, Any] = {"train": state.names.all[number]}
    if hasattr(event, "movement"):
        is_platform_change = not hasattr(event, "delay") and hasattr(event, "track")
        changes["movement"] = max(0, first - 1) if is_platform_change else first + (event.movement or 0)
    return replace(event, **changes)


def _times(event: Event | None) -> tuple[When | None, When | None]:
    """When its train can go, and when that became known."""
    ready = getattr(event, "ready", None)
    return getattr(event, "until", None) if ready is None else ready, getattr(event, "observed_at", None)


def _choose(state: HubState, name: str, event: Event | None) -> tuple[int, Working]:
    calendar = state.calendar
    workings = state.workings_named.get(fold(name), [])
    workings = [pair for pair in workings if pair[1].name == name] or workings
    if not workings:
        for number, working in state.workings_named.get(fold(name.rpartition("@")[0]), []):
            if calendar is not None and fold(dated_name(calendar, working)) == fold(name):
                return number, working
    if len({working.name for _, working in workings}) != 1 or (
        name in state.names.exact and workings[0][1].name != name
    ):
        return _only_working(state, name, event)
    return _nearest(state, workings, event)


def _only_working(state: HubState, name: str, event: Event | None) -> tuple[int, Working]:
    """Of a train that no merge has given a date."""
    plain, _, day = name.rpartition("@")
    is_dated = name not in state.names.exact and state.calendar is not None and day == str(state.calendar.service_date)
    number = state.names.number(plain if is_dated else name)
    only = number, Working(state.names.all[number], 0, 0, len(state.trains[number].movements))
    return only if is_dated else _nearest(state, [only], event)


def _nearest(state: HubState, workings: list[tuple[int, Working]], event: Event | None) -> tuple[int, Working]:
    calendar, moment = state.calendar, _moment(state, event, len(workings) > 1)
    if calendar is None or moment is None:
        return workings[0]
    spans = {pair: _span(state, *pair, event) for pair in workings}

    def distance(pair: tuple[int, Working]) -> float:
        start, end = spans[pair]
        return max((start - moment.at) / moment.before, (moment.at - end) / moment.after, 0)

    nearest = min(workings, key=distance)
    if distance(nearest) <= 1 or not moment.is_given:
        return nearest
    date = calendar.datetime_at(moment.at).date()
    for pair in workings:
        if date in {calendar.datetime_at(at).date() for at in spans[pair]}:
            return pair
    if _times(event)[0] is None and not hasattr(event, "delay"):  # news of a train that is still there
        for number, working in reversed(workings):
            stands = state.traffic.free_at(number, state.records[number].plan) is not None
            if stands and spans[number, working][1] < moment.at:
                return number, working
    names = " or ".join(dated_name(calendar, working) for _, working in workings)
    raise InputError(
        f"train {workings[0][1].name} has no run near {calendar.datetime_at(moment.at):%H:%M on %Y-%m-%d}; "
        f"if another day's is meant, name it as {names}"
    )


def _moment(state: HubState, event: Event | None, has_choice: bool) -> _Moment | None:
    ready, observed = _times(event)
    times = [(ready, _SHORT, _LONG), (observed, _LONG, _SHORT)]
    for when, before, after in times:
        if when is not None and (is_real_time(when) or (state.workings and is_seconds(when))):
            return _Moment(parse_time(when, state.calendar), before, after, True)
    if not has_choice:
        return None
    now = present(state)
    for when, before, after in times:
        if when is not None and not is_relative(when):
            return _Moment(parse_time(when, state.calendar, now), before, after, False)
    return None if now is None else _Moment(now, _LONG, _SHORT, False)


def _span(state: HubState, number: int, working: Working, event: Event | None) -> tuple[float, float]:
    """From the planned start of the working, or of the event's movement, until it is over as things stand."""
    first, last = working.first, working.first + working.movements - 1
    if (movement := getattr(event, "movement", None)) is not None and 0 <= movement < working.movements:
        first = last = first + movement
    movements, record = state.trains[number].movements, state.records[number]
    ends = [record.earliest[last], *(arrival.at for arrival in record.plan.arrivals[last : last + 1])]
    delay = getattr(event, "delay", None)
    late = 0 if delay is None else parse_duration(delay)
    return movements[first].start, max(seconds(max(ends)), movements[last].start + late)


def require_movement(train: Train, movement: int) -> None:
    if not 0 <= movement < len(train.movements):
        raise InputError(f"train {train.name} has movements 0 to {len(train.movements) - 1}, not {movement}")
