"""Reads the rows of a station sheet, each of which is one train's call."""

import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from maeder._formats.sheets import cells
from maeder._formats.sheets.column_titles import title_key
from maeder._formats.sheets.columns import Columns
from maeder._formats.sheets.doubtful_times import refuse_doubtful_days
from maeder._formats.sheets.grids import Cell
from maeder._formats.sheets.midnight import later_than, names_no_day, passes_midnight
from maeder._formats.sheets.sheet_stock import Particulars
from maeder._formats.text import warn
from maeder._formats.timetable.rules import Rules
from maeder._hub.timetabling.calls import Call
from maeder._model import limits
from maeder._model.clock import DAY, format_duration, format_time
from maeder._model.errors import Faults, InputError, NotFoundError
from maeder._model.layout import open_sides
from maeder._model.layout_index import LayoutIndex
from maeder._model.names import fold, suggestion
from maeder._model.platforms import berth_coded, is_inexact, platforms, platforms_coded
from maeder._model.stock import Stock

ASSUMED_STOCK = Stock(120, 16)
_TIMES = ("arrival", "departure")
_PASSES = re.compile(r"pass(es|age|ing)?|nonstop|durch(fahrt)?|df|door(komst|rit|gaand)?|sansarret")
_NOTHING = re.compile(
    r"|na|(starts?|begins?|ends?|terminates)(here)?|(beginnt|endet)(hier)?|(begint|eindigt)(hier)?|origine|terminus"
)
_NO_OTHER = re.compile(r"none|no|keine?s?|nein|geen|nee|aucune?|non")
_LONG_STAY_SECONDS = 6 * 3600


@dataclass(frozen=True, slots=True)
class StationRow:
    number: int
    place: str
    call: Call
    formed_by: tuple[str, ...] = ()


def _says_passing(cell: Cell) -> bool:
    return cell == "|" or bool(_PASSES.fullmatch(title_key(cell)))


def _is_blank(cell: Cell) -> bool:
    """Empty, a dash, or a word such as "ends"."""
    return cell is None or (isinstance(cell, str) and bool(_NOTHING.fullmatch(title_key(cell))))


def _is_of_side(end: str, side: str) -> bool:
    """The open end "northwest-2600-1" is of the side "northwest", and of the line "northwest-2600"."""
    return fold(end).startswith(f"{fold(side)}-") or re.sub(r"[-_]?\d+$", "", fold(end)) == fold(side)


class StationRows:
    def __init__(self, columns: Columns, index: LayoutIndex, rules: Rules, faults: Faults) -> None:
        self._columns, self._index, self._rules, self._faults = columns, index, rules, faults
        self._ends = [part.name for part in index.layout.parts if any(open_sides(part))]
        self._assumed: list[str] = []
        self._read_as: list[str] = []

    def read(self) -> list[StationRow]:
        columns, faults = self._columns, self._faults
        found: dict[str, StationRow] = {}
        midnight = self._first_row_after_midnight()
        for number, row in columns.rows:
            place = f"{columns.source}: row {number}"
            if all(columns.cell(row, column) is None for column in ("from", "to", "platform", *_TIMES)):
                warn(f"{place} has no times or tracks, and is passed over")
                continue
            with faults.at(place):
                columns.require_no_surplus(row)
                if not (name := cells.as_text(columns.cell(row, "train"))):
                    raise InputError("the train is missing")
                limits.require_name("the train's name", name)
                if name in found:
                    raise InputError(f"train {name} is in row {found[name].number} too; give each call its own name")
                if entry := self._row(name, number, row, place, midnight is not None and number >= midnight):
                    found[name] = entry
        if self._read_as:
            warn(self._read_as[0] + (f", and {len(self._read_as) - 1} more rows likewise" if self._read_as[1:] else ""))
        if self._assumed and self._rules.default_stock is None:
            more = f" (and {len(self._assumed) - 1} more)" if len(self._assumed) > 1 else ""
            warn(
                f"{self._assumed[0]}{more} gives no known stock, so {ASSUMED_STOCK.length:g} m and "
                f"{ASSUMED_STOCK.speed:g} m/s are assumed for what is missing; add the columns length and speed, or "
                "a type named 'default' to the rules"
            )
        return list(found.values())

    def _first_row_after_midnight(self) -> int | None:
        """Only a sheet that is in order of time can show that it has passed midnight."""
        columns, times = self._columns, []
        for number, row in columns.rows:
            for column in _TIMES:
                with suppress(InputError):  # reading the row reports it
                    if cells.has_digits(cell := columns.cell(row, column)) and names_no_day(cell):
                        times.append((number, f"{columns.source}: row {number}, {column}", columns.time(row, column)))
                        break
        drops = [(before, after) for (_, _, before), after in pairwise(times) if before - after[2] > 3 * 3600]
        if len(drops) == 1 and passes_midnight(drops[0][0], drops[0][1][2]) and times[-1][2] < times[0][2] + 3600:
            before, (number, place, at) = drops[0]
            warn(
                f"{place}: {format_time(at)} is listed after {format_time(before)}, so this row and those below are "
                f"read as the next day; write {format_time(at + DAY)} to say so, or move the row to the top"
            )
            return number
        refuse_doubtful_days((place, at) for _, place, at in times)
        return None

    def _row(self, name: str, number: int, row: list[Cell], place: str, next_day: bool) -> StationRow | None:
        columns, faults, before = self._columns, self._faults, len(self._faults)
        own = Particulars(name, columns, self._rules)
        own.read(row, place, faults, self._rules.default_stock or ASSUMED_STOCK)
        self._assumed += [place] if own.is_assumed and columns.cell(row, "formed by") is None else []
        arrival, departure = self._times(row, place, next_day)
        sides: dict[str, tuple[str, ...]] = {}
        for column in ("from", "to"):
            with faults.at(f"{place}, {column}"):
                sides[column] = self._side(columns.cell(row, column))
        with faults.at(f"{place}, platform"):
            platform = self._platform(columns.cell(row, "platform"), f"{place}, platform")
        with faults.at(f"{place}, dwell"):
            dwell = columns.duration(row, "dwell")
        with faults.at(f"{place}, waits for"):
            connections = columns.connections(row)
        if len(faults) > before or own.stock is None:
            return None
        if arrival is None and departure is None:
            raise InputError("it has neither an arrival nor a departure")
        formed_by = cells.as_list(columns.cell(row, "formed by"))
        passes = any(_says_passing(columns.cell(row, column)) for column in (*_TIMES, "platform"))
        if not passes and None in (arrival, departure) and all(sides.values()):
            passes = platform is None
            empty, side, verb = ("arrival", "from", "begins") if arrival is None else ("departure", "to", "ends")
            if not passes:
                raise InputError(
                    f"with no {empty}, train {name} could stop at {platform} or pass it; give the {empty}, write "
                    f"'pass' for it, or leave {side!r} empty if the train {verb} here"
                )
        if passes:
            if None not in (arrival, departure) and arrival != departure:
                raise InputError(f"train {name} is marked as passing, but its arrival and departure differ")
            arrival = departure = departure if arrival is None else arrival
        for column, at in (("from", arrival), ("to", departure)):
            if at is not None and not sides[column]:
                warn(f"{place}, {column}: it is empty, so train {name} takes whichever end is quickest")
        if platform is None and not passes and not formed_by and "platform" in columns:
            warn(f"{place}, platform: it is empty, so train {name} is given a free one")
        trip, stop = (cells.as_text(columns.cell(row, column)) for column in ("trip", "stop"))
        coupled = cells.as_ids(columns.cell(row, "coupled trips"))
        alternatives = cells.as_list(cell := columns.cell(row, "alternatives"))
        call = Call(
            name,
            own.stock,
            arrival,
            departure,
            platform=platform,
            comes_from=sides["from"],
            leaves_by=sides["to"],
            passes=passes,
            trips=(trip, trip) if departure is not None else (trip, ""),
            coupled_trips=(coupled, coupled if departure is not None else ()),
            stops=(stop, stop) if departure is not None else (stop, ""),
            priority=own.priority or 1.0,
            dwell=dwell,
            connections=connections,
            stock_dwell=self._rules.dwell(own.stock),
            alternatives=() if _NO_OTHER.fullmatch(title_key(cell)) else alternatives or None,
        )
        if passes and (dwell or call.alternatives):
            warn(f"{place}: train {name} passes, so its dwell and alternatives are not honoured")
        if connections and (passes or departure is None):
            raise InputError(f"train {name} does not depart from a stop here, so it cannot wait for another")
        return StationRow(number, place, call, formed_by)

    def _times(self, row: list[Cell], place: str, next_day: bool) -> tuple[float | None, float | None]:
        columns, times = self._columns, dict[str, float]()
        for column in _TIMES:
            if _is_blank(cell := columns.cell(row, column)) or _says_passing(cell):
                continue
            with self._faults.at(f"{place}, {column}"):
                as_written = columns.time(row, column)
                near = later_than(times.get("arrival")) if times or not next_day else as_written + DAY
                times[column] = columns.time(row, column, near)
                stay = times[column] - times.get("arrival", times[column])
                if stay < 0:
                    raise InputError(f"it is {format_duration(-stay)} before the arrival")
                if stay > _LONG_STAY_SECONDS and times[column] != as_written:
                    warn(f"{place}, {column}: it is read as the next day, so the train stays {format_duration(stay)}")
        return times.get("arrival"), times.get("departure")

    def _side(self, cell: Cell) -> tuple[str, ...]:
        """The open ends that a cell names. "west" stands for west-1 and west-2."""
        index, text = self._index, cells.as_text(cell)
        with suppress(NotFoundError):
            if text and (name := index.part_at(index.readings(text)[0]).name) in self._ends:
                return (name,)
        if _is_blank(cell):
            return ()
        if side := tuple(end for end in self._ends if _is_of_side(end, text)):
            return side
        if len(several := cells.as_list(cell)) > 1:
            return tuple(end for item in several for end in self._side(item))
        ends = ", ".join(self._ends[:20]) or "none, and --open-end names one"
        raise InputError(
            f"{text[: limits.LONGEST_NAME]!r} is not a track by which trains enter or leave (the layout has {ends})"
            f"{suggestion(text, self._ends)}"
        )

    def _platform(self, cell: Cell, place: str) -> str | None:
        """A track's name, or the number that several sections share."""
        index, text = self._index, cells.as_text(cell)
        if text not in index.parts.exact:  # a column of numbers with gaps is often exported as 3.0
            text = re.sub(r"^(\d+)[.,]0+$", r"\1", text)
        if berth := berth_coded(index.layout, text):
            return berth.name
        with suppress(NotFoundError):
            part = index.layout.parts[index.parts.number(text, is_track=True)]
            if part.kind != "track":
                raise InputError(f"{part.name} is not a track")
            return part.name
        if _is_blank(cell) or _says_passing(cell):
            return None
        if tracks := platforms_coded(index.layout, text):
            self._read_as.append(f"{place}: {text!r} is read as {' or '.join(part.name for part in tracks)}")
            if is_inexact(text, tracks):
                warn(self._read_as.pop())
            return tracks[0].name if len(tracks) == 1 else text
        known = ", ".join(part.name for part in platforms(index.layout)[:20]) or "none"
        raise InputError(f"unknown platform {text[: limits.LONGEST_NAME]!r} (the layout has {known})")
