"""Ties each movement to a trip and a stop of the feed."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from maeder._formats.text import warn
from maeder._gtfs.feed import StopTime, times_at
from maeder._gtfs.schedule import Schedule, read_schedule
from maeder._hub.hub import Hub
from maeder._model.clock import DAY, Calendar
from maeder._model.errors import Faults, InputError
from maeder._model.layout import Layout
from maeder._model.layout_index import LayoutIndex
from maeder._model.names import fold
from maeder._model.timetable import Movement, Timetable

_SAME_CALL_SECONDS = 1800


@dataclass(frozen=True, slots=True)
class Call:
    """A movement from outside follows its trip's arrival at the hub's stop. Any other follows the departure."""

    train: str
    movement: int
    start: float
    arrives: bool
    stop: str
    scheduled: float
    """Of that arrival or departure, on the timetable's clock."""
    position: int | None
    """Among the trip's stop times, if the static feed has them."""
    stop_times: list[StopTime]
    run: int | None
    """If the trip runs at a frequency, when this train's run of it begins."""


@dataclass(frozen=True, slots=True)
class Calls:
    calendar: Calendar
    by_trip: dict[str, list[Call]]
    schedule: Schedule


def find_calls(layout: Layout, timetable: Timetable, static: Path | None) -> Calls:
    """A train with no trips in the timetable is the trip with its name as id or, in the static feed, short name."""
    if timetable.calendar is None:
        raise InputError("a feed has real times, so the timetable needs a service date and a time zone")
    wanted = {name for train in timetable.trains for name in (train.name, *(m.trip for m in train.movements)) if name}
    schedule = Schedule() if static is None else read_schedule(static, wanted)
    index, view = LayoutIndex(layout), Hub(layout, timetable).view()
    by_trip: dict[str, list[Call]] = {}
    faults = Faults()
    for train, routed in zip(view.timetable.trains, view.plans, strict=True):
        has_trips = any(movement.trip for movement in train.movements)
        for k, (movement, plan) in enumerate(zip(train.movements, routed.movements, strict=True)):
            arrives = index.comes_from_outside(index.locations[movement.origin])
            track = index.part_at(index.locations[movement.goal if arrives else movement.origin]).name
            named = movement.trip if has_trips else train.name
            for trip in schedule.trips_named.get(named, [named] if named else []):
                stop_times = schedule.stop_times.get(trip, [])
                position = _position(schedule, stop_times, movement, track)
                stop, scheduled = movement.stop or track, movement.start
                if arrives:
                    scheduled = plan.arrival if movement.arrival is None else movement.arrival
                run = None
                if position is not None and (starts := schedule.repeats.get(trip)):
                    with faults.at(f"{static}: trip {trip!r}"):
                        run, stop_times = _run(starts, stop_times, position, scheduled, arrives)
                if position is not None:
                    stop, published = stop_times[position].stop, stop_times[position].arrival
                    if arrives and movement.arrival is None and published is not None:
                        scheduled = published + DAY * round((scheduled - published) / DAY)
                by_trip.setdefault(trip, []).append(
                    Call(train.name, k, movement.start, arrives, stop, scheduled, position, stop_times, run)
                )
    faults.raise_any()
    if static is not None and not schedule.stop_times:
        warn(f"{static}: has none of the timetable's trips")
    return Calls(timetable.calendar, by_trip, schedule)


def _run(
    starts: list[int], pattern: list[StopTime], position: int, scheduled: float, arrives: bool
) -> tuple[int, list[StopTime]]:
    """The run that is at the hub nearest to the scheduled time, and its own stop times."""
    first = times_at(pattern, 0)[1]
    lead = times_at(pattern, position)[0 if arrives else 1] - first
    run = min(starts, key=lambda start: abs((start + lead - scheduled + DAY / 2) % DAY - DAY / 2))

    def moved(at: int | None) -> int | None:
        return None if at is None else at + run - first

    return run, [replace(s, arrival=moved(s.arrival), departure=moved(s.departure)) for s in pattern]


def _position(schedule: Schedule, stop_times: list[StopTime], movement: Movement, track: str) -> int | None:
    """Many stations have a platform 3, and a trip may pass a stop twice, so the time decides too."""

    def apart(stop_time: StopTime) -> float:
        times = [at for at in (stop_time.arrival, stop_time.departure) if at is not None]
        return min((abs((at - movement.start + DAY / 2) % DAY - DAY / 2) for at in times), default=DAY)

    def fits(stop_time: StopTime) -> bool:
        if movement.stop:
            return movement.stop in (stop_time.stop, schedule.stations.get(stop_time.stop))
        code = fold(schedule.platforms.get(stop_time.stop, ""))
        same_platform = bool(code) and re.fullmatch(rf"(.*\D)?{re.escape(code)}", fold(track)) is not None
        return stop_time.stop == track or (same_platform and apart(stop_time) <= _SAME_CALL_SECONDS)

    fitting = [position for position, stop_time in enumerate(stop_times) if fits(stop_time)]
    return min(fitting, key=lambda position: apart(stop_times[position]), default=None)
