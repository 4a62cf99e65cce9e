"""The one way in for a timetable, whatever its format."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from maeder._formats.documents import Unhonoured, parse_json, validate, validated
from maeder._formats.sheets.column_titles import header_fit
from maeder._formats.sheets.columns import Columns
from maeder._formats.sheets.grids import csv_sheet, xlsx_sheet
from maeder._formats.sheets.station_sheet import is_station_sheet, station_timetable
from maeder._formats.sheets.timetable_sheet import movement_trains
from maeder._formats.text import FilePath, decode, read_bytes, read_text, warn
from maeder._formats.timetable.plausibility import check_rates
from maeder._formats.timetable.rules import Rules, RulesDocument
from maeder._formats.timetable.timetable_json import TimetableDocument, json_trains
from maeder._model import limits
from maeder._model.clock import Calendar
from maeder._model.errors import Faults, InputError
from maeder._model.layout import Layout, check_layout, with_open_ends
from maeder._model.layout_index import LayoutIndex
from maeder._model.resolving import resolve_timetable
from maeder._model.timetable import Timetable

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_timetable(
    path: FilePath,
    layout: Layout,
    *,
    rules: FilePath | None = None,
    following_headway: float | str | None = None,
    crossing_headway: float | str | None = None,
    walking_speed: float | None = None,
    service_date: date | str | None = None,
    time_zone: str | None = None,
    allow_overlength: bool = False,
    encoding: str | None = None,
    sheet: str | None = None,
    signal_margin: float | str | None = None,
) -> Timetable:
    """Reads a JSON, CSV or xlsx timetable and checks it against the layout.

    A sheet has a row for each movement, or is a station sheet with a row for each train. The trains of a station sheet
    are timed to be at their platforms as the rows say, and each that cannot be gives an `InputWarning`.

    The arguments override the `rules` file, which overrides the timetable's own values. Those of a sheet such as
    day.csv are in day.rules.json, if that lies beside it. What is not honoured or has to
    be assumed gives an `InputWarning`.

    Args:
        path: The file.
        layout: The layout whose tracks it names.
        rules: A JSON file with the headways, signal margin, walking speed, service date, time zone and types of stock.
        following_headway: The headway in the same direction, as seconds or as text such as "3m".
        crossing_headway: The headway in opposite directions, in the same forms.
        walking_speed: The metres a second at which a driver walks to the other cab.
        service_date: The day on which it runs, as a date or as text such as "2026-03-10".
        time_zone: The hub's IANA time zone, such as "Europe/Amsterdam".
        allow_overlength: Whether parking and reversing tracks are stretched to a longer train's length.
        encoding: The text's encoding. By default UTF-8, UTF-16 and UTF-32 are recognised, and anything else is read as
            Windows-1252.
        sheet: The name of the sheet to read from an xlsx file.
        signal_margin: The least time between a train leaving a part and its being reserved for the next, in the same
            forms as a headway.

    Returns:
        The checked timetable.

    Raises:
        InputError: A file cannot be read or is invalid. The faults are reported together, each with its row or path.
    """
    source, data, faults, known = str(path), read_bytes(path), Faults(), Rules()
    check_layout(layout, faults)
    faults.raise_any()
    text = text_of(data, source, encoding)
    document = None
    if text is not None and (text.lstrip()[:1] in ("{", "[") or source.lower().endswith(".json")):
        document = validated(TimetableDocument, parse_json(text, source), source)
        known.take(document, faults, source)
    has_rules = take_rules_files(known, None if document else path, rules, encoding, faults)
    known.override(following_headway, crossing_headway, signal_margin, walking_speed, service_date, time_zone)
    with faults.at(source):
        empty = known.timetable(allow_overlength) if document else known.of_a_sheet(allow_overlength)
        index = LayoutIndex(with_open_ends(layout, empty.open_ends))
        limits.require_at_most("trains", len(document.trains if document else ()), limits.MOST_TRAINS)
    faults.raise_any()
    if document is not None:
        found = json_trains(document, index, known, empty.calendar, faults, source)
        for name in ("following_headway", "crossing_headway", "walking_speed"):
            if name not in known.values:
                warn(f"{source}: gives no {name.replace('_', ' ')}, so it is {getattr(empty, name):g}")
    else:
        columns = columns_of(data, text, source, sheet, empty.calendar)
        require_its_rules(columns, has_rules)
        if is_station_sheet(columns, index):
            placed = station_timetable(columns, index, known, empty)
            empty = replace(placed, open_ends=empty.open_ends, schedule=empty.schedule)
            found = [(train, source, [source] * len(train.movements)) for train in empty.trains]
        else:
            found = movement_trains(columns, known, faults)
    places: dict[tuple[int, int | None], str] = {}
    for number, (_, own, movements) in enumerate(found):
        places |= {(number, None): own} | {(number, k): place for k, place in enumerate(movements)}
    timetable = resolve_timetable(
        index, replace(empty, trains=tuple(train for train, _, _ in found)), faults, source, places
    )
    faults.raise_any()
    check_rates(timetable.trains, source)
    if not timetable.trains:
        warn(f"{source}: has no trains")
    return timetable


def text_of(data: bytes, source: str, encoding: str | None) -> str | None:
    """None for a workbook."""
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{source}: is an old or locked Excel file; save it as xlsx or CSV, without a password")
    return None if data.startswith(_ZIP) else decode(data, source, encoding)


def columns_of(data: bytes, text: str | None, source: str, sheet: str | None, calendar: Calendar | None) -> Columns:
    table = xlsx_sheet(data, source, header_fit, sheet) if text is None else csv_sheet(text, source, header_fit)
    return Columns(table, calendar, source)


def take_rules_files(
    known: Rules, sheet: FilePath | None, rules: FilePath | None, encoding: str | None, faults: Faults
) -> bool:
    """The rules beside the sheet, such as day.rules.json for day.csv, and then those given. False if there are none."""
    beside = [path] if sheet is not None and (path := _rules_beside(sheet)).is_file() else []
    files = dict.fromkeys([*beside, *([] if rules is None else [rules])])
    for file in files:
        _take_rules_file(known, file, encoding, faults)
    return bool(files)


def _rules_beside(sheet: FilePath) -> Path:
    return Path(sheet).with_suffix(".rules.json")


def require_its_rules(columns: Columns, has_rules: bool) -> None:
    """A sheet that was written with a rules file would be planned by other rules without it."""
    named = next(filter(None, (columns.cell(row, "rules") for _, row in columns.rows)), None)
    if named and not has_rules:
        raise InputError(
            f"{columns.source}: was written with the rules file {str(named)[: limits.LONGEST_NAME]!r}; put that beside "
            f"it as {_rules_beside(columns.source).name}, or give it with --rules"
        )


def _take_rules_file(known: Rules, path: FilePath, encoding: str | None, faults: Faults) -> None:
    source = str(path)
    if document := validate(RulesDocument, parse_json(read_text(path, encoding), source), faults, source):
        known.take(document, faults, source)
        unhonoured = Unhonoured(source)
        document.note_unread(unhonoured)
        unhonoured.warn()
