"""Shows start-time tables, and the windows and slack that are read from them."""

import uuid
from collections.abc import Callable
from dataclasses import replace

import click

from maeder._cli import options, wording
from maeder._cli.either_hub import either_hub
from maeder._cli.extra_train import extra_train_options
from maeder._cli.files import Files, file_options
from maeder._cli.output import say, say_json, working
from maeder._cli.remote import remote_options
from maeder._client import Client
from maeder._formats.plans.answer_json import slack_json, table_json
from maeder._hub.hub import Hub
from maeder._model.answers import StartTimeTable
from maeder._model.clock import Calendar
from maeder._model.policy import Policy
from maeder._model.timetable import Train
from maeder._remote import Remote

_movement = click.option("--movement", type=int, default=0, show_default=True, metavar="K")


def _show_table(hub: Hub | Client, start_times: StartTimeTable, as_json: bool) -> None:
    if as_json:
        say_json(table_json(start_times))
    else:
        layout = hub._state.index.layout if isinstance(hub, Hub) else hub._view_of("").layout
        say(wording.table_lines(start_times, hub.calendar, layout))


@options.command("table --train IC-3021 --movement 1", "table station/layout.json station/timetable.json --train F-601")
@file_options(required=False)
@click.option("--train", required=True)
@_movement
@options.hub_policy_option
@remote_options
@options.json_option
def table(files: Files | None, train: str, movement: int, policy: Policy, remote: Remote, as_json: bool) -> None:
    """Print a movement's start-time table, of the running hub or of these files."""
    with either_hub(files, remote, policy=policy) as hub:
        _show_table(hub, hub.table(train, movement), as_json)


@options.command("windows --length 550 --speed 10 --from east-1 --to west-1 --start 08:00")
@file_options(required=False)
@extra_train_options
@remote_options
@options.json_option
def windows(
    files: Files | None, extra_train: Callable[[str, Calendar | None], Train], remote: Remote, as_json: bool
) -> None:
    """List when an extra train could leave, with routes and arrivals, in the running hub or in these files."""
    with either_hub(files, remote) as hub:
        found = hub.windows(extra_train(f"extra-{uuid.uuid4().hex[:8]}", hub.calendar))
        _show_table(hub, replace(found, train="extra"), as_json)


@options.command("slack", "slack station/layout.json station/timetable.json --most 5")
@file_options(required=False)
@click.option("--most", type=click.IntRange(1), metavar="N", help="Only the N most fragile.")
@options.hub_policy_option
@remote_options
@options.json_option
def slack(files: Files | None, most: int | None, policy: Policy, remote: Remote, as_json: bool) -> None:
    """List how much delay each movement can take and who is the limit, the most fragile first."""
    with either_hub(files, remote, policy=policy) as hub:
        with working("Reading the tables"):
            found = hub.slack()[:most]
        if as_json:
            say_json(slack_json(found))
        else:
            say(wording.slack_lines(found, hub.calendar))
