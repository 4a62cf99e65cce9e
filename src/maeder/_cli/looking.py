"""Commands that show a hub and change nothing."""

import uuid
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path

import click

from maeder._cli import options, wording
from maeder._cli.offline import csv_option, show_plans
from maeder._cli.options import Files
from maeder._cli.output import note, say, say_json, working
from maeder._cli.reporting import extra_train_options
from maeder._client import Client, Remote
from maeder._formats.answer_json import conflict_json, decision_json, finite, slack_json, table_json
from maeder._formats.event_files import read_events
from maeder._hub.hub import Hub
from maeder._model.answers import StartTimeTable
from maeder._model.clock import Calendar, parse_time
from maeder._model.errors import Faults, InputError
from maeder._model.timetable import Train
from maeder._service.process import write_whole

_movement = click.option("--movement", type=int, default=0, show_default=True, metavar="K")


@options.command("show", "show --train IC-3021 --json")
@click.option("--train", help="Only this train.")
@options.remote_options
@options.json_option
@csv_option
def show(train: str | None, remote: Remote, as_json: bool, as_csv: bool) -> None:
    """Print the committed plan of a running hub."""
    with remote.client() as client:
        view = client.view()
        if train is not None:
            plan = client.route(train)
            view = replace(
                view, plans=(plan,), conflicts=tuple(c for c in view.conflicts if plan.train in (c.train, c.other))
            )
    closures = [asdict(closure) | {"end": finite(closure.end)} for closure in view.closures]
    conflicts = [conflict_json(conflict) for conflict in view.conflicts]
    show_plans(view, as_json, as_csv, version=view.version, conflicts=conflicts, closures=closures)


def _show_table(hub: Hub | Client, start_times: StartTimeTable, as_json: bool) -> None:
    if as_json:
        say_json(table_json(start_times))
    else:
        say(wording.table_lines(start_times, hub.calendar, hub.view().layout))


@options.command("table --train IC-3021 --movement 1", "table station/layout.json station/timetable.json --train F-601")
@options.file_options(required=False)
@click.option("--train", required=True)
@_movement
@options.remote_options
@options.json_option
def table(files: Files | None, train: str, movement: int, remote: Remote, as_json: bool) -> None:
    """Print a movement's start-time table, of the running hub or of these files."""
    with options.either_hub(files, remote) as hub:
        _show_table(hub, hub.table(train, movement), as_json)


@options.command("windows --length 550 --speed 10 --from east-1 --to west-1 --start 08:00")
@options.file_options(required=False)
@extra_train_options
@options.remote_options
@options.json_option
def windows(
    files: Files | None, extra_train: Callable[[str, Calendar | None], Train], remote: Remote, as_json: bool
) -> None:
    """List when an extra train could leave, with routes and arrivals, in the running hub or in these files."""
    with options.either_hub(files, remote) as hub:
        found = hub.windows(extra_train(f"extra-{uuid.uuid4().hex[:8]}", hub.calendar))
        _show_table(hub, replace(found, train="extra"), as_json)


@options.command("slack", "slack station/layout.json station/timetable.json --most 5")
@options.file_options(required=False)
@click.option("--most", type=click.IntRange(1), metavar="N", help="Only the N most fragile.")
@options.remote_options
@options.json_option
def slack(files: Files | None, most: int | None, remote: Remote, as_json: bool) -> None:
    """List how much delay each movement can take and who is the limit, the most fragile first."""
    with options.either_hub(files, remote) as hub:
        with working("Reading the tables"):
            found = hub.slack()[:most]
        if as_json:
            say_json(slack_json(found))
        else:
            say(wording.slack_lines(found, hub.calendar))


@options.command("decisions --json")
@click.option(
    "--after", type=click.IntRange(0, 2**63), default=0, metavar="VERSION", help="[default: all that are kept]"
)
@click.option("--follow", is_flag=True, help="Go on with new decisions as they are made.")
@options.remote_options
@options.json_option
def decisions(after: int, follow: bool, remote: Remote, as_json: bool) -> None:
    """List the decisions of a running hub, for audit."""
    with remote.client() as client:
        calendar = client.calendar
        for decision in client.decisions(after, follow=follow):
            if as_json:
                say_json(decision_json(decision, calendar))
            else:
                say(wording.decision_lines(decision, calendar))


@options.command(
    "plot station/layout.json station/timetable.json -o occupancy.svg",
    "plot station/layout.json station/timetable.json --events station/events.jsonl --knock-on -o delayed.png",
    "plot --kind table --train IC-3021 --movement 1 -o table.svg",
    "plot --kind layout --train F-601 -o route.svg",
)
@options.file_options(required=False)
@click.option(
    "-o", "--output", required=True, type=click.Path(dir_okay=False, path_type=Path), help="FILE.svg or FILE.png"
)
@click.option("--kind", type=click.Choice(["occupancy", "table", "layout"]), default="occupancy", show_default=True)
@click.option("--train", help="Whose table or route to draw.")
@click.option("--movement", type=click.IntRange(0), metavar="K", help="[default: 0 for a table, all for a route]")
@click.option("--from", "start", metavar="TIME", help="Where the time axis begins.")
@click.option("--until", "end", metavar="TIME", help="Where it ends.")
@click.option("--events", metavar="FILE", help="Apply these events to the files' hub first.")
@options.knock_on_option
@options.remote_options
def plot(
    files: Files | None,
    output: Path,
    kind: str,
    train: str | None,
    movement: int | None,
    start: str | None,
    end: str | None,
    events: str | None,
    knock_on: bool,
    remote: Remote,
) -> None:
    """Draw track occupancy, a start-time table or the layout, of the running hub or of these files."""
    from maeder._pictures import canvas, occupancy, schematic, start_times  # matplotlib is slow to import

    if output.suffix.lower() not in (".svg", ".png"):
        raise InputError(f"{output}: the name must end in .svg or .png")
    if (kind == "table" and train is None) or (events and files is None):
        raise click.UsageError("--kind table needs --train, and --events needs LAYOUT and TIMETABLE")
    with options.either_hub(files, remote, knock_on=knock_on) as hub:
        if events and files:
            _apply(hub, events, files.encoding)
        view, plan = hub.view(), None if train is None else hub.route(train)
        span = [None if at is None else parse_time(at, hub.calendar) for at in (start, end)]
        with working("Drawing"):
            if kind == "occupancy":
                figure = occupancy.draw(view, span[0], span[1], plan.train if plan else None)
            elif kind == "layout":
                figure = schematic.draw(view, plan, movement)
            else:
                figure = start_times.draw(hub.table(train or "", movement or 0), view, span[0], span[1])
            write_whole(output, canvas.render(figure, output.suffix[1:].lower()))
    note(f"wrote {output}")


def _apply(hub: Hub | Client, path: str, encoding: str | None) -> None:
    faults = Faults()
    for place, event in read_events(path, hub.calendar, encoding):
        with faults.at(place):
            if isinstance(event, InputError):
                raise event
            hub.report(event)
    faults.raise_any()
