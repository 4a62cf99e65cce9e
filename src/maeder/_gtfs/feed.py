"""Reads the tables of a static GTFS feed, from a zip or a folder."""

import csv
import io
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from maeder._model.errors import InputError

# A zip with a password raises RuntimeError, and so does one with a compression that Python lacks.
_UNREADABLE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, csv.Error)


@dataclass(frozen=True, slots=True)
class StopTime:
    """Times count from noon minus 12 hours of the trip's service day, and may be left out between timed stops."""

    sequence: int
    stop: str
    arrival: int | None
    departure: int | None
    passes: bool = False
    """Nobody may board or alight."""


def times_at(stop_times: list[StopTime], position: int) -> tuple[int, int]:
    """The arrival and departure. Untimed stops are spread evenly between the timed ones around them."""
    timed = {
        n: times for n, s in enumerate(stop_times) if (times := [t for t in (s.arrival, s.departure) if t is not None])
    }
    if position in timed:
        return timed[position][0], timed[position][-1]
    before, after = [n for n in timed if n < position], [n for n in timed if n > position]
    if not before or not after:
        raise InputError("its first or last stop has no time")
    left, reached = timed[before[-1]][-1], timed[after[0]][0]
    between = round(left + (reached - left) * (position - before[-1]) / (after[0] - before[-1]))
    return between, between


class Row:
    """An absent cell is empty, and a malformed one is an error that names its place."""

    __slots__ = ("_cells", "_columns", "_line", "_source")

    def __init__(self, source: str, line: int, columns: dict[str, int], cells: list[str]) -> None:
        self._source, self._line, self._columns, self._cells = source, line, columns, cells

    def __getitem__(self, column: str) -> str:
        position = self._columns.get(column, len(self._cells))
        return self._cells[position].strip() if position < len(self._cells) else ""

    def malformed(self, column: str, expected: str) -> InputError:
        return InputError(
            f"{self._source}: line {self._line}: {column} is malformed: {self[column][:40]!r} is not {expected}"
        )

    def whole(self, column: str) -> int:
        if not (self[column].isdecimal() and len(self[column]) < 19):
            raise self.malformed(column, "a whole number")
        return int(self[column])

    def seconds(self, column: str) -> int:
        fields = self[column].split(":")
        if len(fields) not in (2, 3) or not all(field.isdecimal() and len(field) < 4 for field in fields):
            raise self.malformed(column, "a time like 07:42:00")
        return sum(int(field) * unit for field, unit in zip(fields, (3600, 60, 1), strict=False))

    def day(self, column: str) -> date:
        try:
            return date.fromisoformat(self[column])
        except ValueError:
            raise self.malformed(column, "a date like 20260310") from None


class Feed:
    def __init__(self, path: Path) -> None:
        self.path = path

    @contextmanager
    def _table(self, name: str) -> Iterator[Path | zipfile.Path | None]:
        """Some feeds keep their tables in a folder inside the zip."""

        def find(root: Path | zipfile.Path) -> Path | zipfile.Path | None:
            folders = [root, *(entry for entry in root.iterdir() if entry.is_dir())]
            return next((folder / name for folder in folders if (folder / name).exists()), None)

        try:
            if self.path.is_dir():
                yield find(self.path)
            else:
                with zipfile.ZipFile(self.path) as archive:
                    yield find(zipfile.Path(archive))
        except _UNREADABLE as error:
            cause = getattr(error, "strerror", None) or str(error)
            if "not a zip file" in cause:
                cause = "the feed is not a zip file, or it is empty or cut off"
            raise InputError(f"{self.path}: {name} cannot be read: {cause}") from None

    def rows(
        self, name: str, *needed: str, among: Container[str] | None = None, optional: bool = False
    ) -> Iterator[Row]:
        """Streams a table, which for a country has millions of rows. `among` filters on the first column named."""
        source = f"{self.path}: {name}"
        with self._table(name) as table:
            if table is None:
                if optional:
                    return
                raise InputError(f"{source} cannot be read: the feed has no such file")
            with table.open("rb") as raw:
                text = io.TextIOWrapper(raw, encoding="utf-8-sig", errors="replace", newline="")
                reader = csv.reader(text, skipinitialspace=True)
                columns = {title.strip(): position for position, title in enumerate(next(reader, []))}
                if not columns and optional:
                    return
                if missing := [column for column in needed if column not in columns]:
                    raise InputError(f"{source} has no column {', '.join(missing)}")
                key, last = columns[needed[0]], max(columns[column] for column in needed)
                for cells in reader:
                    if len(cells) <= last:
                        if "".join(cells).strip(" \t\x1a"):
                            raise InputError(f"{source}: line {reader.line_num} has too few cells; is it cut off?")
                    elif (value := cells[key].strip()) and (among is None or value in among):
                        yield Row(source, reader.line_num, columns, cells)

    def stop_times(self, trips: Container[str]) -> dict[str, list[StopTime]]:
        """Of these trips, each in order."""
        by_trip = defaultdict(list)
        for row in self.rows("stop_times.txt", "trip_id", "stop_id", "stop_sequence", among=trips):
            arrival, departure = (row.seconds(at) if row[at] else None for at in ("arrival_time", "departure_time"))
            passes = row["pickup_type"] == row["drop_off_type"] == "1"
            stop_time = StopTime(row.whole("stop_sequence"), row["stop_id"], arrival, departure, passes)
            by_trip[row["trip_id"]].append(stop_time)
        return {trip: sorted(times, key=lambda stop_time: stop_time.sequence) for trip, times in by_trip.items()}

    def repeats(self, trips: Container[str]) -> dict[str, list[int]]:
        """For those of the trips that run at a frequency, each time at which one leaves its first stop."""
        starts: dict[str, list[int]] = defaultdict(list)
        columns = "trip_id", "start_time", "end_time", "headway_secs"
        for row in self.rows("frequencies.txt", *columns, among=trips, optional=True):
            if not (headway := row.whole("headway_secs")):
                raise row.malformed("headway_secs", "above zero")
            starts[row["trip_id"]] += range(row.seconds("start_time"), row.seconds("end_time"), headway)
        return {trip: sorted(set(times)) for trip, times in starts.items()}
