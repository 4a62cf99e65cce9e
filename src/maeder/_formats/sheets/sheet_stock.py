"""What a sheet's rows say of a train itself: its stock, rates and priority."""

from contextlib import nullcontext, suppress
from typing import Any

from maeder._formats.sheets import cells
from maeder._formats.sheets.column_titles import UNITS
from maeder._formats.sheets.columns import Columns
from maeder._formats.sheets.grids import Cell
from maeder._formats.timetable.rules import Rules
from maeder._model import limits
from maeder._model.errors import Faults, InputError
from maeder._model.stock import Stock, amended


class Particulars:
    """Gathered from a train's rows, which must agree."""

    def __init__(self, name: str, columns: Columns, rules: Rules) -> None:
        self.name, self._columns, self._rules = name, columns, rules
        self.priority: float | None = None
        self.is_assumed = False
        """Whether the fallback gave its length or its speed."""
        self._stock: Stock | None = None
        self._stated: dict[str, Any] = {}
        """The rates and need of electricity from their own columns, which any one row may give."""

    @property
    def stock(self) -> Stock | None:
        return self._stock._replace(**self._stated) if self._stock else None

    def read(self, row: list[Cell], place: str, faults: Faults, fallback: Stock | None = None) -> None:
        with faults.at(place):
            self._read_stock(row, fallback)
        for column in ("acceleration", "braking", "needs electricity"):
            with faults.at(f"{place}, {column}"):
                self._read_driving(row, column)
        with faults.at(f"{place}, priority"):
            self._read_priority(row)

    def _read_priority(self, row: list[Cell]) -> None:
        if (cell := self._columns.cell(row, "priority")) is None:
            return
        priority = cells.as_quantity(cell, "", {"": 1.0})
        limits.require_within("the priority", priority, limits.LOWEST_PRIORITY, limits.HIGHEST_PRIORITY)
        if self.priority not in (None, priority):
            raise InputError(f"train {self.name} has another priority than in its earlier rows")
        self.priority = priority

    def _read_driving(self, row: list[Cell], column: str) -> None:
        if (cell := self._columns.cell(row, column)) is None:
            return
        value: float
        if column in UNITS:
            value = cells.as_quantity(cell, self._columns.units[column], cells.RATE_UNITS)
            limits.require_within("the rate", value, limits.LOWEST_RATE, limits.HIGHEST_RATE)
        else:
            value = cells.as_flag(cell)
        if self._stated.setdefault(column.replace(" ", "_"), value) != value:
            raise InputError(f"train {self.name} has another value than in its earlier rows")

    def _read_stock(self, row: list[Cell], fallback: Stock | None) -> None:
        columns, rules, stock = self._columns, self._rules, self._stock
        given = {
            column: cells.as_quantity(cell, columns.units[column], UNITS[column])
            for column in ("length", "speed")
            if (cell := columns.cell(row, column)) is not None
        }
        if units := cells.as_list(columns.cell(row, "stock" if "stock" in columns else "category")):
            # Beside a length and a speed, unknown stock is only a label, unless it might have had rates.
            is_label = len(given) == 2 and not rules.has_driven_stock
            # So is a category such as ICE, where the rules list no types or have one for all other trains.
            is_label |= bool(fallback) and "stock" not in columns and (not rules.units or bool(rules.default_stock))
            with suppress(InputError) if is_label else nullcontext():
                stock = rules.stock(list(units))
        self.is_assumed = stock is None and len(given) < 2
        if (stock := amended(fallback if self.is_assumed else stock, **given)) is None:
            raise InputError(f"train {self.name} needs its stock, or its length and speed")
        if self._stock not in (None, stock):
            what = "another length or speed" if self._stock and self._stock[:2] != stock[:2] else "other stock"
            raise InputError(f"train {self.name} has {what} than in its earlier rows")
        self._stock = stock
