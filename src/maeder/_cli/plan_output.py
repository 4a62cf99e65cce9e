"""Plans as text, JSON or CSV."""

from typing import Any

import click

from maeder._cli import wording
from maeder._cli.output import say, say_json
from maeder._formats.plans.plan_csv import plan_csv
from maeder._formats.plans.plan_json import plan_json
from maeder._model.answers import HubView

csv_option = click.option("--csv", "as_csv", is_flag=True, help="Print CSV, a row for each step.")


def require_one_form(as_json: bool, as_csv: bool) -> None:
    if as_json and as_csv:
        raise click.UsageError("give --json or --csv, not both")


def show_plans(view: HubView, as_json: bool, as_csv: bool, **more: Any) -> None:
    calendar = view.timetable.calendar
    require_one_form(as_json, as_csv)
    if as_json:
        say_json(plan_json(view.plans, calendar) | more)
    elif as_csv:
        click.echo(plan_csv(view.plans, calendar), nl=False)
    else:
        say(line for train in view.plans for line in wording.plan_lines(train, calendar))
        say(wording.conflict_line(conflict, calendar) for conflict in view.conflicts)
