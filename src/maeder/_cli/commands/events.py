"""Reports events to a running hub, a command for each kind."""

from collections.abc import Callable
from typing import Any

import click

from maeder._cli import options
from maeder._cli.extra_train import extra_train_options
from maeder._cli.reporting import reports
from maeder._hub.events import (
    Book,
    Cancel,
    Close,
    Delay,
    Drop,
    Gone,
    Halt,
    Improve,
    Lift,
    Platform,
    Position,
    Reinstate,
    Reopen,
    Restrict,
    Swap,
    Undo,
)
from maeder._model.clock import Calendar
from maeder._model.event import Event
from maeder._model.timetable import Train


@options.command("delay IC-3021 --movement 1 --ready 07:16", "delay IC-3021 --track platform-3 --delay +5m --preview")
@click.argument("train")
@click.option("--movement", type=click.IntRange(0, 2**31 - 1), metavar="K", help="Counted from 0.")
@click.option("--track", help="The track that the movement starts from, instead of its number.")
@click.option("--ready", metavar="TIME", help="Seconds, a clock time or ISO 8601.")
@click.option("--delay", metavar="DURATION", help="Counted from the planned start, instead of --ready.")
@reports
def delay(_: Calendar | None, train: str, **fields: Any) -> Event:
    """Report that a train is ready late, and print the decision."""
    return Delay(train, **fields)


@options.command("halt IC-3023 --track west-2 --until 07:44")
@click.argument("train")
@click.option("--track", required=True)
@click.option("--until", required=True, metavar="TIME")
@reports
def halt(_: Calendar | None, train: str, **fields: Any) -> Event:
    """Report that a train stands on a track of its route, and replan it from there."""
    return Halt(train, **fields)


@options.command("position IC-3021 --part platform-3 --observed-at 07:09:10")
@click.argument("train")
@click.option("--part", required=True, help="The track or switch that its front entered at --observed-at.")
@reports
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
@reports
def platform(_: Calendar | None, train: str, **fields: Any) -> Event:
    """Order a train to call at another track, and replan it."""
    return Platform(train, **fields)


@options.command("cancel RE-8811")
@click.argument("train")
@click.option("--movement", type=click.IntRange(0, 2**31 - 1), metavar="K", help="The first movement to cancel.")
@reports
def cancel(_: Calendar | None, train: str, movement: int | None) -> Event:
    """Cancel a train's movements to come. A unit that is in the hub leaves empty, unless it is in nobody's way."""
    return Cancel(train, movement=movement)


@options.command("reinstate RE-8811")
@click.argument("train")
@reports
def reinstate(_: Calendar | None, train: str) -> Event:
    """Undo a train's cancellation, and replan it from where it stands."""
    return Reinstate(train)


@options.command("gone RE-8811 --observed-at 07:00")
@click.argument("train")
@reports
def gone(_: Calendar | None, train: str) -> Event:
    """Report that a train has been taken off its track."""
    return Gone(train)


@options.command("close platform-4 --from 07:20 --until 07:40")
@click.argument("part")
@click.option("--from", "start", metavar="TIME", help="[default: now]")
@click.option("--until", "end", metavar="TIME", help="[default: until it is reopened]")
@click.option(
    "--replan/--no-replan", default=True, help="Without replanning, late-train and knock-on only list the trains."
)
@reports
def close(_: Calendar | None, part: str, **fields: Any) -> Event:
    """Close a track or switch, and replan the trains affected."""
    return Close(part, **fields)


@options.command("reopen platform-4 --observed-at 07:30")
@click.argument("part")
@click.option("--from", "start", metavar="TIME", help="The start of a planned closure withdraws it. [default: now]")
@reports
def reopen(_: Calendar | None, part: str, start: str | None) -> Event:
    """End the closures of a track or switch that are in force. Those that begin later stay."""
    return Reopen(part, start=start)


@options.command("book F-901 --length 550 --speed 10 --from east-1 --to west-1 --start 08:00")
@click.argument("train")
@extra_train_options
@reports
def book(calendar: Calendar | None, train: str, extra_train: Callable[[str, Calendar | None], Train]) -> Event:
    """Fit in an extra train. `maeder windows` lists when it could run."""
    return Book(extra_train(train, calendar))


@options.command("improve --preview")
@reports
def improve(_: Calendar | None) -> Event:
    """Take the planner's proposal for better plans. See it with --preview, and accept just that with --if-version."""
    return Improve()


@options.command("swap RE-8814 --with SP-5617 --preview")
@click.argument("train")
@click.option("--with", "other", required=True, metavar="TRAIN")
@reports
def swap(_: Calendar | None, train: str, other: str) -> Event:
    """Give each of two departures the other's unit."""
    return Swap(train, other=other)


@options.command("drop SP-5617 --feeder IC-3024")
@click.argument("train")
@click.option("--feeder", metavar="TRAIN", help="[default: all that it waits for]")
@reports
def drop(_: Calendar | None, train: str, feeder: str | None) -> Event:
    """Let a departure go without waiting for a connection."""
    return Drop(train, feeder=feeder)


@options.command("restrict platform-3 --speed 8 --from 07:20 --until 09:00", "restrict west-2 --kmh 40")
@click.argument("part")
@click.option("--speed", type=float, metavar="M/S")
@click.option("--kmh", type=float, metavar="KM/H", help="Instead of --speed.")
@click.option("--from", "start", metavar="TIME", help="[default: now]")
@click.option("--until", "end", metavar="TIME", help="[default: until it is lifted]")
@reports
def restrict(_: Calendar | None, part: str, speed: float | None, kmh: float | None, **span: Any) -> Event:
    """Limit the speed on a track or switch, and retime the trains that pass it."""
    if (speed is None) == (kmh is None):
        raise click.UsageError("give either --speed or --kmh")
    return Restrict(part, speed=speed or (kmh or 0) / 3.6, **span)


@options.command("lift platform-3 --observed-at 08:00")
@click.argument("part")
@click.option("--from", "start", metavar="TIME", help="The start of a planned restriction withdraws it. [default: now]")
@reports
def lift(_: Calendar | None, part: str, start: str | None) -> Event:
    """End the speed restrictions of a track or switch that are in force. Those that begin later stay."""
    return Lift(part, start=start)


@options.command("undo --preview", "undo 2")
@click.argument("version", type=click.IntRange(1, 2**63), required=False)
@click.option("--event", metavar="ID", help="The report's id, instead of the version of its decision.")
@reports
def undo(_: Calendar | None, version: int | None, event: str | None) -> Event:
    """Withdraw the report of a decision, by default the latest, and replan from now."""
    return Undo(event=event, version=version)
