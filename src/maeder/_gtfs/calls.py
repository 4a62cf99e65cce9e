"""Ties each movement to a trip and a stop of the feed."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from maeder._formats.text import warn
from maeder._gtfs.feed import times_at
from maeder._gtfs.schedule import read_schedule
from maeder._hub.state.hub_state import HubState
from maeder._hub.timetabling import publishing
from maeder._model.clock import DAY, Calendar, seconds
from maeder._model.errors import Faults, InputError
from maeder._model.layout import Layout
from maeder._model.names import fold
from maeder._model.platforms import platforms_coded
from maeder._model.schedule import Schedule, StopTime
from maeder._model.timetable import Settings, Timetable, Train

SAME_RUN_SECONDS = 600
_SAME_CALL_SECONDS, _SAME_TIME_SECONDS = 1800, 180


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
    visit: float
    """The `scheduled` of the first call of this stay, which an arrival and its departure share."""
    dwell: float
    track: str
    brought_by: int | None
    """The movement that ends on that track, if the train stops there."""
    is_estimate: bool = False
    """The timetable gives no arrival, so `scheduled` is the plan's."""
    position: int | None = None
    """Among the trip's stop times, if the static feed has them."""
    stop_times: list[StopTime] = field(default_factory=list)
    run: int | None = None
    """When this train's run of the trip begins, if the static feed tells."""
    trip: str = ""
    coupled_trips: tuple[str, ...] = ()
    """The movement's other trips. Each has a call of its own, with the same `trip`."""


@dataclass(frozen=True, slots=True)
class Calls:
    calendar: Calendar
    by_trip: dict[str, list[Call]]
    schedule: Schedule
    layout: Layout
    tracks: dict[str, set[str]]
    """By stop, the tracks at which the timetable's trains call there."""
    portions: dict[str, dict[str, bool]] = field(default_factory=dict)
    """By host, each with whether it joins."""
    shared_names: frozenset[str] = frozenset()
    """The trains under whose name another leaves."""

    def tracks_of(self, stop: str) -> list[str]:
        """A stop that stands for a whole station has none."""
        if any(part.name == stop for part in self.layout.parts):
            return [stop]
        if code := self.schedule.platforms.get(stop):
            return [part.name for part in platforms_coded(self.layout, code)]
        used = self.tracks.get(stop, set())
        return list(used) if len(used) == 1 else []


def find_calls(layout: Layout, timetable: Timetable, static: Path | None) -> Calls:
    return calls_of_hub(publishing.publish(layout, timetable, (), Settings()), timetable, static)


def calls_of_hub(state: HubState, given: Timetable, static: Path | None) -> Calls:
    """`given` supplies the calendar, the trips and their schedule, where the hub was published without them.

    A train with no trips is the trip with its name as id or, in the static feed, short name.
    """
    calendar = state.calendar or given.calendar
    if calendar is None:
        raise InputError("a feed has real times, so the timetable needs a service date and a time zone")
    twins = {train.name: train for train in given.trains}
    named = [
        pair
        for number, train in enumerate(state.timetabled)
        for pair in _timetabled(state, number, _with_trips(train, twins.get(train.name)))
    ]
    names = {name for name, _, _ in named}
    if static is None:
        schedule = (state.schedule or Schedule()).over(given.schedule, names)
    elif not (schedule := read_schedule(static, names)).stop_times:
        warn(f"{static}: has none of the timetable's trips")
    options = [
        (trip, call, is_certain and trip == name)
        for name, call, is_certain in named
        for trip in dict.fromkeys([name, *schedule.trips_named.get(name, [])])
    ]
    here = _hub_stations(schedule, state.index.layout, [(trip, call) for trip, call, _ in options])
    by_trip: dict[str, list[Call]] = defaultdict(list)
    tracks: dict[str, set[str]] = defaultdict(set)
    faults = Faults()
    for trip, call, is_certain in options:
        with faults.at(f"{static or 'the timetable'}: trip {trip!r}"):
            if found := _in_trip(schedule, trip, call, here, is_certain):
                by_trip[trip].append(found)
            elif trip not in schedule.stop_times or is_certain:
                by_trip[trip].append(call)
        if call.brought_by is not None:
            tracks[call.stop].add(call.track)
    faults.raise_any()
    for trip, calls in by_trip.items():
        calls.sort(key=lambda call: (call.visit, call.movement))
        if trip not in schedule.repeats:
            calls[:] = _with_own_runs(calls)
    services = {fold(movement.service) for train in state.timetabled for movement in train.movements}
    shared = frozenset(train.name for train in state.timetabled if fold(train.name) in services)
    return Calls(calendar, dict(by_trip), schedule, state.index.layout, dict(tracks), _portions(state), shared)


def _portions(state: HubState) -> dict[str, dict[str, bool]]:
    """Of several days' trains with the host's name, the one nearest in time is meant."""
    hosts: dict[str, list[Train]] = defaultdict(list)
    portions: dict[str, dict[str, bool]] = defaultdict(dict)
    for train in (train for train in state.timetabled if not train.portion_of):
        hosts[fold(train.name.partition("@")[0])].append(train)
    for train in (train for train in state.timetabled if train.portion_of):
        start = train.movements[0].start
        gaps = [(abs(m.start - start), host.name) for host in hosts[fold(train.portion_of)] for m in host.movements]
        if gaps:
            portions[min(gaps)[1]][train.name] = state.index.joins(train)
    return dict(portions)


def apart(one: float, other: float) -> float:
    """On a clock that does not show the day."""
    return abs((one - other + DAY / 2) % DAY - DAY / 2)


def _with_trips(train: Train, twin: Train | None) -> Train:
    if twin is None or len(twin.movements) != len(train.movements) or any(m.trip or m.stop for m in train.movements):
        return train
    pairs = zip(train.movements, twin.movements, strict=True)
    tied = (replace(own, trip=m.trip, coupled_trips=m.coupled_trips, stop=m.stop) for own, m in pairs)
    return replace(train, movements=tuple(tied))


def _timetabled(state: HubState, number: int, train: Train) -> Iterator[tuple[str, Call, bool]]:
    """Each call with the name of its trip, and whether the timetable itself gives that."""
    index, arrivals = state.index, state.published[number].arrivals
    has_trips, visit = any(movement.trip for movement in train.movements), None
    for k, movement in enumerate(train.movements[: len(arrivals)]):
        arrives = index.comes_from_outside(index.locations[movement.origin])
        leaves = index.leads_outside(arrivals[k].goal)
        is_last, is_public = k == len(train.movements) - 1, (movement.arrival, movement.departure) != (None, None)
        changes_platform = k > 0 and bool(train.movements[-1].service) and not is_public
        shunts = not is_last and (changes_platform or not (arrives or leaves))
        if not (movement.trip if has_trips else not shunts):
            continue
        place = arrivals[k].goal if arrives else arrivals[k - 1].goal if k else index.locations[movement.origin]
        track, scheduled = index.part_at(place).name, movement.start
        if arrives:
            scheduled = seconds(arrivals[k].at) if movement.arrival is None else movement.arrival
        if arrives or visit is None:
            visit = scheduled
        brought_by = (None if leaves else k) if arrives else (k - 1 if k else None)
        if train.portion_of:
            brought_by = 0  # the hub moves its host
        stop = movement.stop or track
        call = Call(train.name, k, movement.start, arrives, stop, scheduled, visit, movement.dwell, track, brought_by)
        name = next((run.name for run in reversed(state.workings.get(number, ())) if run.first <= k), train.name)
        others = movement.coupled_trips if movement.trip else ()
        call = replace(call, is_estimate=arrives and movement.arrival is None, trip=movement.trip, coupled_trips=others)
        for trip in movement.trip or movement.service * bool(train.portion_of) or name, *others:
            yield trip, call, has_trips


def _distances(schedule: Schedule, trip: str, call: Call) -> Iterator[tuple[int, float, int]]:
    """For each stop of the trip, how far its time lies from the call's, and the start of the nearest run."""
    pattern = schedule.stop_times.get(trip, [])
    for position in range(len(pattern)):
        try:
            first, at = times_at(pattern, 0)[1], times_at(pattern, position)[0 if call.arrives else 1]
        except InputError:
            if trip in schedule.repeats:
                raise
            yield position, _SAME_CALL_SECONDS, -1
        else:
            starts = schedule.repeats.get(trip) or [first]
            yield position, *min((apart(start + at - first, call.scheduled), start) for start in starts)


def _hub_stations(schedule: Schedule, layout: Layout, options: list[tuple[str, Call]]) -> set[str]:
    """Those that the timetable names, or else the one at which the most of its calls fit their trips."""
    if named := {schedule.station(call.stop) for _, call in options if call.stop in schedule.stations}:
        return named
    coded = cache(lambda code: [part.name for part in platforms_coded(layout, code)] if code else [])
    fits: dict[str, dict[tuple[str, int], float]] = defaultdict(dict)
    for trip, call in options:
        for position, distance, _ in _distances(schedule, trip, call):
            stop = schedule.stop_times[trip][position].stop
            same_platform = call.track in coded(schedule.platforms.get(stop, ""))
            if distance <= (_SAME_CALL_SECONDS if same_platform else _SAME_TIME_SECONDS):
                votes, key = fits[schedule.station(stop)], (call.train, call.movement)
                votes[key] = max(votes.get(key, 0), 1 / (1 + distance / _SAME_TIME_SECONDS) + same_platform / 2)
    return {max(fits, key=lambda station: sum(fits[station].values()))} if fits else set()


def _in_trip(schedule: Schedule, trip: str, call: Call, here: set[str], is_certain: bool) -> Call | None:
    """A trip may pass a station twice, and a number may be used twice a day, so the time decides too."""
    pattern = schedule.stop_times.get(trip, [])
    stations = {schedule.station(call.stop)} if call.stop in schedule.stations else here | {call.stop}
    fitting = [
        (distance, position, run)
        for position, distance, run in _distances(schedule, trip, call)
        if schedule.station(pattern[position].stop) in stations and (is_certain or distance <= _SAME_CALL_SECONDS)
    ]
    if not fitting:
        return None
    _, position, run = min(fitting)
    call = replace(call, position=position, stop=pattern[position].stop, stop_times=pattern)
    if run >= 0:
        call = _on_run(call, run)
    published = call.stop_times[position].arrival
    if call.is_estimate and published is not None and apart(published, call.scheduled) <= SAME_RUN_SECONDS:
        call = replace(call, scheduled=published + DAY * round((call.scheduled - published) / DAY))
    return call


def _on_run(call: Call, run: int) -> Call:
    shift = run - times_at(call.stop_times, 0)[1]

    def moved(at: int | None) -> int | None:
        return None if at is None else at + shift

    stop_times = [replace(s, arrival=moved(s.arrival), departure=moved(s.departure)) for s in call.stop_times]
    return replace(call, run=run, stop_times=stop_times)


def _with_own_runs(calls: list[Call]) -> Iterator[Call]:
    """Several trains at one stop of a trip are runs of it, though the static feed lists only one."""
    shifts: dict[float, int] = {}
    for call in calls:
        rivals = {other.visit % DAY for other in calls if other.position == call.position}
        if call.position is None or call.run is None or len(rivals) == 1:
            yield call
        else:
            listed = times_at(call.stop_times, call.position)[0 if call.arrives else 1]
            shift = shifts.setdefault(call.visit, round((call.scheduled - listed + DAY / 2) % DAY - DAY / 2))
            yield _on_run(call, call.run + shift)
