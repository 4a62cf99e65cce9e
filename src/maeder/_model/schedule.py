"""The little of a static GTFS feed that is needed to read its live updates."""

import zlib
from collections.abc import Container
from dataclasses import dataclass, field
from itertools import islice

_MOST_KNOWN_TRIPS = 50_000


@dataclass(frozen=True, slots=True)
class StopTime:
    """Times count from noon minus 12 hours of the trip's service day, and may be left out between timed stops."""

    sequence: int
    stop: str
    arrival: int | None
    departure: int | None
    passes: bool = field(default=False, compare=False)
    """Nobody may board or alight. Only the importer needs that, so a timetable does not keep it."""


def trip_digest(trip: str) -> int:
    return zlib.crc32(trip.encode(errors="replace"))


@dataclass(slots=True)
class Schedule:
    stop_times: dict[str, list[StopTime]] = field(default_factory=dict)
    """By trip, in order."""
    routes: dict[str, tuple[str, str]] = field(default_factory=dict)
    """By trip, its route_id and direction_id."""
    repeats: dict[str, list[int]] = field(default_factory=dict)
    """For a trip that runs at a frequency, when each of its runs begins."""
    platforms: dict[str, str] = field(default_factory=dict)
    stations: dict[str, str] = field(default_factory=dict)
    known_trips: dict[int, None] = field(default_factory=dict)
    """The digests of the ids of trips that must not be taken for another, the newest first."""
    trips_named: dict[str, list[str]] = field(default_factory=dict)
    """By trip_short_name. It serves a timetable that gives no trips, so a timetable does not keep it."""

    def station(self, stop: str) -> str:
        return self.stations.get(stop, stop)

    def over(self, older: "Schedule | None", trips: Container[str]) -> "Schedule":
        """Of these trips and their stations only. What this one lacks is taken from the older."""
        older = older or Schedule()
        merged = Schedule(known_trips=dict.fromkeys(islice(self.known_trips | older.known_trips, _MOST_KNOWN_TRIPS)))
        for trip in (trip for trip in older.stop_times | self.stop_times if trip in trips):
            source = self if trip in self.stop_times else older
            merged.stop_times[trip], merged.routes[trip] = source.stop_times[trip], source.routes.get(trip, ("", ""))
            if trip in source.repeats:
                merged.repeats[trip] = source.repeats[trip]
        stations, platforms = older.stations | self.stations, older.platforms | self.platforms
        served = {stations.get(each.stop) for stop_times in merged.stop_times.values() for each in stop_times}
        merged.stations = {stop: station for stop, station in stations.items() if station in served}
        merged.platforms = {stop: platforms.get(stop, "") for stop in merged.stations}
        return merged
