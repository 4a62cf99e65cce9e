"""Which day's run of a train an event, or a question, means."""

import time
from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple

from maeder._hub.state import NEVER, HubState, Run
from maeder._model.clock import DAY, Calendar, When, is_real_time, is_seconds, parse_duration, parse_time, seconds
from maeder._model.errors import InputError
from maeder._model.event import Event
from maeder._model.names import fold
from maeder._model.timetable import Train

_LONG, _SHORT = 18 * 3600, 6 * 3600
"""News comes long before a run or shortly after it. A train is ready shortly before its time or long after it."""


class _Moment(NamedTuple):
    at: float
    before: float
    after: float
    is_given: bool


def dated_name(calendar: Calendar, run: Run) -> str:
    return f"{run.name}@{calendar.service_date + timedelta(run.day)}"


def full_name(state: HubState, train: str) -> str:
    """A name that means this train of the hub and no other day's."""
    runs = state.runs.get(state.names.exact[train])
    return dated_name(state.calendar, runs[0]) if runs and state.calendar else train


def present(state: HubState, coming: Iterable[Train] = ()) -> float | None:
    """The latest time heard, or the real time if that is later and lies within a day of the timetable."""
    times = [] if state.heard == NEVER else [seconds(state.heard)]
    starts = state.outer_starts() + [movement.start for train in coming for movement in train.movements]
    if state.calendar is not None and starts:
        real = time.time() - state.calendar.origin.timestamp()
        if min(starts) - DAY < real < max(starts) + DAY:
            times.append(real)
    return max(times, default=None)


def today(state: HubState) -> float | None:
    """What a clock time without a train lies near, in a hub that has taken a merge."""
    return present(state) if state.runs else None


def find_run(state: HubState, name: str) -> tuple[int, int]:
    """The train that makes the run nearest the present, and the run's first movement."""
    number, run = _choose(state, name, None)
    return number, run.first


def addressed(state: HubState, event: Event) -> Event:
    """The event with the hub's own name for its train, and that train's number for its movement."""
    name = getattr(event, "train", None)
    if state.calendar is None or not isinstance(name, str) or not (state.runs or any(map(is_real_time, _times(event)))):
        return event
    number, run = _choose(state, name, event)
    changes: dict[str, Any] = {"train": state.names.all[number]}
    if run.first and hasattr(event, "movement"):
        if event.movement is not None:
            changes["movement"] = event.movement + run.first if event.movement >= 0 else event.movement
        elif getattr(event, "track", None) is None and (run.movements == 1 or not hasattr(event, "track")):
            changes["movement"] = run.first
    return replace(event, **changes)


def _times(event: Event | None) -> tuple[When | None, When | None]:
    """When its train can go, and when that became known."""
    ready = getattr(event, "ready", None)
    return getattr(event, "until", None) if ready is None else ready, getattr(event, "observed_at", None)


def _choose(state: HubState, name: str, event: Event | None) -> tuple[int, Run]:
    calendar = state.calendar
    runs = state.runs_named.get(fold(name), [])
    runs = [pair for pair in runs if pair[1].name == name] or runs
    if not runs:
        for number, run in state.runs_named.get(fold(name.rpartition("@")[0]), []):
            if calendar is not None and fold(dated_name(calendar, run)) == fold(name):
                return number, run
    if len({run.name for _, run in runs}) != 1 or (name in state.names.exact and runs[0][1].name != name):
        return _only_run(state, name, event)
    return _nearest(state, runs, event)


def _only_run(state: HubState, name: str, event: Event | None) -> tuple[int, Run]:
    """Of a train that no merge has given a date."""
    plain, _, day = name.rpartition("@")
    is_dated = name not in state.names.exact and state.calendar is not None and day == str(state.calendar.service_date)
    number = state.names.number(plain if is_dated else name)
    only = number, Run(state.names.all[number], 0, 0, len(state.trains[number].movements))
    return only if is_dated else _nearest(state, [only], event)


def _nearest(state: HubState, runs: list[tuple[int, Run]], event: Event | None) -> tuple[int, Run]:
    calendar, moment = state.calendar, _moment(state, event, len(runs) > 1)
    if calendar is None or moment is None:
        return runs[0]
    spans = {pair: _span(state, *pair, event) for pair in runs}

    def distance(pair: tuple[int, Run]) -> float:
        start, end = spans[pair]
        return max((start - moment.at) / moment.before, (moment.at - end) / moment.after, 0)

    nearest = min(runs, key=distance)
    if distance(nearest) <= 1 or not moment.is_given:
        return nearest
    date = calendar.datetime_at(moment.at).date()
    for pair in runs:
        if date in {calendar.datetime_at(at).date() for at in spans[pair]}:
            return pair
    if _times(event)[0] is None and not hasattr(event, "delay"):  # news of a train that is still there
        for number, run in reversed(runs):
            stands = state.traffic.free_at(number, state.records[number].plan) is not None
            if stands and spans[number, run][1] < moment.at:
                return number, run
    names = " or ".join(dated_name(calendar, run) for _, run in runs)
    raise InputError(
        f"train {runs[0][1].name} has no run near {calendar.datetime_at(moment.at):%H:%M on %Y-%m-%d}; "
        f"if another day's is meant, name it as {names}"
    )


def _moment(state: HubState, event: Event | None, has_choice: bool) -> _Moment | None:
    ready, observed = _times(event)
    times = [(ready, _SHORT, _LONG), (observed, _LONG, _SHORT)]
    for when, before, after in times:
        if when is not None and (is_real_time(when) or (state.runs and is_seconds(when))):
            return _Moment(parse_time(when, state.calendar), before, after, True)
    if not has_choice:
        return None
    now = present(state)
    for when, before, after in times:
        if when is not None and not str(when).lstrip().startswith("+"):
            return _Moment(parse_time(when, state.calendar, now), before, after, False)
    return None if now is None else _Moment(now, _LONG, _SHORT, False)


def _span(state: HubState, number: int, run: Run, event: Event | None) -> tuple[float, float]:
    """From the planned start of the run, or of the event's movement, until it is over as things stand."""
    first, last = run.first, run.first + run.movements - 1
    if (movement := getattr(event, "movement", None)) is not None and 0 <= movement < run.movements:
        first = last = first + movement
    movements, record = state.trains[number].movements, state.records[number]
    ends = [record.earliest[last], *(arrival.at for arrival in record.plan.arrivals[last : last + 1])]
    delay = getattr(event, "delay", None)
    late = 0 if delay is None else parse_duration(delay)
    return movements[first].start, max(seconds(max(ends)), movements[last].start + late)
