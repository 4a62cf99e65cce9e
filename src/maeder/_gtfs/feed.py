"""Reads the tables of a static GTFS feed, from a zip or a folder."""

import csv
import lzma
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Container, Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial
from pathlib import Path

from maeder._formats.text import warn
from maeder._gtfs.archives import Tables, find_tables
from maeder._gtfs.table_text import TableText
from maeder._model import limits
from maeder._model.clock import DAY
from maeder._model.errors import InputError
from maeder._model.schedule import StopTime

# A zip with a password raises RuntimeError, and so does one with a compression that Python lacks.
_UNREADABLE = (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, csv.Error)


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

    def sequence(self) -> int:
        if (number := self.whole("stop_sequence")) >= 2**32:
            raise self.malformed("stop_sequence", "below 4294967296, as GTFS-Realtime needs it")
        return number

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


@contextmanager
def _reading(source: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _UNREADABLE as error:
        cause = getattr(error, "strerror", None) or str(error)
        if "not a zip file" in cause:
            cause = "the feed is not a zip file, or it is empty or cut off"
        raise InputError(f"{source} cannot be read: {cause}") from None


def feeds_in(path: Path, encoding: str | None = None) -> list["Feed"]:
    """There is at least one. `encoding` is that of the lines that are not Unicode."""
    with _reading(str(path)):
        return [Feed(tables, encoding) for tables in find_tables(path)]


class Feed:
    def __init__(self, tables: Tables, encoding: str | None) -> None:
        self.path = str(tables)
        self._tables, self._encoding, self._has_warned = tables, encoding, False

    def _warn_of_guess(self, source: str, line: int) -> None:
        if not self._has_warned:
            self._has_warned = True
            warn(f"{source}: line {line} is not UTF-8, so it is read as Windows-1252; --encoding names another")

    def rows(
        self, name: str, *needed: str, among: Container[str] | None = None, optional: bool = False
    ) -> Iterator[Row]:
        """Streams a table, which for a country has millions of rows. `among` filters on the first column named."""
        source = f"{self.path}: {name}"
        if name not in self._tables.files:
            if optional:
                return
            raise InputError(f"{source} cannot be read: the feed has no such file")
        with _reading(source), self._tables.open(name) as raw:
            text = TableText(raw, source, self._encoding, partial(self._warn_of_guess, source))
            reader = iter(text)
            columns = {title.strip(' \t\ufeff"').lower(): n for n, title in enumerate(next(reader, []))}
            if optional and (not columns or (name == "transfers.txt" and needed[0] not in columns)):
                return
            if missing := [column for column in needed if column not in columns]:
                raise InputError(f"{source} has no column {', '.join(missing)}")
            key, last = columns[needed[0]], max(columns[column] for column in needed)
            for cells in reader:
                if len(cells) <= last:
                    if "".join(cells).strip(" \t\x1a\0"):
                        raise InputError(f"{source}: line {text.line} has too few cells; is it cut off?")
                elif (value := cells[key].strip()) and (among is None or value in among):
                    yield Row(source, text.line, columns, cells)

    def stop_times(self, trips: Container[str]) -> dict[str, list[StopTime]]:
        """Of these trips, each in order. A row that is there twice counts once."""
        by_trip: dict[str, dict[StopTime, None]] = defaultdict(dict)
        for row in self.rows("stop_times.txt", "trip_id", "stop_id", "stop_sequence", among=trips):
            arrival, departure = (row.seconds(at) if row[at] else None for at in ("arrival_time", "departure_time"))
            passes = row["pickup_type"] == row["drop_off_type"] == "1"
            own = by_trip[row["trip_id"]]
            own[StopTime(row.sequence(), row["stop_id"], arrival, departure, passes)] = None
            if len(own) > limits.MOST_STOPS_OF_A_TRIP:
                raise row.malformed("trip_id", f"a trip within the limit of {limits.MOST_STOPS_OF_A_TRIP} stops")
        return {trip: _past_midnight(sorted(times, key=lambda each: each.sequence)) for trip, times in by_trip.items()}

    def repeats(self, trips: Container[str]) -> dict[str, list[int]]:
        """For those of the trips that run at a frequency, each time at which one leaves its first stop."""
        starts: dict[str, list[int]] = defaultdict(list)
        columns, count = ("trip_id", "start_time", "end_time", "headway_secs"), 0
        for row in self.rows("frequencies.txt", *columns, among=trips, optional=True):
            if not (headway := row.whole("headway_secs")):
                raise row.malformed("headway_secs", "above zero")
            first, end = row.seconds("start_time"), row.seconds("end_time")
            times = range(first, end + DAY * (first - end > DAY / 2), headway)
            if (count := count + len(times)) > limits.MOST_TRAINS:
                raise row.malformed("headway_secs", f"long enough to keep within {limits.MOST_TRAINS} trains")
            starts[row["trip_id"]] += times
        return {trip: sorted(set(times)) for trip, times in starts.items()}


def _past_midnight(stop_times: list[StopTime]) -> list[StopTime]:
    """Some feeds write 00:05 after 23:55, where the reference wants 24:05."""
    latest = 0

    def onward(time: int | None) -> int | None:
        nonlocal latest
        if time is not None:
            latest = time = time + DAY * max(0, round((latest - time) / DAY))
        return time

    return [StopTime(s.sequence, s.stop, onward(s.arrival), onward(s.departure), s.passes) for s in stop_times]
