"""Timetables as a station keeps them, with one row for each train: from, arrival, platform, departure and to."""

import math
from contextlib import suppress
from dataclasses import replace

from maeder._formats import cells
from maeder._formats.columns import Columns
from maeder._formats.rules import Rules
from maeder._formats.sheets import Cell
from maeder._formats.station_rows import StationRow, StationRows
from maeder._formats.text import warn
from maeder._formats.timetable_sheet import gives_stock, has_run
from maeder._hub.calls import platforms
from maeder._hub.placing import place_calls
from maeder._hub.ways import stay
from maeder._model.clock import DAY, format_duration
from maeder._model.errors import Faults, InputError
from maeder._model.layout import Layout, open_sides
from maeder._model.layout_index import LayoutIndex
from maeder._model.resolving import resolve_timetable
from maeder._model.timetable import Timetable, Train

_LONGEST_TELLING_STAY = 3 * 3600


def is_station_sheet(columns: Columns, index: LayoutIndex) -> bool:
    """A sheet of movements may have a platform column too, so the rows decide."""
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
    # The first release read whole movements with any further column, and they must keep their meaning.
    filled = [row for row in rows if has_run(columns, row) or columns.cell(row, "arrival") is not None]
    are_movements = gives_stock(columns) and all(_is_movement(columns, index, row) for row in filled)
    return not rows or (any(columns.cell(row, "platform") for row in rows) and not are_movements)


def _is_movement(columns: Columns, index: LayoutIndex, row: list[Cell]) -> bool:
    """Whether it goes from one track to another, and has no arrival or one after its departure."""
    with suppress(InputError):
        if all(columns.cell(row, column) is not None for column in ("from", "to", "departure")):
            for column in ("from", "to"):
                index.readings(cells.as_text(columns.cell(row, column)))
            start = columns.time(row, "departure")
            return columns.cell(row, "arrival") is None or 0 < (columns.time(row, "arrival") - start) % DAY < DAY / 2
    return False


def _arrives_then_departs(columns: Columns, row: list[Cell]) -> bool:
    with suppress(InputError):
        if all(columns.cell(row, column) is not None for column in ("arrival", "departure")):
            return 0 < (columns.time(row, "departure") - columns.time(row, "arrival")) % DAY < _LONGEST_TELLING_STAY
    return False


def _is_inside(index: LayoutIndex, cell: Cell) -> bool:
    with suppress(InputError):
        return cell is not None and not any(open_sides(index.part_at(index.readings(cells.as_text(cell))[0])))
    return False


def station_trains(
    columns: Columns, index: LayoutIndex, rules: Rules, empty: Timetable, faults: Faults
) -> list[tuple[Train, str, list[str]]]:
    """Each train with its place in the file and those of its movements, in the order in which they enter."""
    columns.require(
        ["train", *([] if "arrival" in columns else ["departure"])],
        "a station sheet needs train, platform, and arrival or departure",
    )
    columns.warn_of_doubts(unused="via")
    resolve_timetable(index, empty, faults, columns.source)
    rows = {row.call.name: row for row in StationRows(columns, index, rules, faults).read()}
    faults.raise_any()
    if not rows:
        return []
    # By time and name, so that the order of the rows does not decide who waits.
    calls = sorted((row.call for row in rows.values()), key=lambda call: (stay(call), call.name))
    try:
        placement = place_calls(
            _with_platforms(index.layout, {call.platform for call in calls}), calls, empty, math.inf
        )
    except InputError as error:
        raise InputError(*(f"{columns.source}: {fault}" for fault in error.faults)) from None
    for name, row in rows.items():
        if name in placement.unplaced:
            faults.add(row.place, f"train {name} cannot be placed: {placement.unplaced[name]}")
        elif (late := placement.late[name]) >= 1:
            cause = _why_late(row, list(rows.values()), placement.late, empty)
            warn(f"{row.place}: train {name} slips by {format_duration(late)}, because {cause}")
    trains = [_completed(train, rows[train.name]) for train in placement.timetable.trains]
    return [(train, rows[train.name].place, [rows[train.name].place] * len(train.movements)) for train in trains]


def _with_platforms(layout: Layout, named: set[str | None]) -> Layout:
    """Any track that the sheet gives as a platform is one."""
    names = named | {part.name for part in platforms(layout)}
    return replace(layout, parts=tuple(replace(part, platform=part.name in names) for part in layout.parts))


def _why_late(row: StationRow, rows: list[StationRow], late: dict[str, float], rules: Timetable) -> str:
    (start, end), gap = stay(row.call), max(rules.following_headway, rules.crossing_headway)
    there = [
        f"{other.call.name} (row {other.number})"
        for other in rows
        if other is not row
        and other.call.platform == row.call.platform is not None
        and stay(other.call)[0] - gap < end
        and start < stay(other.call)[1] + late.get(other.call.name, 0) + gap
    ]
    if there:
        return f"{row.call.platform} is taken by {', '.join(there[:3])}"
    return "its way is not clear in time, or its stop is too short to turn"


def _completed(train: Train, row: StationRow) -> Train:
    """With what the row gives beyond the call."""
    movements = list(train.movements)
    if len(movements) > 1:
        movements[0] = replace(movements[0], alternatives=row.alternatives)
        if row.dwell is not None:
            movements[-1] = replace(movements[-1], dwell=row.dwell)
    elif row.dwell or row.alternatives:
        warn(f"{row.place}: train {train.name} passes, so its dwell and alternatives are not honoured")
    return replace(train, movements=tuple(movements), priority=row.priority)
