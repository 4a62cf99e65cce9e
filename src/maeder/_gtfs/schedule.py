"""The little of a static GTFS feed that the bridge needs."""

import csv
import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from maeder._model.errors import InputError


@dataclass(frozen=True, slots=True)
class StopTime:
    """Times count from noon minus 12 hours of the trip's service day, and may be left out between timed stops."""

    sequence: int
    stop: str
    arrival: int | None
    departure: int | None


@dataclass(slots=True)
class Schedule:
    stop_times: dict[str, list[StopTime]] = field(default_factory=dict)
    """By trip, in order."""
    trips_named: dict[str, list[str]] = field(default_factory=dict)
    """By trip_short_name, which for a train is its number."""
    platforms: dict[str, str] = field(default_factory=dict)
    stations: dict[str, str] = field(default_factory=dict)


def _rows(feed: Path, name: str, *needed: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Streams the file, which for a whole country has millions of rows."""
    try:
        root: Path | zipfile.Path = feed if feed.is_dir() else zipfile.Path(feed)
        inner = [entry / name for entry in root.iterdir() if entry.is_dir() and (entry / name).exists()]
        with (root / name if (root / name).exists() or not inner else inner[0]).open("rb") as raw:
            reader = csv.reader(io.TextIOWrapper(raw, encoding="utf-8-sig", errors="replace", newline=""))
            header = [title.strip() for title in next(reader, [])]
            if missing := [column for column in needed if column not in header]:
                raise InputError(f"{feed}: {name} has no column {', '.join(missing)}")
            for row in filter(None, reader):
                yield reader.line_num, dict.fromkeys(needed, "") | dict(zip(header, map(str.strip, row), strict=False))
    except (OSError, zipfile.BadZipFile, csv.Error) as error:
        raise InputError(f"{feed}: {name} cannot be read: {error}") from None


def _seconds(text: str) -> int | None:
    if not text:
        return None
    hours, minutes, seconds = map(int, text.split(":"))
    return 3600 * hours + 60 * minutes + seconds


def read_schedule(feed: Path, wanted: set[str]) -> Schedule:
    """Keeps the trips whose id or short name is wanted."""
    schedule = Schedule()
    for _, row in _rows(feed, "trips.txt", "trip_id"):
        if row.get("trip_short_name") in wanted:
            schedule.trips_named.setdefault(row["trip_short_name"], []).append(row["trip_id"])
    trips = wanted.union(*schedule.trips_named.values())
    for line, row in _rows(feed, "stop_times.txt", "trip_id", "stop_id", "stop_sequence"):
        if row["trip_id"] in trips:
            try:
                arrival, departure = (_seconds(row.get(column, "")) for column in ("arrival_time", "departure_time"))
                stop_time = StopTime(int(row["stop_sequence"]), row["stop_id"], arrival, departure)
            except ValueError:
                raise InputError(f"{feed}: stop_times.txt: line {line}: a time or stop_sequence is malformed") from None
            schedule.stop_times.setdefault(row["trip_id"], []).append(stop_time)
    for stop_times in schedule.stop_times.values():
        stop_times.sort(key=lambda stop_time: stop_time.sequence)
    for _, row in _rows(feed, "stops.txt", "stop_id"):
        schedule.platforms[row["stop_id"]] = row.get("platform_code", "")
        schedule.stations[row["stop_id"]] = row.get("parent_station") or row["stop_id"]
    return schedule
