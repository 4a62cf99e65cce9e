"""Reports events to a running hub, a command for each kind."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import click

from maeder._cli import options, wording
from maeder._cli.extra_train import extra_train_options
from maeder._cli.output import say, say_json
from maeder._cli.remote import remote_options
from maeder._formats.answer_json import decision_json
from maeder._formats.far_times import warn_of_far_times
from maeder._hub.events import Book, Cancel, Close, Delay, Gone, Halt, Platform, Position, Reinstate, Reopen
from maeder._model.clock import Calendar
from maeder._model.event import Event
from maeder._model.policy import Policy
from maeder._model.timetable import Train
from maeder._remote import Remote
from maeder._service.command_line import Command

_knock_on = click.option(
    "--knock-on/--no-knock-on", default=None, help="Change other trains if need be. [default: as set for the hub]"
)


def _reports(make_event: Callable[..., Event]) -> Callable[..., None]:
    """Makes a command of a function from the hub's calendar and the command's own arguments to an event."""

    @functools.wraps(make_event)
    def report(
        remote: Remote,
        event_id: str,
        observed_at: str | None,
        policy: Policy | None,
        preview: bool,
        if_version: int | None,
        as_json: bool,
        **own: Any,
    ) -> None:
        with remote.client() as client:
            calendar = client.calendar
            event = replace(make_event(calendar, **own), id=event_id, observed_at=observed_at, policy=policy)
            warn_of_far_times(event, lambda: client.view().timetable)
            decision = client.preview(event) if preview else client.report(event, if_version=if_version)
        if as_json:
            say_json(decision_json(decision, calendar))
        else:
            say(wording.decision_lines(decision, calendar, preview))

    shared = (
        click.option("--observed-at", metavar="TIME", help="When it became known. Nothing before then changes."),
        click.option("--id", "event_id", default="", metavar="ID", help="With an id, sending it again does nothing."),
        options.event_policy_option,
        click.option("--preview", is_flag=True, help="Answer, but commit nothing."),
        options.if_version_option,
        remote_options,
        options.json_option,
    )
    command: Command = report
    for option in reversed(shared):
        command = option(command)
    return command


@options.command("delay IC-3021 --movement 1 --ready 07:16", "delay IC-3021 --track platform-3 --delay +5m --preview")
@click.argument("train")
@click.option("--movement", type=click.IntRange(0, 2**31 - 1), metavar="K", help="Counted from 0.")
@click.option("--track", help="The track that the movement starts from, instead of its number.")
@click.option("--ready", metavar="TIME", help="Seconds, a clock time or ISO 8601.")
@click.option("--delay", metavar="DURATION", help="Counted from the planned start, instead of --ready.")
@_knock_on
@_reports
def delay(_: Calendar | None, train: str, **fields: Any) -> Event:
    """Report that a train is ready late, and print the decision."""
    return Delay(train, **fields)


@options.command("halt IC-3023 --track west-2 --until 07:44")
@click.argument("train")
@click.option("--track", required=True)
@click.option("--until", required=True, metavar="TIME")
@_knock_on
@_reports
def halt(_: Calendar | None, train: str, **fields: Any) -> Event:
    """Report that a train stands on a track of its route, and replan it from there."""
    return Halt(train, **fields)


@options.command("position IC-3021 --part platform-3 --observed-at 07:09:10")
@click.argument("train")
@click.option("--part", required=True, help="The track or switch that its front entered at --observed-at.")
@_reports
def position(_: Calendar | None, train: str, part: str) -> Event:
    """Report where a train is, and replan it if that is not as planned."""
    return Position(train, part=part)


@options.command("platform IC-3021 --track 4")
@click.argument("train")
@click.option("--track", required=True, help="A track's name, or a platform's number.")
@click.option(
    "--movement",
    type=click.IntRange(0, 2**31 - 1),
    metavar="K",
    help="The movement that is to end there. [default: the next that ends on a track]",
)
@_reports
def platform(_: Calendar | None, train: str, **fields: Any) -> Event:
    """Order a train to call at another track, and replan it."""
    return Platform(train, **fields)


@options.command("cancel RE-8811")
@click.argument("train")
@click.option("--movement", type=click.IntRange(0, 2**31 - 1), metavar="K", help="The first movement to cancel.")
@_reports
def cancel(_: Calendar | None, train: str, movement: int | None) -> Event:
    """Cancel a train's movements to come. It keeps the track that it stands on, until it is gone."""
    return Cancel(train, movement=movement)


@options.command("reinstate RE-8811")
@click.argument("train")
@_reports
def reinstate(_: Calendar | None, train: str) -> Event:
    """Undo a train's cancellation, and replan it from where it stands."""
    return Reinstate(train)


@options.command("gone RE-8811 --observed-at 07:00")
@click.argument("train")
@_reports
def gone(_: Calendar | None, train: str) -> Event:
    """Report that a train has been taken off its track."""
    return Gone(train)


@options.command("close platform-4 --from 07:20 --until 07:40 --replan")
@click.argument("part")
@click.option("--from", "start", metavar="TIME", help="[default: --observed-at]")
@click.option("--until", "end", metavar="TIME", help="[default: until it is reopened]")
@click.option("--replan", is_flag=True, help="Replan the trains affected.")
@_knock_on
@_reports
def close(_: Calendar | None, part: str, **fields: Any) -> Event:
    """Close a track or switch, and name the trains affected."""
    return Close(part, **fields)


@options.command("reopen platform-4 --observed-at 07:30")
@click.argument("part")
@_reports
def reopen(_: Calendar | None, part: str) -> Event:
    """Reopen a track or switch. Without --observed-at, its future closures are withdrawn too."""
    return Reopen(part)


@options.command("book F-901 --length 550 --speed 10 --from east-1 --to west-1 --start 08:00")
@click.argument("train")
@extra_train_options
@_reports
def book(calendar: Calendar | None, train: str, extra_train: Callable[[str, Calendar | None], Train]) -> Event:
    """Fit in an extra train. `maeder windows` lists when it could run."""
    return Book(extra_train(train, calendar))
