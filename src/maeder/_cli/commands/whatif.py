"""Tries several events at once."""

import shlex
from collections.abc import Iterator

import click

from maeder._cli import options, wording
from maeder._cli.commands import events as event_commands
from maeder._cli.output import columns, say, say_json
from maeder._cli.remote import remote_options
from maeder._cli.reporting import EventWanted, id_option, observed_option, question_times, yes_option
from maeder._formats.plans.answer_json import decision_json
from maeder._formats.plans.plan_json import train_plan_json
from maeder._hub.events import KINDS, Batch
from maeder._model.answers import Decision, HubView
from maeder._model.clock import Calendar, format_time
from maeder._model.errors import InputError
from maeder._model.event import Event
from maeder._model.plans import TrainPlan
from maeder._model.policy import Policy
from maeder._remote import Remote


@options.command('whatif "close platform-3 --from 07:05 --until 07:20" "platform IC-3021 --track 4"')
@click.argument("events", nargs=-1, required=True)
@observed_option
@id_option
@options.event_policy_option
@click.option("--commit", is_flag=True, help="Commit all of them as one decision.")
@options.if_version_option
@yes_option
@remote_options
@options.json_option
def whatif(
    events: tuple[str, ...],
    observed_at: str | None,
    event_id: str,
    policy: Policy | None,
    commit: bool,
    if_version: int | None,
    yes: bool,
    remote: Remote,
    as_json: bool,
) -> None:
    """Show the future with and without some EVENTS. Each is written as its own command is, in quotes."""
    with remote.client() as client:
        calendar, now = client._clock()
        batch = Batch(
            tuple(_event(words, calendar) for words in events), id=event_id, observed_at=observed_at, policy=policy
        )
        question_times(batch, now, calendar, commit and not yes)
        before = client.view()
        decision = client.report(batch, if_version=if_version) if commit else client.preview(batch)
    if as_json:
        changed = {plan.train for plan in decision.plans}
        without = [train_plan_json(plan, calendar) for plan in before.plans if plan.train in changed]
        say_json(decision_json(decision, calendar) | {"without": without})
        return
    say(wording.heading_lines(decision, calendar, not commit))
    say(_side_by_side(before, decision))
    say(wording.conflict_line(conflict, calendar) for conflict in decision.conflicts)
    if not commit:
        say(f"To commit just this, add --commit --if-version {decision.version}")


def _event(words: str, calendar: Calendar | None) -> Event:
    try:
        name, *arguments = shlex.split(words)
    except ValueError:
        raise InputError(f"{words!r} is not a command with its arguments") from None
    command = getattr(event_commands, name, None)
    if name not in KINDS or not isinstance(command, click.Command):
        raise InputError(f"{name!r} is not a command that reports an event, such as delay, close or platform")
    with command.make_context(name, arguments, obj=EventWanted(calendar)) as context:
        event: Event = command.invoke(context)
    return event


def _side_by_side(before: HubView, decision: Decision) -> Iterator[str]:
    calendar, plans = before.timetable.calendar, {plan.train: plan for plan in before.plans}

    def future(plan: TrainPlan | None) -> str:
        if plan is None or plan.state != "planned":
            return plan.state if plan else "not booked"
        last = plan.movements[-1]
        return f"leaves {last.origin} {format_time(last.departure, calendar)}, {wording.lateness(last.late)}"

    if decision.status != "ignored" and decision.plans:
        yield from columns(
            ["train", "without", "with"], ([p.train, future(plans.get(p.train)), future(p)] for p in decision.plans)
        )
