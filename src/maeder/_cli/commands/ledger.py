"""Shows what a running hub has committed: its plan and its decisions."""

from dataclasses import asdict, replace

import click

from maeder._cli import audit, options
from maeder._cli.output import say, say_json
from maeder._cli.plan_output import csv_option, show_plans
from maeder._cli.remote import remote_options
from maeder._client import Remote
from maeder._formats.answer_json import conflict_json, decision_json, finite


@options.command("show", "show --train IC-3021 --json")
@click.option("--train", help="Only this train.")
@remote_options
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


@options.command("decisions --json", "decisions --train IC-3021 --since 2h")
@click.option(
    "--after", type=click.IntRange(0, 2**63), default=0, metavar="VERSION", help="[default: all that are kept]"
)
@click.option("--train", help="Only those that are about this train, change its plan or put it in conflict.")
@click.option(
    "--since", metavar="TIME", help="Only those committed from then on: 07:42, 2026-03-10T07:42, or 2h ago as 2h."
)
@click.option("--until", metavar="TIME", help="Only those committed before then.")
@click.option("--follow", is_flag=True, help="Go on with new decisions as they are made.")
@remote_options
@options.json_option
def decisions(
    after: int, train: str | None, since: str | None, until: str | None, follow: bool, remote: Remote, as_json: bool
) -> None:
    """List the decisions of a running hub, for audit."""
    if follow and until is not None:
        raise click.UsageError("give --follow or --until, not both")
    with remote.client() as client:
        calendar = client.calendar
        selection = audit.Selection.parse(train, since, until, calendar)
        for decision in filter(selection.admits, client.decisions(after, follow=follow)):
            if as_json:
                say_json(decision_json(decision, calendar))
            else:
                say(audit.lines(decision, calendar))
