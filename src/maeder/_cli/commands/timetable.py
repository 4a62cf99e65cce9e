"""Makes a timetable from a static GTFS feed or a station sheet."""

import json
import math
import shlex
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from maeder._cli import options
from maeder._cli.output import counting, say, say_json, working
from maeder._formats.layout_json import read_layout
from maeder._formats.sheets.station_sheet import is_station_sheet, place_sheet
from maeder._formats.text import read_bytes
from maeder._formats.timetable.reading import columns_of, require_its_rules, take_rules_files, text_of
from maeder._formats.timetable.rules import Rules, parse_date
from maeder._formats.timetable.timetable_csv import rules_json, timetable_csv
from maeder._formats.timetable.timetable_json import timetable_json
from maeder._formats.whole_files import require_not_an_input, require_writable, write_whole
from maeder._gtfs.day_timetable import DayTimetable, day_timetable
from maeder._gtfs.feed import feeds_in
from maeder._gtfs.services import feed_calendar
from maeder._gtfs.station_day import RAIL, read_station_day
from maeder._hub.timetabling.placing import IMPORTING
from maeder._model import limits
from maeder._model.clock import format_duration, parse_duration
from maeder._model.errors import Faults, InputError
from maeder._model.layout import with_open_ends
from maeder._model.layout_index import LayoutIndex
from maeder._model.timetable import Timetable

_LATE_SECONDS = 60
_MOST_LISTED = 20


@options.command(
    "timetable gtfs.zip station/layout.json --station Middleton --date 2026-03-10 -o day.json",
    "timetable gtfs.zip station/layout.json --station Middleton --date 2026-03-10 --route-type 1 -o day.csv",
    "timetable trains.csv station/layout.json --rules station/rules.json -o day.json",
)
@click.argument("source", type=click.Path(path_type=Path))
@click.argument("layout")
@click.option(
    "--station", "stations", metavar="NAME", multiple=True, help="Its name or stop_id in a feed. May be repeated."
)
@click.option("--date", metavar="YYYY-MM-DD", help="The service date. A feed needs it.")
@click.option(
    "--route-type",
    "route_types",
    type=click.IntRange(0),
    multiple=True,
    metavar="N",
    help="A GTFS route type to take, such as 1 for a metro. May be repeated. [default: rail]",
)
@click.option("--rules", metavar="FILE", help="JSON with headways, and stock types named after routes.")
@click.option("--most-late", metavar="SECONDS", help="Leave out a train that would be later. [default: none is]")
@click.option(
    "--most-early", default="150s", show_default=True, metavar="SECONDS", help="How early a train may come, and wait."
)
@click.option(
    "--allowance",
    type=click.FloatRange(0, 100),
    default=0,
    metavar="PERCENT",
    help="Running time to spare on the way in.",
)
@click.option("--sheet", metavar="NAME", help="Which sheet of an xlsx file.")
@click.option("--encoding", metavar="NAME", help="Of files that are not Unicode. [default: cp1252]")
@options.open_end_option
@click.option("-o", "--output", required=True, type=click.Path(dir_okay=False, path_type=Path), help=".json or .csv")
@options.json_option
def timetable(
    source: Path,
    layout: str,
    stations: tuple[str, ...],
    date: str | None,
    route_types: tuple[int, ...],
    rules: str | None,
    most_late: str | None,
    most_early: str,
    allowance: float,
    sheet: str | None,
    encoding: str | None,
    open_ends: tuple[str, ...],
    output: Path,
    as_json: bool,
) -> None:
    """Make a day's timetable for a LAYOUT with its routes. The SOURCE is a GTFS zip or folder, or a station sheet."""
    if output.suffix.lower() not in (".json", ".csv"):
        raise InputError(f"{output}: the name must end in .json or .csv")
    beside = output.with_suffix(".rules.json") if output.suffix.lower() == ".csv" else None
    for written in filter(None, (output, beside)):
        require_not_an_input(written, source, layout, rules)
    require_writable(output)
    station = next(iter(stations), None)
    is_feed = _is_feed(source, station)
    latest = parse_duration(most_late) if most_late else math.inf
    if latest < 0:
        raise InputError("--most-late must not be negative")
    limits.require_within("--most-early", early := parse_duration(most_early), 0, 3600)
    limits.require_within("--allowance", allowance, 0, 100)
    freedom = replace(IMPORTING, most_early=early, allowance=allowance / 100)
    parts, known, faults = read_layout(layout, open_ends=open_ends, encoding=encoding), Rules(), Faults()
    has_rules = take_rules_files(known, None if is_feed else source, rules, encoding, faults)
    faults.raise_any()
    known.values["open_ends"] = (*known.values.get("open_ends", ()), *open_ends)
    known.values.pop("routes", None)
    parts = with_open_ends(parts, known.values["open_ends"])
    if is_feed:
        if station is None or date is None:
            raise click.UsageError("a GTFS feed needs --station and --date")
        feeds = feeds_in(source, encoding)
        calendar = feed_calendar(feeds[0], parse_date(date), known.time_zone)
        with working(f"Reading {source}"):
            day = read_station_day(feeds, stations, calendar, route_types or RAIL)
        with counting("Placing trains") as progress:
            made = day_timetable(day, parts, known, calendar, freedom, latest, progress)
        name, unusable = day.name, [f"  trip {trip}: {why}" for trip, why in day.unusable.items()]
    else:
        known.service_date = date or known.service_date
        data, empty, index = read_bytes(source), known.of_a_sheet(False), LayoutIndex(parts)
        columns = columns_of(data, text_of(data, str(source), encoding), str(source), sheet, empty.calendar)
        require_its_rules(columns, has_rules)
        if not is_station_sheet(columns, index):
            raise InputError(f"{source}: is neither a GTFS feed nor a station sheet, which has a row for each call")
        with counting("Placing trains") as progress:
            placement, rows = place_sheet(columns, index, known, empty, freedom, progress, latest)
        placement.timetable = replace(placement.timetable, schedule=empty.schedule)
        made = DayTimetable(placement, [row.call for row in rows.values()], [])
        name, unusable = station or source.stem, []
    report = _report(name, made)
    report |= {"output": str(output), "rules": beside and str(beside)}
    if missing := unusable + _in_lines(_listed(made, made.placement.unplaced)):
        raise InputError(f"{source}: nothing is written, because these trains have no place in {layout}:", *missing)
    if not report["trains"]:
        raise InputError(f"{source}: no train at {name} can be placed in {layout}", *_in_lines(report["unplaced"]))
    _write(replace(made.placement.timetable, open_ends=known.values["open_ends"]), output, beside)
    if as_json:
        say_json(report)
        return
    say(_in_words(report))
    say(f"Next: {shlex.join(['maeder', 'plan', layout, str(output)])}")


def _is_feed(source: Path, station: str | None) -> bool:
    """A workbook is a zip too."""
    if zipfile.is_zipfile(source) and not source.is_dir():
        return source.suffix.lower() not in (".xlsx", ".xlsm")
    return source.is_dir() or source.suffix.lower() == ".zip" or (station is not None and not source.exists())


def _write(made: Timetable, output: Path, rules: Path | None) -> None:
    if rules is None:
        write_whole(output, _a_train_a_line(timetable_json(made)).encode())
    else:
        write_whole(rules, _a_train_a_line(rules_json(made)).encode())
        write_whole(output, timetable_csv(made, rules.name).encode())


def _a_train_a_line(document: dict[str, Any]) -> str:
    """The timetable is indented for a person to edit. Each route and each trip is long, and takes one line."""
    blocks = []
    for key in [key for key in ("schedule", "routes") if key in document]:
        fields = (
            f'"{name}": [\n' + ",\n".join(f"  {json.dumps(row)}" for row in value) + "\n ]"
            if isinstance(value, list) and value and isinstance(value[0], dict)
            else f'"{name}": {json.dumps(value)}'
            for name, value in document.pop(key).items()
        )
        blocks.append(f',\n "{key}": {{{", ".join(fields)}}}')
    return json.dumps(document, indent=1).removesuffix("\n}") + "".join(blocks) + "\n}\n"


def _listed(made: DayTimetable, reasons: dict[str, str]) -> list[dict[str, Any]]:
    trips = {call.name: list(dict.fromkeys(filter(None, call.trips))) for call in made.calls}
    return [{"train": name, "trips": trips[name], "reason": reason} for name, reason in reasons.items()]


def _report(station: str, made: DayTimetable) -> dict[str, Any]:
    placement, calls = made.placement, {call.name: call for call in made.calls}
    late = sorted(placement.late.items(), key=lambda pair: -pair[1])
    return {
        "station": station,
        "trains": len(placement.timetable.trains),
        "joined": sum(len(set(calls[name].trips) - {""}) == 2 for name in placement.late),
        "late": [
            {"train": name, "seconds": round(by, 1), "cause": placement.causes[name]}
            for name, by in late
            if by > _LATE_SECONDS
        ],
        "moved": _listed(made, placement.moved),
        "unplaced": _listed(made, placement.too_late),
        "unlinked": [{"link": link, "reason": reason} for link, reason in made.unlinked],
        "too_long": [{"train": name, "platform": platform} for name, platform in placement.too_long.items()],
        "turned_elsewhere": placement.turned_elsewhere,
        "assumptions": made.assumptions,
    }


def _in_lines(trains: list[dict[str, Any]]) -> list[str]:
    return [
        f"  {left['train']}{' (trip ' + ' and '.join(left['trips']) + ')' if left['trips'] else ''}: {left['reason']}"
        for left in trains
    ]


def _in_words(report: dict[str, Any]) -> Iterator[str]:
    trains, late = report["trains"], report["late"]
    yield f"Wrote {trains} train{'s' * (trains != 1)} at {report['station']} to {report['output']}."
    yield f"Within a minute of their times: {trains - len(late)}. Joined from two trips: {report['joined']}."
    yield from report["assumptions"]
    if late:
        yield f"Late ({len(late)}):"
        for one in late[:_MOST_LISTED]:
            yield f"  {one['train']} by {format_duration(one['seconds'])}, because {one['cause']}"
        if late[_MOST_LISTED:]:
            yield f"  and {len(late) - _MOST_LISTED} more, which --json lists"
    if report["turned_elsewhere"]:
        yield f"Turned away from their platform: {', '.join(report['turned_elsewhere'][:_MOST_LISTED])}."
    if too_long := report["too_long"]:
        named = ", ".join(f"{one['train']} at {one['platform']}" for one in too_long[:_MOST_LISTED])
        yield f"Longer than their platform ({len(too_long)}): {named}{' and more' if too_long[_MOST_LISTED:] else ''}."
    if report["moved"]:
        yield f"At another platform or side than the source gives ({len(report['moved'])}):"
        yield from _in_lines(report["moved"][:_MOST_LISTED])
    if unlinked := report["unlinked"]:
        yield f"Links of the feed that are not honoured ({len(unlinked)}):"
        yield from (f"  {one['link']}: {one['reason']}" for one in unlinked[:_MOST_LISTED])
        if unlinked[_MOST_LISTED:]:
            yield f"  and {len(unlinked) - _MOST_LISTED} more, which --json lists"
    if report["unplaced"]:
        yield f"Left out by --most-late ({len(report['unplaced'])}):"
        yield from _in_lines(report["unplaced"])
    if report["rules"]:
        yield f"Its rules, date and routes are in {report['rules']}, which is read with it. Keep the two together."
