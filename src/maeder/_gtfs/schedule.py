"""Reads from a static GTFS feed what the bridge needs of it."""

from pathlib import Path

from maeder._gtfs.feed import Feed, feeds_in
from maeder._gtfs.stops import Stop, read_stops
from maeder._model.schedule import Schedule, trip_digest


def read_schedule(path: Path, wanted: set[str]) -> Schedule:
    """Keeps the trips whose id or short name is wanted."""
    schedule = Schedule()
    for feed in feeds_in(path):
        _add(schedule, feed, wanted)
    return schedule


def _add(schedule: Schedule, feed: Feed, wanted: set[str]) -> None:
    for row in feed.rows("trips.txt", "trip_id"):
        trip, name = row["trip_id"], row["trip_short_name"]
        schedule.known_trips[trip_digest(trip)] = None
        if name in wanted:
            schedule.trips_named.setdefault(name, []).append(trip)
        if name in wanted or trip in wanted:
            schedule.routes[trip] = row["route_id"], row["direction_id"]
    schedule.stop_times |= feed.stop_times(wanted | schedule.routes.keys())
    schedule.repeats |= feed.repeats(schedule.stop_times)
    add_stops(schedule, read_stops(feed))


def add_stops(schedule: Schedule, stops: dict[str, Stop]) -> None:
    parents, namesakes = {stop.station for key, stop in stops.items() if stop.station != key}, dict[str, str]()
    for key, stop in stops.items():
        is_alone = stop.place and stop.station == key and key not in parents
        schedule.platforms[key] = stop.platform
        schedule.stations[key] = namesakes.setdefault(stop.place, key) if is_alone else stop.station
