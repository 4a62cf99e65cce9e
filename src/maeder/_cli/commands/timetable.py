"""Makes a timetable from a static GTFS feed."""

import json
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from maeder._cli import options
from maeder._cli.output import say, say_json, working
from maeder._formats.layout_json import read_layout
from maeder._formats.rules import Rules, parse_date
from maeder._formats.timetable_csv import rules_json, timetable_csv
from maeder._formats.timetable_json import timetable_json
from maeder._formats.timetables import take_rules_file
from maeder._formats.whole_files import require_not_an_input, write_whole
from maeder._gtfs.day_timetable import DayTimetable, day_timetable
from maeder._gtfs.feed import Feed
from maeder._gtfs.services import feed_calendar
from maeder._gtfs.station_day import RAIL, StationDay, read_station_day
from maeder._model.clock import format_duration, parse_duration
from maeder._model.errors import Faults, InputError
from maeder._model.timetable import Timetable

_LATE_SECONDS = 60
_MOST_LATE_LISTED = 10


@options.command(
    "timetable gtfs.zip station/layout.json --station Middleton --date 2026-03-10 -o day.json",
    "timetable gtfs.zip station/layout.json --station Middleton --date 2026-03-10 --route-type 1 -o day.csv",
)
@click.argument("gtfs", type=click.Path(path_type=Path))
@click.argument("layout")
@click.option("--station", required=True, metavar="NAME", help="Its name or stop_id in the feed.")
@click.option("--date", required=True, metavar="YYYY-MM-DD", help="The service date.")
@click.option(
    "--route-type",
    "route_types",
    type=click.IntRange(0),
    multiple=True,
    metavar="N",
    help="A GTFS route type to take, such as 1 for a metro. May be repeated. [default: rail]",
)
@click.option("--rules", metavar="FILE", help="JSON with headways, and stock types named after routes.")
@click.option(
    "--most-late", default="10m", show_default=True, metavar="SECONDS", help="Leave out a train that would be later."
)
@options.open_end_option
@click.option("-o", "--output", required=True, type=click.Path(dir_okay=False, path_type=Path), help=".json or .csv")
@options.json_option
def timetable(
    gtfs: Path,
    layout: str,
    station: str,
    date: str,
    route_types: tuple[int, ...],
    rules: str | None,
    most_late: str,
    open_ends: tuple[str, ...],
    output: Path,
    as_json: bool,
) -> None:
    """Make a day's timetable for a LAYOUT from a static GTFS feed, which is a zip or a folder."""
    if output.suffix.lower() not in (".json", ".csv"):
        raise InputError(f"{output}: the name must end in .json or .csv")
    beside = output.with_suffix(".rules.json") if output.suffix.lower() == ".csv" else None
    for written in filter(None, (output, beside)):
        require_not_an_input(written, layout, rules)
    if (latest := parse_duration(most_late)) < 0:
        raise InputError("--most-late must not be negative")
    parts, known, faults, feed = read_layout(layout, open_ends=open_ends), Rules(), Faults(), Feed(gtfs)
    if rules is not None:
        take_rules_file(known, rules, None, faults)
    faults.raise_any()
    calendar = feed_calendar(feed, parse_date(date), known.time_zone)
    with working(f"Reading {gtfs}"):
        day = read_station_day(feed, station, calendar, route_types or RAIL)
    with working(f"Placing {len(day.calls)} trips"):
        made = day_timetable(day, parts, known, calendar, latest)
    report = _report(day, made) | {"output": str(output), "rules": beside and str(beside)}
    if not report["trains"]:
        raise InputError(f"{gtfs}: no train at {day.name} can be placed in {layout}", *_unplaced_in_words(report))
    _write(made.placement.timetable, output, beside)
    if as_json:
        say_json(report)
        return
    say(_in_words(report))
    flags = [*(["--rules", str(beside)] if beside else []), *(w for end in open_ends for w in ("--open-end", end))]
    say(f"Next: {shlex.join(['maeder', 'plan', layout, str(output), *flags])}")


def _write(made: Timetable, output: Path, rules: Path | None) -> None:
    if rules is None:
        write_whole(output, json.dumps(timetable_json(made), indent=1).encode())
    else:
        write_whole(rules, json.dumps(rules_json(made), indent=1).encode())
        write_whole(output, timetable_csv(made).encode())


def _report(day: StationDay, made: DayTimetable) -> dict[str, Any]:
    placement, calls = made.placement, {call.name: call for call in made.calls}
    late = sorted(placement.late.items(), key=lambda pair: -pair[1])
    return {
        "station": day.name,
        "trains": len(placement.timetable.trains),
        "joined": sum(len(set(calls[name].trips) - {""}) == 2 for name in placement.late),
        "late": [{"train": name, "seconds": round(by, 1)} for name, by in late if by > _LATE_SECONDS],
        "unplaced": [
            {"train": name, "trips": list(dict.fromkeys(filter(None, calls[name].trips))), "reason": reason}
            for name, reason in placement.unplaced.items()
        ]
        + [{"train": trip, "trips": [trip], "reason": reason} for trip, reason in day.unusable.items()],
        "assumptions": made.assumptions,
    }


def _unplaced_in_words(report: dict[str, Any]) -> list[str]:
    return [f"  {left['train']} (trip {' and '.join(left['trips'])}): {left['reason']}" for left in report["unplaced"]]


def _in_words(report: dict[str, Any]) -> Iterator[str]:
    trains, late = report["trains"], report["late"]
    yield f"Wrote {trains} train{'s' * (trains != 1)} at {report['station']} to {report['output']}."
    yield f"Within a minute of their times: {trains - len(late)}. Joined from two trips: {report['joined']}."
    yield from report["assumptions"]
    if late:
        worst = ", ".join(f"{one['train']} by {format_duration(one['seconds'])}" for one in late[:_MOST_LATE_LISTED])
        yield f"Late ({len(late)}): {worst}{' and more' if len(late) > _MOST_LATE_LISTED else ''}."
    if report["unplaced"]:
        yield f"Not placed ({len(report['unplaced'])}):"
        yield from _unplaced_in_words(report)
    if report["rules"]:
        yield (
            "A CSV cannot hold the headways, the signal margin or the date. "
            f"Give --rules {report['rules']} to every command that reads it."
        )
