"""Timetables as a sheet with one row for each movement."""

from dataclasses import dataclass, field

from maeder._formats.sheets import cells
from maeder._formats.sheets.columns import Columns
from maeder._formats.sheets.doubtful_times import refuse_doubtful_days
from maeder._formats.sheets.grids import Cell
from maeder._formats.sheets.midnight import later_than, names_no_day
from maeder._formats.sheets.sheet_stock import Particulars
from maeder._formats.text import warn
from maeder._formats.timetable.rules import Rules
from maeder._model.errors import Faults, InputError
from maeder._model.timetable import Movement, Train


@dataclass(slots=True)
class _Rows:
    """What the rows of one train have said so far."""

    particulars: Particulars
    movements: list[tuple[Movement, str]] = field(default_factory=list)
    """Each with its place in the file."""
    whole: bool = True
    portion_of: str = ""


def _gives_stock(columns: Columns) -> bool:
    return "stock" in columns or "category" in columns or ("length" in columns and "speed" in columns)


def _has_run(columns: Columns, row: list[Cell]) -> bool:
    return any(columns.cell(row, column) is not None for column in ("from", "to", "departure"))


def movement_trains(columns: Columns, rules: Rules, faults: Faults) -> list[tuple[Train, str, list[str]]]:
    """Each train that could be read, with its place in the file and those of its movements."""
    columns.require(
        ["train", "from", "to", "departure", *([] if _gives_stock(columns) else ["length", "speed"])],
        "a sheet needs train, from, to, departure, and stock or length and speed (a station sheet needs train, "
        "platform, and arrival or departure)",
    )
    columns.check_doubts(unused="platform")
    trains = []
    for rows in _by_train(columns, rules, faults):
        own = rows.particulars
        if rows.whole and own.stock:
            # By departure, so that a sheet may be sorted any way.
            movements, places = zip(*sorted(rows.movements, key=lambda entry: entry[0].start), strict=True)
            trains.append(
                (own.stock.train(own.name, movements, own.priority or 1.0, rows.portion_of), places[0], list(places))
            )
    return trains


def _by_train(columns: Columns, rules: Rules, faults: Faults) -> list[_Rows]:
    by_name: dict[str, _Rows] = {}
    train: _Rows | None = None
    first_times = []
    for number, row in columns.rows:
        place, before = f"{columns.source}: row {number}", len(faults)
        if not _has_run(columns, row):
            warn(f"{place} has no from, to or departure, and is passed over")
            continue
        with faults.at(place):
            columns.require_no_surplus(row)
            # An empty name continues the train above, as under a merged cell.
            if name := cells.as_text(columns.cell(row, "train")):
                train = by_name.setdefault(name, _Rows(Particulars(name, columns, rules)))
            if train is None:
                raise InputError("the train is missing")
            train.particulars.read(row, place, faults)
            train.portion_of = cells.as_text(columns.cell(row, "portion of")) or train.portion_of
            previous = train.movements[-1][0].start if train.movements else None
            if movement := _movement(columns, row, previous, place, faults):
                train.movements.append((movement, place))
                if previous is None and names_no_day(columns.cell(row, "departure")):
                    first_times.append((f"{place}, departure", movement.start))
        if train is not None and len(faults) > before:
            train.whole = False
    refuse_doubtful_days(first_times)
    return list(by_name.values())


def _movement(columns: Columns, row: list[Cell], previous: float | None, place: str, faults: Faults) -> Movement | None:
    before = len(faults)
    text: dict[str, str] = {}
    times: dict[str, float] = {}
    for column in ("from", "to", "departure"):
        if columns.cell(row, column) is None:
            faults.add(place, f"{column!r} is empty")
    for column in ("from", "to", "trip", "stop", "runs as"):
        with faults.at(f"{place}, {column}"):
            text[column] = cells.as_text(columns.cell(row, column))
    for column in ("departure", "arrival"):
        with faults.at(f"{place}, {column}"):
            if columns.cell(row, column) is not None:
                previous = times[column] = columns.time(row, column, later_than(previous))
    with faults.at(f"{place}, due departure"):
        if columns.cell(row, "due departure") is not None:
            times["due departure"] = columns.time(row, "due departure", times.get("departure"))
    with faults.at(f"{place}, dwell"):
        times["dwell"] = columns.duration(row, "dwell") or 0.0
    with faults.at(f"{place}, waits for"):
        connections = columns.connections(row)
    with faults.at(f"{place}, coupled trips"):
        coupled = cells.as_ids(columns.cell(row, "coupled trips"))
    alternatives, via = (cells.as_list(columns.cell(row, column)) for column in ("alternatives", "via"))
    if len(faults) > before:
        return None
    return Movement(
        text["from"],
        text["to"],
        times["departure"],
        dwell=times["dwell"],
        alternatives=alternatives,
        via=via,
        arrival=times.get("arrival"),
        departure=times.get("due departure"),
        service=text["runs as"],
        connections=connections,
        trip=text["trip"],
        stop=text["stop"],
        coupled_trips=coupled,
    )
