"""Shows what a running hub has committed: its plan and its decisions."""

from dataclasses import asdict, replace

import click

from maeder._cli import audit, options, overview, wording
from maeder._cli.output import say, say_json
from maeder._cli.plan_output import csv_option, show_plans
from maeder._cli.remote import remote_options
from maeder._formats.plans.answer_json import conflict_json, decision_json, finite
from maeder._remote import Remote


@options.command("show", "show --since 07:00 --until 07:30 --track platform-3", "show --train IC-3021 --json")
@click.option("--train", help="Only this train, with its steps.")
@click.option("--since", metavar="TIME", help="Only trains that are in the hub at this time or later.")
@click.option("--until", metavar="TIME", help="Only trains that are in the hub at this time or earlier.")
@click.option("--track", metavar="NAME", help="Only trains that use this track, within those times.")
@click.option("--late", metavar="DURATION", help="Only trains that are stranded, or this late at some arrival.")
@remote_options
@options.json_option
@csv_option
def show(train: str | None, remote: Remote, as_json: bool, as_csv: bool, **filters: str | None) -> None:
    """Print the committed plan of a running hub, with one line for each train."""
    with remote.client() as client:
        # A clock time among the filters takes its day from all trains.
        view = client._view_of(None if filters["since"] or filters["until"] else train)
        plans = view.plans if train is None else (client.route(train),)
    names = overview.picked(view, **filters) & {plan.train for plan in plans}
    view = replace(
        view,
        plans=tuple(plan for plan in plans if plan.train in names),
        conflicts=tuple(conflict for conflict in view.conflicts if names & {conflict.train, conflict.other}),
        overdue=tuple(each for each in view.overdue if each.train in names),
    )
    if train is None and not (as_json or as_csv):
        say(overview.overview_lines(view))
        say(wording.overdue_line(each, view.timetable.calendar) for each in view.overdue)
        say(wording.conflict_line(conflict, view.timetable.calendar) for conflict in view.conflicts)
        return
    closures = [asdict(closure) | {"end": finite(closure.end)} for closure in view.closures]
    conflicts = [conflict_json(conflict) for conflict in view.conflicts]
    restrictions = [asdict(each) | {"end": finite(each.end)} for each in view.restrictions]
    more = {"restrictions": restrictions, "overdue": list(map(asdict, view.overdue))}
    more = {key: listed for key, listed in more.items() if listed}
    show_plans(view, as_json, as_csv, version=view.version, conflicts=conflicts, closures=closures, **more)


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
