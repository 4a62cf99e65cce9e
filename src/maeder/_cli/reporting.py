"""What all commands that send an event share."""

import functools
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import click

from maeder._cli import options, wording
from maeder._cli.output import say, say_json
from maeder._cli.remote import remote_options
from maeder._formats.events.far_times import far_from_now
from maeder._formats.plans.answer_json import decision_json
from maeder._formats.text import warn
from maeder._model.clock import Calendar
from maeder._model.event import Event
from maeder._model.policy import Policy
from maeder._remote import Remote
from maeder._service.command_line import Command, printable

observed_option = click.option(
    "--observed-at", metavar="TIME", help="When it became known. Nothing before then changes. [default: now]"
)
id_option = click.option(
    "--id", "event_id", default="", metavar="ID", help="With an id, sending it again does nothing."
)
yes_option = click.option("--yes", is_flag=True, help="Do not ask about a time that is far from the hub's now.")


class EventWanted(NamedTuple):
    calendar: Calendar | None


def question_times(event: Event, now: float | None, calendar: Calendar | None, commits: bool) -> None:
    """A person is asked before such an event is committed. A script is only warned, as it cannot answer."""
    for doubt in far_from_now(event, now, calendar):
        if commits and sys.stdin is not None and sys.stdin.isatty():
            click.confirm(printable(f"{doubt}. Send it?"), abort=True, err=True)
        else:
            warn(doubt)


def reports(make_event: Callable[..., Event]) -> Callable[..., None]:
    """Makes a command of a function from the hub's calendar and the command's own arguments to an event."""

    def event_from(
        calendar: Calendar | None, event_id: str, observed_at: str | None, policy: Policy | None, **own: Any
    ) -> Event:
        return replace(make_event(calendar, **own), id=event_id, observed_at=observed_at, policy=policy)

    @functools.wraps(make_event)
    def report(
        remote: Remote, preview: bool, if_version: int | None, as_json: bool, yes: bool, **own: Any
    ) -> Event | None:
        # `maeder whatif` runs a command only to have its event.
        if isinstance(wanted := click.get_current_context().obj, EventWanted):
            return event_from(wanted.calendar, **own)
        with remote.client() as client:
            calendar, now = client._clock()
            event = event_from(calendar, **own)
            question_times(event, now, calendar, not (preview or yes))
            decision = client.preview(event) if preview else client.report(event, if_version=if_version)
        if as_json:
            say_json(decision_json(decision, calendar))
        else:
            say(wording.decision_lines(decision, calendar, preview))
        return None

    shared = (
        observed_option,
        id_option,
        options.event_policy_option,
        click.option("--preview", is_flag=True, help="Answer, but commit nothing."),
        options.if_version_option,
        yes_option,
        remote_options,
        options.json_option,
    )
    command: Command = report
    for option in reversed(shared):
        command = option(command)
    return command
