"""Finds the timetable's trip for an update that has no id, or another one than the static feed."""

import re
from collections import defaultdict
from collections.abc import Container, Iterable
from typing import Any

from maeder._gtfs.calls import Calls, apart
from maeder._gtfs.runs import on_its_day, scheduled_time, start_time
from maeder._model.schedule import trip_digest

_SAME_MINUTE = 60


class TripFinder:
    """Each clue counts only if it leads to a single trip that the feed does not list under its own id."""

    def __init__(self, calls: Calls, listed: Container[str], now: float | None) -> None:
        self._calls, self._now = calls, now
        self._by_route: dict[str, list[str]] = defaultdict(list)
        self._by_ending: dict[str, list[str]] = defaultdict(list)
        self._by_call: dict[tuple[str, int], list[str]] = defaultdict(list)
        schedule, origin = calls.schedule, calls.calendar.origin.timestamp()
        self._stations = {schedule.station(call.stop) for of_trip in calls.by_trip.values() for call in of_trip}
        for trip in (trip for trip in calls.by_trip if trip not in listed):
            if trip in schedule.routes:
                self._by_route[schedule.routes[trip][0]].append(trip)
            for ending in _endings(trip):
                self._by_ending[ending].append(trip)
            for call in calls.by_trip[trip]:
                self._by_call[call.stop, round(origin + call.scheduled)].append(trip)

    def calls_here(self, update: Any) -> bool:
        station = self._calls.schedule.station
        return any(station(stop.stop_id) in self._stations for stop in update.stop_time_update)

    def is_of_the_static_feed(self, update: Any) -> bool:
        return trip_digest(update.trip.trip_id) in self._calls.schedule.known_trips

    def find(self, update: Any) -> str | None:
        if self.is_of_the_static_feed(update):
            return None
        for clue in self._starting_then, self._with_a_like_id, self._due_then:
            if len(found := {trip for trip in clue(update) if on_its_day(self._calls, trip, update, self._now)}) == 1:
                return found.pop()
        return None

    def _starting_then(self, update: Any) -> Iterable[str]:
        """The reference allows a route, a direction and a start in place of an id."""
        schedule, begins = self._calls.schedule, start_time(update)
        direction = str(update.trip.direction_id) if update.trip.HasField("direction_id") else ""
        for trip in self._by_route.get(update.trip.route_id, ()) if begins is not None else ():
            first = [s.departure or s.arrival or 0 for s in schedule.stop_times.get(trip, [])[:1]]
            own = schedule.routes[trip][1]
            is_then = any(apart(at, begins or 0) < _SAME_MINUTE for at in schedule.repeats.get(trip, first))
            if is_then and (own == direction or not (own and direction)):
                yield trip

    def _with_a_like_id(self, update: Any) -> Iterable[str]:
        """One of the two ids often has a prefix, such as the name of the timetable or of the agency."""
        if not self.calls_here(update):
            return []
        trip = update.trip.trip_id
        shorter = [ending for ending in _endings(trip) if ending in self._by_ending.get(ending, ())]
        return self._by_ending.get(trip) or shorter

    def _due_then(self, update: Any) -> Iterable[str]:
        """A bus may be due at the same stop and time, so an update with its own id must agree at two stops."""
        for stop in update.stop_time_update:
            for trip in self._by_call.get((stop.stop_id, scheduled_time(stop) or 0), ()):
                if not update.trip.trip_id or len(self._stops_in_common(trip, update)) > 1:
                    yield trip

    def _stops_in_common(self, trip: str, update: Any) -> set[str]:
        """The stations at which both are due at the same time."""
        station, origin = self._calls.schedule.station, self._calls.calendar.origin.timestamp()
        due = {station(stop.stop_id): at - origin for stop in update.stop_time_update if (at := scheduled_time(stop))}
        return {
            place
            for call in self._calls.by_trip[trip]
            for own in call.stop_times
            if (place := station(own.stop)) in due
            and any(at is not None and apart(at, due[place]) < 1 for at in (own.arrival, own.departure))
        }


def _endings(trip: str) -> list[str]:
    """The id itself, and what follows each mark in it."""
    return [trip, *(trip[mark.end() :] for mark in re.finditer(r"[-_:.|#/ ]+(?=...)", trip[:200]))]
