"""Makes and checks the plan of a hub in files."""

from dataclasses import asdict

import click

from maeder._cli import options, wording
from maeder._cli.files import Files, file_options
from maeder._cli.open_ends import note_open_ends
from maeder._cli.output import note, say, say_json
from maeder._cli.plan_output import csv_option, show_plans
from maeder._formats.plans.answer_json import conflict_json
from maeder._formats.plans.plan_files import read_plan
from maeder._hub.hub import check as find_conflicts
from maeder._model.errors import InputError
from maeder._model.plans import conflict_in_words


@options.command(
    "plan station/layout.json station/timetable.json",
    "plan station/layout.json station/timetable.csv --rules station/rules.json --csv",
)
@file_options()
@options.json_option
@csv_option
def plan(files: Files, as_json: bool, as_csv: bool) -> None:
    """Route a timetable (JSON, CSV or xlsx) and print the plan."""
    note_open_ends(files.layout)
    hub = files.hub()
    bounded = {"bounded_trains": hub.bounded_trains} if hub.bounded_trains else {}
    show_plans(hub.view(), as_json, as_csv, slips=[asdict(slip) for slip in hub.slips], **bounded)
    for line in (*wording.slip_lines(hub.slips, hub.calendar), *wording.bound_lines(hub.bounded_trains)):
        note(line)


@options.command("check station/layout.json station/timetable.json plan.json")
@file_options()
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
