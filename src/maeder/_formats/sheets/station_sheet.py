"""Timetables as a station keeps them, with one row for each train: from, arrival, platform, departure and to."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from maeder._formats.sheets import cells
from maeder._formats.sheets.columns import Columns
from maeder._formats.sheets.grids import Cell
from maeder._formats.sheets.station_rows import StationRow, StationRows
from maeder._formats.sheets.unit_links import with_units_linked
from maeder._formats.text import warn
from maeder._formats.timetable.rules import Rules
from maeder._formats.units.formations import Units
from maeder._hub.timetabling.call_trains import Freedom
from maeder._hub.timetabling.calls import stay
from maeder._hub.timetabling.placing import Placement, place_calls
from maeder._model.clock import DAY, format_duration
from maeder._model.errors import Faults, InputError
from maeder._model.layout import Layout, open_sides
from maeder._model.layout_index import LayoutIndex
from maeder._model.platforms import platforms
from maeder._model.resolving import resolve_timetable
from maeder._model.timetable import Timetable

_LONGEST_TELLING_STAY = 3 * 3600


def is_station_sheet(columns: Columns, index: LayoutIndex) -> bool:
    """A sheet of movements may have a platform column too, so the rows decide."""
    if "formed by" in columns:
        return True
    if "platform" not in columns and "arrival" not in columns:
        return False
    if "platform" in columns and not all(column in columns for column in ("from", "to", "departure")):
        return True
    rows = [row for _, row in columns.rows]
    stays = any(_arrives_then_departs(columns, row) for row in rows)
    if any(_is_inside(index, columns.cell(row, column)) for row in rows for column in ("from", "to")):
        names = [columns.cell(row, "train") for row in rows if columns.cell(row, "departure") is not None]
        return stays and "platform" in columns and None not in names and len(set(names)) == len(names)
    if stays or "platform" not in columns:
        return stays
    return not rows or any(columns.cell(row, "platform") for row in rows)


def _arrives_then_departs(columns: Columns, row: list[Cell]) -> bool:
    with suppress(InputError):
        if all(columns.cell(row, column) is not None for column in ("arrival", "departure")):
            return 0 < (columns.time(row, "departure") - columns.time(row, "arrival")) % DAY < _LONGEST_TELLING_STAY
    return False


def _is_inside(index: LayoutIndex, cell: Cell) -> bool:
    with suppress(InputError):
        return cell is not None and not any(open_sides(index.part_at(index.readings(cells.as_text(cell))[0])))
    return False


def place_sheet(
    columns: Columns,
    index: LayoutIndex,
    rules: Rules,
    empty: Timetable,
    freedom: Freedom,
    progress: Callable[[int, int], None] = lambda done, count: None,
    most_late: float = math.inf,
) -> tuple[Placement, dict[str, StationRow]]:
    """Raises InputError for the faults of the rows."""
    columns.require(
        ["train", *([] if "arrival" in columns else ["departure"])],
        "a station sheet needs train, platform, and arrival or departure",
    )
    columns.check_doubts(unused="via")
    resolve_timetable(index, empty, faults := Faults(), columns.source)
    rows = {row.call.name: row for row in StationRows(columns, index, rules, faults).read()}
    faults.raise_any()
    layout = _with_platforms(index.layout, {row.call.platform for row in rows.values()})
    units = Units(layout, empty, rules.forming_times, [row.call for row in rows.values()])
    rows = with_units_linked(rows, units, faults)
    faults.raise_any()
    if not rows:
        return Placement(empty), rows
    # By time and name, so that the order of the rows does not decide who waits.
    calls = sorted((row.call for row in rows.values()), key=lambda call: (stay(call), call.name))
    try:
        return place_calls(layout, calls, empty, freedom, most_late, progress), rows
    except InputError as error:
        raise InputError(*(f"{columns.source}: {fault}" for fault in error.faults)) from None


def station_timetable(columns: Columns, index: LayoutIndex, rules: Rules, empty: Timetable) -> Timetable:
    """For a sheet that is taken as it stands: no train comes early, and none is left out."""
    (placement, rows), faults = place_sheet(columns, index, rules, empty, Freedom()), Faults()
    for name, row in rows.items():
        if name in placement.unplaced:
            faults.add(row.place, f"train {name} cannot be placed: {placement.unplaced[name]}")
        elif (late := placement.late[name]) >= 1:
            cause = _rivals(row, list(rows.values()), placement.late, empty) or placement.causes[name]
            warn(f"{row.place}: train {name} slips by {format_duration(late)}, because {cause}")
        if name in placement.too_long:
            warn(f"{row.place}: train {name} is longer than the edge of {placement.too_long[name]}")
    faults.raise_any()
    return placement.timetable


def _with_platforms(layout: Layout, named: set[str | None]) -> Layout:
    """Any track that the sheet gives as a platform is one."""
    names = named | {part.name for part in platforms(layout)}
    return replace(layout, parts=tuple(replace(part, platform=part.name in names) for part in layout.parts))


def _rivals(row: StationRow, rows: list[StationRow], late: dict[str, float], rules: Timetable) -> str:
    """The rows that ask for the same platform at the same time, in words."""
    (start, end), gap = stay(row.call), max(rules.following_headway, rules.crossing_headway)
    there = [
        f"{other.call.name} (row {other.number})"
        for other in rows
        if (row.call.portion_of or row.call.name) != (other.call.portion_of or other.call.name)
        and not other.call.shunt
        and other.call.platform == row.call.platform is not None
        and stay(other.call)[0] - gap < end
        and start < stay(other.call)[1] + late.get(other.call.name, 0) + gap
    ]
    return f"{row.call.platform} is taken by {', '.join(there[:3])}" if there else ""
