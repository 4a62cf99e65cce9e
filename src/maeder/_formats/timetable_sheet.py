"""Timetables as a sheet with one row for each movement."""

import re
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from typing import Any

from maeder._formats import cells
from maeder._formats.documents import field_key
from maeder._formats.rules import Rules
from maeder._formats.sheets import Cell, Sheet
from maeder._formats.text import warn
from maeder._formats.timetable_json import later_than
from maeder._model import limits
from maeder._model.clock import Calendar
from maeder._model.errors import Faults, InputError
from maeder._model.names import fold, suggestion
from maeder._model.stock import Stock, amended
from maeder._model.timetable import Movement, Train

_COLUMNS = {
    "train": ("train number", "train name", "train no", "train id", "number"),
    "stock": ("rolling stock", "units", "train unit types", "type"),
    "length": ("train length",),
    "speed": ("train speed",),
    "acceleration": ("accel", "acceleration rate"),
    "braking": ("braking rate", "deceleration"),
    "needs electricity": ("electric",),
    "priority": ("train priority",),
    "from": ("origin", "start location", "from track"),
    "to": ("goal", "destination", "end location", "to track"),
    "departure": ("depart", "dep", "start", "start time", "departure time"),
    "arrival": ("arrive", "arr", "end time", "arrival time"),
    "dwell": ("minimum dwell", "min dwell"),
    "alternatives": ("alternative", "alternative platforms", "alternative platform"),
    "via": ("via tracks",),
    "trip": ("trip id", "gtfs trip"),
    "stop": ("stop id", "gtfs stop"),
    "notes": ("note", "comment", "comments", "remark", "remarks", "description"),
}
_COLUMN_BY_KEY = {field_key(name): column for column, others in _COLUMNS.items() for name in (column, *others)}
_STOCK_UNITS = {
    "length": cells.LENGTH_UNITS,
    "speed": cells.SPEED_UNITS,
    "acceleration": cells.RATE_UNITS,
    "braking": cells.RATE_UNITS,
}
_UNITS = _STOCK_UNITS | dict.fromkeys(("departure", "arrival", "dwell"), cells.TIME_UNITS)


def _column(title: Cell) -> tuple[str | None, str]:
    """The column that a title names, and its unit, as in "Speed (km/h)" or "dwell_min"."""
    text = str(title or "").strip(" .:*#")
    if (column := _COLUMN_BY_KEY.get(field_key(text.replace(".", "")))) is not None:
        return column, ""
    match = re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", text) or re.fullmatch(r"(.+)[ _](\S+)", text)
    column = _COLUMN_BY_KEY.get(field_key(match[1].replace(".", ""))) if match else None
    if match and column in _UNITS and (text[-1] in ")]" or fold(match[2]) in _UNITS[column]):
        return column, fold(match[2])
    return None, ""


def header_fit(row: list[Cell]) -> int:
    return len({_column(title)[0] for title in row} - {None})


@dataclass(slots=True)
class _Rows:
    """What the rows of one train have said so far."""

    name: str
    stock: Stock | None = None
    stated: dict[str, Any] = field(default_factory=dict)
    """The rates and need of electricity from their own columns, which any one row may give."""
    priority: float | None = None
    movements: list[Movement] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    whole: bool = True


class SheetReader:
    def __init__(self, sheet: Sheet, rules: Rules, calendar: Calendar | None, faults: Faults, source: str) -> None:
        self._sheet, self._rules, self._calendar, self._faults, self._source = sheet, rules, calendar, faults, source
        self._positions: dict[str, int] = {}
        self._units: dict[str, str] = {}
        self._read_header()
        times = [self._cell(row, column) for _, row in sheet.rows for column in ("departure", "arrival")]
        self._has_clock_times = any(cell is not None and not cells.is_bare_number(cell) for cell in times)

    def _read_header(self) -> None:
        header, faults = self._sheet.header, Faults()
        unknown = []
        for position, title in enumerate(header):
            column, unit = _column(title)
            if column is None:
                filled = any(position < len(row) and row[position] is not None for _, row in self._sheet.rows)
                unknown += [str(title)] if title is not None and filled else []
            elif column in self._positions and column != "notes":
                faults.add(self._source, f"the columns {header[self._positions[column]]!r} and {title!r} mean the same")
            elif unit not in _UNITS.get(column, ("",)):
                faults.add(self._source, f"the column {title!r} has an unknown unit")
            else:
                self._positions[column], self._units[column] = position, unit
        needed = ["train", "from", "to", "departure", *([] if "stock" in self._positions else ["length", "speed"])]
        if missing := [column for column in needed if column not in self._positions]:
            found = ", ".join(repr(str(title)[:40]) for title in header[:20] if title is not None) or "nothing"
            faults.add(
                self._source,
                f"no column {', '.join(map(repr, missing))}: a sheet needs train, from, to, departure, and stock or "
                f"length and speed, but its header has {found}",
            )
        faults.raise_any()
        for title in unknown:
            warn(f"{self._source}: the column {title!r} is not honoured{suggestion(title, _COLUMNS)}")

    def _cell(self, row: list[Cell], column: str) -> Cell:
        position = self._positions.get(column)
        return row[position] if position is not None and position < len(row) else None

    def trains(self) -> list[tuple[Train, str, list[str]]]:
        """Each train that could be read, with its place in the file and those of its movements."""
        by_name: dict[str, _Rows] = {}
        train: _Rows | None = None
        for number, row in self._sheet.rows:
            place, before = f"{self._source}: row {number}", len(self._faults)
            if all(self._cell(row, column) is None for column in ("from", "to", "departure")):
                warn(f"{place} has no from, to or departure, and is passed over")
                continue
            with self._faults.at(place):
                if not self._sheet.is_workbook and any(cell is not None for cell in row[len(self._sheet.header) :]):
                    raise InputError("it has more cells than the header; put a value with a comma in quotes")
                # An empty name continues the train above, as under a merged cell.
                if name := cells.as_text(self._cell(row, "train")):
                    train = by_name.setdefault(name, _Rows(name))
                if train is None:
                    raise InputError("the train is missing")
                self._read_row(row, train, place)
            if train is not None and len(self._faults) > before:
                train.whole = False
        return [
            (
                rows.stock._replace(**rows.stated).train(rows.name, rows.movements, rows.priority or 1.0),
                rows.places[0],
                rows.places,
            )
            for rows in map(_in_order, by_name.values())
            if rows.whole and rows.stock
        ]

    def _read_row(self, row: list[Cell], train: _Rows, place: str) -> None:
        before = len(self._faults)
        text: dict[str, str] = {}
        times: dict[str, float] = {}
        with self._faults.at(place):
            self._read_stock(row, train)
        for column in ("acceleration", "braking", "needs electricity"):
            with self._faults.at(f"{place}, {column}"):
                self._read_driving(row, train, column)
        with self._faults.at(f"{place}, priority"):
            self._read_priority(row, train)
        for column in ("from", "to", "departure"):
            if self._cell(row, column) is None:
                self._faults.add(place, f"{column!r} is empty")
        for column in ("from", "to", "trip", "stop"):
            with self._faults.at(f"{place}, {column}"):
                text[column] = cells.as_text(self._cell(row, column))
        near = later_than(train.movements[-1].start if train.movements else None)
        for column in ("departure", "arrival", "dwell"):
            with self._faults.at(f"{place}, {column}"):
                if (cell := self._cell(row, column)) is None:
                    continue
                unit = self._units[column]
                if column == "dwell":
                    times[column] = cells.as_duration(cell, unit)
                else:
                    times[column] = cells.as_time(cell, unit, self._calendar, near, self._has_clock_times)
                    near = later_than(times[column])
        alternatives, via = (cells.as_list(self._cell(row, column)) for column in ("alternatives", "via"))
        if len(self._faults) == before:
            movement = Movement(
                text["from"],
                text["to"],
                times["departure"],
                dwell=times.get("dwell", 0.0),
                alternatives=alternatives,
                via=via,
                arrival=times.get("arrival"),
                trip=text["trip"],
                stop=text["stop"],
            )
            train.movements.append(movement)
            train.places.append(place)

    def _read_priority(self, row: list[Cell], train: _Rows) -> None:
        if (cell := self._cell(row, "priority")) is None:
            return
        priority = cells.as_quantity(cell, "", {"": 1.0})
        limits.require_within("the priority", priority, limits.LOWEST_PRIORITY, limits.HIGHEST_PRIORITY)
        if train.priority not in (None, priority):
            raise InputError(f"train {train.name} has another priority than in its earlier rows")
        train.priority = priority

    def _read_driving(self, row: list[Cell], train: _Rows, column: str) -> None:
        if (cell := self._cell(row, column)) is None:
            return
        value: float
        if column in _STOCK_UNITS:
            value = cells.as_quantity(cell, self._units[column], cells.RATE_UNITS)
            limits.require_within("the rate", value, limits.LOWEST_RATE, limits.HIGHEST_RATE)
        else:
            value = cells.as_flag(cell)
        if train.stated.setdefault(column.replace(" ", "_"), value) != value:
            raise InputError(f"train {train.name} has another value than in its earlier rows")

    def _read_stock(self, row: list[Cell], train: _Rows) -> None:
        given = {
            column: cells.as_quantity(cell, self._units[column], _STOCK_UNITS[column])
            for column in ("length", "speed")
            if (cell := self._cell(row, column)) is not None
        }
        stock = train.stock
        if units := cells.as_list(self._cell(row, "stock")):
            # Beside a length and a speed, unknown stock is only a label, unless it might have had rates.
            with suppress(InputError) if len(given) == 2 and not self._rules.has_driven_stock else nullcontext():
                stock = self._rules.stock(list(units))
        if (stock := amended(stock, **given)) is None:
            raise InputError(f"train {train.name} needs its stock, or its length and speed")
        if train.stock not in (None, stock):
            what = "another length or speed" if train.stock and train.stock[:2] != stock[:2] else "other stock"
            raise InputError(f"train {train.name} has {what} than in its earlier rows")
        train.stock = stock


def _in_order(rows: _Rows) -> _Rows:
    """By departure, so that a sheet may be sorted any way."""
    order = sorted(range(len(rows.movements)), key=lambda k: rows.movements[k].start)
    rows.movements, rows.places = [rows.movements[k] for k in order], [rows.places[k] for k in order]
    return rows
