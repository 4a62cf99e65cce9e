"""Where the stops of a trip update lie: before a call, at it, or after it."""

from dataclasses import dataclass, field
from typing import Any

from maeder._gtfs.calls import Call, Calls, apart
from maeder._gtfs.runs import scheduled_time
from maeder._model.clock import DAY

_JUST_PASSED_SECONDS = 300


@dataclass(slots=True)
class Around:
    before: list[tuple[int | None, Any]] = field(default_factory=list)
    """In order, each with its position in the static trip if that is known."""
    own: Any = None
    after: list[tuple[int | None, Any]] = field(default_factory=list)
    """Also those whose place is unknown."""


def by_static_trip(calls: Calls, call: Call, update: Any, now: float | None) -> Around:
    around, stops = Around(), list(update.stop_time_update)
    assert call.position is not None
    placed = {at: stop for at, stop in zip(_positions(calls, call, stops, now), stops, strict=True) if at is not None}
    for at in sorted(placed):
        if at == call.position:
            around.own = placed[at]
        else:
            (around.before if at < call.position else around.after).append((at, placed[at]))
    return around


def _positions(calls: Calls, call: Call, stops: list[Any], now: float | None) -> list[int | None]:
    """The stop_id decides. The stop_sequence, which feeds often count otherwise, only fills in and breaks ties."""
    station, trip = calls.schedule.station, call.stop_times
    by_sequence = {stop_time.sequence: at for at, stop_time in enumerate(trip)}
    named = [[at for at, s in enumerate(trip) if station(s.stop) == station(stop.stop_id)] for stop in stops]
    errors = {
        trip[fitting[0]].sequence - stop.stop_sequence
        for stop, fitting in zip(stops, named, strict=True)
        if len(fitting) == 1 and stop.HasField("stop_sequence")
    }
    origin, last = calls.calendar.origin.timestamp(), -1
    times = [stop_time.arrival or stop_time.departure or 0 for stop_time in trip]
    positions: list[int | None] = []
    for stop, fitting in zip(stops, named, strict=True):
        counted = None
        if stop.HasField("stop_sequence") and len(errors) <= 1:
            counted = by_sequence.get(stop.stop_sequence + min(errors, default=0))
        ahead = [at for at in fitting if at > last] or fitting
        if not fitting:
            position = None if stop.stop_id in calls.schedule.stations else counted
        elif counted in fitting:
            position = counted
        elif time := _time_of(stop):
            position = min((apart(times[at], time - origin), at) for at in ahead)[1]
        else:
            days = DAY * round((call.scheduled - times[call.position or 0]) / DAY)
            due = {float(times[at] + days): at for at in reversed(ahead)}
            position = due[_visit_meant(stop, sorted(due), origin, now)] if named.count(fitting) == 1 else ahead[0]
        positions.append(position)
        last = last if position is None else position
    return positions


def by_list(calls: Calls, call: Call, visits: list[float], update: Any, now: float | None) -> Around:
    """Without the static trip, the order of the list is all there is, and the times where it lacks the hub's stop."""
    stops, origin, station = list(update.stop_time_update), calls.calendar.origin.timestamp(), calls.schedule.station
    here = [
        n
        for n, stop in enumerate(stops)
        if station(stop.stop_id) == station(call.stop) or (call.stop in calls.tracks and stop.stop_id in calls.tracks)
    ]
    if len(here) > len(visits):  # the hub spans several stops
        here = [n for n in here if stops[n].stop_id == call.stop] or here
    if len(visits) == 1 and all(_time_of(stops[n]) for n in here):  # the timetable may lack its other visits
        here = sorted(here, key=lambda n: abs(_time_of(stops[n]) - origin - call.visit))[:1]
    left = list(visits)
    for count, n in enumerate(here):
        if not left:
            break
        visit = left[0] if len(here) - count == len(left) else _visit_meant(stops[n], left, origin, now)
        if visit == call.visit:
            return Around([(None, s) for s in stops[:n]], stops[n], [(None, s) for s in stops[n + 1 :]])
        left = left[left.index(visit) + 1 :]
    earlier = [n + 1 for n, s in enumerate(stops) if (at := _time_of(s)) and at - origin < call.visit]
    cut = max(earlier, default=0)
    return Around([(None, s) for s in stops[:cut]], None, [(None, s) for s in stops[cut:]])


def _time_of(stop: Any) -> int:
    return int(scheduled_time(stop) or stop.arrival.time or stop.departure.time)


def _visit_meant(stop: Any, visits: list[float], origin: float, now: float | None) -> float:
    if time := _time_of(stop):
        return min(visits, key=lambda visit: abs(time - origin - visit))
    delay = stop.arrival.delay or stop.departure.delay
    return next((at for at in visits if now is None or at + delay + _JUST_PASSED_SECONDS >= now), visits[-1])
