"""Which day's working of a train an event, or a question, means."""

import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple

from maeder._hub.knowledge.clock import NEVER
from maeder._hub.state.hub_state import HubState, Working
from maeder._hub.state.namesakes import Namesake, best_fit, is_a, services_named
from maeder._model.berths import Passage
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


def find_working(state: HubState, name: str, event: Event | None = None) -> tuple[int, int]:
    """The train that makes the working nearest the present, and the working's first movement."""
    if service := find_service(state, name, event):
        return service.train, service.movements[0]
    number, working = _choose(state, name, None)
    return number, working.first


def find_service(state: HubState, name: str, event: Event | None) -> Namesake | None:
    """The train that is meant, if it runs under this name but has another of its own."""
    if not (found := services_named(state, name)):
        return None
    if state.names.like(name) or fold(name) in state.workings_named:
        with suppress(InputError):  # that train may run only on other days
            number, working = _choose(state, name, event)
            # Programs take a train's name and the numbers of its movements from its plan.
            if 0 <= (movement := _movement_in(event, -1)) < working.movements:
                return None
            movements = range(working.first, working.first + working.movements)
            if movement < 0 and (own := [k for k in movements if not state.trains[number].movements[k].service]):
                found.append(Namesake(number, own, False))
    best = best_fit(state, found, event, present(state)) if found[1:] else found[0]
    return best if best.is_service else None


def _movement_in(event: Event | None, otherwise: int) -> int:
    movement: int | None = getattr(event, "movement", None)
    return otherwise if movement is None else movement


def addressed(state: HubState, event: Event) -> Event:
    """The event with the hub's own name for its train, and that train's number for its movement."""
    name = getattr(event, "train", None)
    if isinstance(name, str) and (service := find_service(state, name, event)):
        return _for_service(state, event, service, bool(state.names.like(name)))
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


def _for_service(state: HubState, event: Event, service: Namesake, is_shared: bool) -> Event:
    changes: dict[str, Any] = {"train": state.names.all[service.train]}
    first, track = service.movements[0], getattr(event, "track", None)
    if is_a(event, "Platform"):
        changes["movement"] = max(0, first - 1)
    elif is_a(event, "Delay") and track is not None and _movement_in(event, -1) < 0:
        index, movements = state.index, state.trains[service.train].movements
        there = index.berths.on(index.readings(track)[0].part)
        from_there = (k for k in service.movements if index.locations[movements[k].origin].part in there)
        changes["movement"] = next(from_there, first)
    elif hasattr(event, "movement"):
        movement = _movement_in(event, 0)
        # Where another train has the name as its own, that one makes the first of the movements.
        changes["movement"] = first + movement - (is_shared and movement > 0)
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


def own_places(state: HubState, number: int, first: int) -> list[int]:
    """The parts at which the train is to call, or was, or may. Those of that movement and the next come first."""
    at, arrivals = state.index.locations, state.records[number].plan.arrivals
    now, timetabled = state.trains[number].movements, state.timetabled[number].movements
    order = sorted(range(len(now)), key=lambda k: k < first)
    goals = [
        [*(a.goal for a in arrivals[k : k + 1]), *(at[m.goal] for m in (now[k], *timetabled[k : k + 1]))] for k in order
    ]
    return [
        place.part for places in (*goals, *([at[name] for name in m.alternatives] for m in now)) for place in places
    ]


def passages_of(state: HubState, number: int, part: int) -> list[Passage]:
    origin = state.index.locations[state.trains[number].movements[0].origin]
    stands_on = None if state.index.comes_from_outside(origin) else origin.part
    return state.index.berths.passages(part, state.records[number].plan.steps, stands_on)


def require_movement(train: Train, movement: int) -> None:
    if not 0 <= movement < len(train.movements):
        raise InputError(f"train {train.name} has movements 0 to {len(train.movements) - 1}, not {movement}")
