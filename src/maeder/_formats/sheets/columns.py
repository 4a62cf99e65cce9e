"""A sheet's cells by the meaning of their column."""

from collections.abc import Iterable

from maeder._formats.sheets import cells
from maeder._formats.sheets.column_titles import COLUMNS, UNITS, is_own_title, meanings
from maeder._formats.sheets.doubtful_times import refuse_clock_like_seconds
from maeder._formats.sheets.grids import Cell, Sheet
from maeder._formats.text import warn
from maeder._model.clock import Calendar
from maeder._model.errors import Faults, InputError
from maeder._model.names import suggestion
from maeder._model.timetable import Connection

_TIMES = ("arrival", "departure")


class Columns:
    def __init__(self, sheet: Sheet, calendar: Calendar | None, source: str) -> None:
        self.rows, self.source = sheet.rows, source
        self.units: dict[str, str] = {}
        self._sheet, self._calendar = sheet, calendar
        self._positions: dict[str, int] = {}
        self._header_faults = Faults()
        self._read_header()
        times = [self.cell(row, column) for _, row in sheet.rows for column in _TIMES]
        self._has_clock_times = any(cells.has_digits(cell) and not cells.is_bare_number(cell) for cell in times)

    def __contains__(self, column: str) -> bool:
        return column in self._positions

    def _read_header(self) -> None:
        header, faults = self._sheet.header, self._header_faults
        titles = sorted(enumerate(meanings(header)), key=lambda entry: not is_own_title(header[entry[0]]))
        for position, (column, unit) in titles:
            title = header[position]
            if column is None:
                continue
            if column in self and column != "notes":
                first = header[self._positions[column]]
                if is_own_title(first) == is_own_title(title):
                    faults.add(self.source, f"the columns {first!r} and {title!r} mean the same")
            elif unit not in UNITS.get(column, ("",)):
                faults.add(self.source, f"the column {title!r} has an unknown unit")
            else:
                self._positions[column], self.units[column] = position, unit

    def require(self, needed: Iterable[str], rule: str) -> None:
        """Raises the header's faults. `rule` says in words which columns this kind of sheet needs."""
        if missing := [column for column in needed if column not in self]:
            found = ", ".join(repr(str(title)[:40]) for title in self._sheet.header[:20] if title is not None)
            cause = f"no column {', '.join(map(repr, missing))}: {rule}, but its header has {found or 'nothing'}"
            self._header_faults.add(self.source, cause)
        self._header_faults.raise_any()

    def check_doubts(self, unused: str) -> None:
        """Warns of each filled column that is not read, such as `unused`. Refuses seconds that may be clock times."""
        header = self._sheet.header
        read = {position for column, position in self._positions.items() if column != unused}
        read |= {position for position, (column, _) in enumerate(meanings(header)) if column == "notes"}
        filled = {position for _, row in self.rows for position, cell in enumerate(row) if cell is not None}
        for position in sorted(filled - read):
            if position < len(header) and (title := header[position]) is not None:
                hint = suggestion(str(title), (column for column in COLUMNS if column not in self))
                warn(f"{self.source}: the column {str(title)!r} is not honoured{hint}")
            elif position < len(header) or self._sheet.is_workbook:
                warn(f"{self.source}: column {position + 1} has no title, and is not honoured")
        for column in _TIMES:
            if self.units.get(column) == "":
                values = [(f"{self.source}: row {n}, {column}", self.cell(row, column)) for n, row in self.rows]
                refuse_clock_like_seconds(values, "add (s) to the column's name")

    def cell(self, row: list[Cell], column: str) -> Cell:
        position = self._positions.get(column)
        return row[position] if position is not None and position < len(row) else None

    def require_no_surplus(self, row: list[Cell]) -> None:
        if not self._sheet.is_workbook and any(cell is not None for cell in row[len(self._sheet.header) :]):
            raise InputError("it has more cells than the header; put a value with a comma in quotes")

    def time(self, row: list[Cell], column: str, near: float | None = None) -> float:
        return cells.as_time(self.cell(row, column), self.units[column], self._calendar, near, self._has_clock_times)

    def duration(self, row: list[Cell], column: str) -> float | None:
        cell = self.cell(row, column)
        return None if cell is None else cells.as_duration(cell, self.units[column])

    def connections(self, row: list[Cell]) -> tuple[Connection, ...]:
        given = {column.replace(" ", "_"): self.duration(row, column) for column in ("change time", "longest wait")}
        times = {name: value for name, value in given.items() if value is not None}
        return tuple(Connection(train, **times) for train in cells.as_list(self.cell(row, "waits for")))
