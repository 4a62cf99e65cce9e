"""The little of a static GTFS feed that the bridge needs."""

from dataclasses import dataclass, field
from pathlib import Path

from maeder._gtfs.feed import Feed, StopTime


@dataclass(slots=True)
class Schedule:
    stop_times: dict[str, list[StopTime]] = field(default_factory=dict)
    """By trip, in order."""
    trips_named: dict[str, list[str]] = field(default_factory=dict)
    """By trip_short_name, which for a train is its number."""
    platforms: dict[str, str] = field(default_factory=dict)
    stations: dict[str, str] = field(default_factory=dict)
    repeats: dict[str, list[int]] = field(default_factory=dict)
    """For a trip that runs at a frequency, when each of its runs begins."""

    def station(self, stop: str) -> str:
        return self.stations.get(stop, stop)


def read_schedule(path: Path, wanted: set[str]) -> Schedule:
    """Keeps the trips whose id or short name is wanted."""
    feed, schedule = Feed(path), Schedule()
    for row in feed.rows("trips.txt", "trip_id"):
        if row["trip_short_name"] in wanted:
            schedule.trips_named.setdefault(row["trip_short_name"], []).append(row["trip_id"])
    schedule.stop_times = feed.stop_times(wanted.union(*schedule.trips_named.values()))
    schedule.repeats = feed.repeats(schedule.stop_times)
    stops = list(feed.rows("stops.txt", "stop_id"))
    parents, namesakes = {row["parent_station"] for row in stops}, dict[str, str]()
    for row in stops:
        stop, name = row["stop_id"], row["stop_name"]
        schedule.platforms[stop] = row["platform_code"]
        # Where a feed has no stations, only their name shows that two platforms belong together.
        alone = namesakes.setdefault(name, stop) if name and not row["parent_station"] and stop not in parents else stop
        schedule.stations[stop] = row["parent_station"] or alone
    return schedule
