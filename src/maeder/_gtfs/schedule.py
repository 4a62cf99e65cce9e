"""The little of a static GTFS feed that the bridge needs."""

from dataclasses import dataclass, field
from pathlib import Path

from maeder._gtfs.feed import Feed, StopTime, feeds_in
from maeder._gtfs.stops import read_stops


@dataclass(slots=True)
class Schedule:
    stop_times: dict[str, list[StopTime]] = field(default_factory=dict)
    """By trip, in order."""
    trips_named: dict[str, list[str]] = field(default_factory=dict)
    """By trip_short_name, which for a train is its number."""
    routes: dict[str, tuple[str, str]] = field(default_factory=dict)
    """By trip, its route_id and direction_id."""
    all_trips: set[int] = field(default_factory=set)
    """The hash of every trip's id, of which a country has millions."""
    platforms: dict[str, str] = field(default_factory=dict)
    stations: dict[str, str] = field(default_factory=dict)
    repeats: dict[str, list[int]] = field(default_factory=dict)
    """For a trip that runs at a frequency, when each of its runs begins."""

    def station(self, stop: str) -> str:
        return self.stations.get(stop, stop)


def read_schedule(path: Path, wanted: set[str]) -> Schedule:
    """Keeps the trips whose id or short name is wanted."""
    schedule = Schedule()
    for feed in feeds_in(path):
        _add(schedule, feed, wanted)
    return schedule


def _add(schedule: Schedule, feed: Feed, wanted: set[str]) -> None:
    for row in feed.rows("trips.txt", "trip_id"):
        trip, name = row["trip_id"], row["trip_short_name"]
        schedule.all_trips.add(hash(trip))
        if name in wanted:
            schedule.trips_named.setdefault(name, []).append(trip)
        if name in wanted or trip in wanted:
            schedule.routes[trip] = row["route_id"], row["direction_id"]
    schedule.stop_times |= feed.stop_times(wanted | schedule.routes.keys())
    schedule.repeats |= feed.repeats(schedule.stop_times)
    stops = read_stops(feed)
    parents, namesakes = {stop.station for key, stop in stops.items() if stop.station != key}, dict[str, str]()
    for key, stop in stops.items():
        is_alone = stop.place and stop.station == key and key not in parents
        schedule.platforms[key] = stop.platform
        schedule.stations[key] = namesakes.setdefault(stop.place, key) if is_alone else stop.station
