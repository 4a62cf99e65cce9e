"""Commands that work on files."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import click

from maeder._cli import options, wording
from maeder._cli.demo import EXAMPLES
from maeder._cli.options import Files
from maeder._cli.output import note, say, say_json, working
from maeder._client import Client
from maeder._formats.answer_json import conflict_json, decision_json
from maeder._formats.event_files import read_events
from maeder._formats.plan_files import plan_csv, plan_json, read_plan
from maeder._hub.hub import check as find_conflicts
from maeder._model.answers import Decision, HubView
from maeder._model.errors import InputError
from maeder._model.event import Event
from maeder._model.plans import conflict_in_words
from maeder._service.live_events import LiveEvents
from maeder._service.local_system import throwaway_system
from maeder._wire.addresses import DEFAULT_HUB

csv_option = click.option("--csv", "as_csv", is_flag=True, help="Print CSV, a row for each step.")


def show_plans(view: HubView, as_json: bool, as_csv: bool, **more: Any) -> None:
    calendar = view.timetable.calendar
    if as_json and as_csv:
        raise click.UsageError("give --json or --csv, not both")
    if as_json:
        say_json(plan_json(view.plans, calendar) | more)
    elif as_csv:
        click.echo(plan_csv(view.plans, calendar), nl=False)
    else:
        say(line for train in view.plans for line in wording.plan_lines(train, calendar))
        say(wording.conflict_line(conflict, calendar) for conflict in view.conflicts)


@options.command("example .")
@click.argument("directory", type=click.Path(file_okay=False, path_type=Path), default=".")
def example(directory: Path) -> None:
    """Copy the bundled hubs, station/ and paper/, into DIRECTORY."""
    hubs = sorted(path.name for path in EXAMPLES.iterdir() if path.is_dir())
    if taken := [name for name in hubs if (directory / name).exists()]:
        raise InputError(f"{directory / taken[0]}: exists already")
    for name in hubs:
        try:
            shutil.copytree(EXAMPLES / name, directory / name)
        except OSError as error:
            raise InputError(f"{directory}: cannot be written: {error}") from None
        say(f"{directory / name}: {', '.join(sorted(file.name for file in (directory / name).iterdir()))}")


@options.command(
    "plan station/layout.json station/timetable.json",
    "plan station/layout.json station/timetable.csv --rules station/rules.json --csv",
)
@options.file_options()
@options.json_option
@csv_option
def plan(files: Files, as_json: bool, as_csv: bool) -> None:
    """Route a timetable (JSON, CSV or xlsx) and print the plan."""
    hub = files.hub()
    show_plans(hub.view(), as_json, as_csv, slips=[asdict(slip) for slip in hub.slips])
    for line in wording.slip_lines(hub.slips, hub.calendar):
        note(line)


@options.command("check station/layout.json station/timetable.json plan.json")
@options.file_options()
@click.argument("plan_file", metavar="PLAN")
@options.json_option
def check(files: Files, plan_file: str, as_json: bool) -> int:
    """List a plan's conflicts. Exits with 1 if there are any."""
    plans = read_plan(plan_file, encoding=files.encoding)
    try:
        conflicts = find_conflicts(files.layout, files.timetable, plans)
    except InputError as error:
        raise InputError(*(f"{plan_file}: {fault}" for fault in error.faults)) from None
    if as_json:
        say_json({"conflicts": [conflict_json(conflict) for conflict in conflicts]})
    else:
        say([conflict_in_words(c, files.timetable.calendar) for c in conflicts] or f"safe: {len(plans)} trains")
    return 1 if conflicts else 0


@contextmanager
def _live(files: Files, preview: bool, planning: bool, **settings: Any) -> Iterator[Callable[[Event], Decision]]:
    with ExitStack() as stack:
        with working("Starting the broker and the services"):
            system = stack.enter_context(throwaway_system(None, *(() if planning else ("gateway",))))
            client = stack.enter_context(Client(system.grpc, timeout=600))
            client.publish(files.layout, files.timetable, routes=files.routes, **settings)
        if preview:
            yield partial(client.preview, wait_for_tables=planning)
        else:
            yield stack.enter_context(LiveEvents(system.broker, client, DEFAULT_HUB)).report


@options.command("replay station/layout.json station/timetable.json station/events.jsonl --knock-on")
@options.file_options()
@click.argument("events")
@options.window_option
@options.knock_on_option
@click.option("--preview", is_flag=True, help="Answer each event, but commit nothing.")
@click.option("--engine", type=click.Choice(["table", "search"]), default="table", show_default=True)
@click.option("--live", is_flag=True, help="Go through a throwaway broker and the real services.")
@options.json_option
def replay(
    files: Files, events: str, window: float, knock_on: bool, preview: bool, engine: str, live: bool, as_json: bool
) -> None:
    """Apply a JSON Lines file of events in order, and print each decision.

    An event that cannot be honoured gets the status "rejected", and those behind it go on.
    """
    calendar, version = files.timetable.calendar, 1
    entries = list(read_events(events, calendar, files.encoding))
    with ExitStack() as stack:
        if live:
            planning = engine == "table"
            answer = stack.enter_context(_live(files, preview, planning, window=window, knock_on=knock_on))
        else:
            hub = files.hub(window=window, knock_on=knock_on, engine=engine)
            answer = hub.preview if preview else hub.report
        for place, event in entries:
            try:
                if isinstance(event, InputError):
                    raise event
                decision = answer(event)
            except InputError as error:
                decision = Decision("rejected", version, reason=str(error))
            if decision.status == "rejected":
                decision.reason = f"{place}: {decision.reason}"
                decision.event = None if isinstance(event, InputError) else event
                decision.train = name if isinstance(name := getattr(event, "train", None), str) else None
            version = decision.version
            if as_json:
                say_json(decision_json(decision, calendar))
            else:
                say(wording.decision_lines(decision, calendar, preview))
