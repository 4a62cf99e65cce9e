"""Tells how the day went."""

from collections.abc import Iterator
from pathlib import Path

import click

from maeder._cli import options
from maeder._cli.either_hub import apply_events, either_hub
from maeder._cli.files import Files, file_options
from maeder._cli.output import note, picture_format, say, say_json
from maeder._cli.plan_output import require_one_form
from maeder._cli.remote import remote_options
from maeder._formats.plans.punctuality_files import MINUTES, punctuality_csv, punctuality_json
from maeder._formats.whole_files import write_whole
from maeder._model.clock import format_duration
from maeder._model.policy import Policy
from maeder._model.punctuality import Punctuality
from maeder._remote import Remote

_MOST_NAMED = 5


@options.command(
    "punctuality", "punctuality station/layout.json station/timetable.json station/events.jsonl -o day.svg"
)
@file_options(required=False)
@click.argument("events", required=False)
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="A chart, as .svg or .png.")
@options.hub_policy_option
@remote_options
@options.json_option
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, a row for each train.")
def punctuality(
    files: Files | None,
    events: str | None,
    output: Path | None,
    policy: Policy,
    remote: Remote,
    as_json: bool,
    as_csv: bool,
) -> None:
    """Tell how the day went against the public timetable, in the running hub or in these files after their EVENTS."""
    require_one_form(as_json, as_csv)
    file_format = picture_format(output) if output else ""
    with either_hub(files, remote, policy=policy) as hub:
        if events and files:
            apply_events(hub, events, files.encoding)
        day, calendar = hub.punctuality(), hub.calendar
    if output:
        from maeder._pictures import canvas, punctuality  # matplotlib is slow to import

        write_whole(output, canvas.render(punctuality.draw(day, calendar), file_format))
        note(f"wrote {output}")
    if as_json:
        say_json(punctuality_json(day))
    elif as_csv:
        click.echo(punctuality_csv(day, calendar), nl=False)
    else:
        say(_in_words(day))


def _in_words(day: Punctuality) -> Iterator[str]:
    stranded = sum(train.late is None for train in day.trains)
    yield f"Trains: {len(day.trains)}, of which {stranded} stranded. Cancelled: {day.cancelled}."
    yield f"Punctual: {', '.join(f'{day.share_within(60 * each):.0%} within {each} min' for each in MINUTES)}."
    brought_in, added, made_up = map(format_duration, (day.brought_in, day.added, day.made_up))
    yield f"Delay brought in: {brought_in}. Added here: {added}. Made up here: {made_up}."
    yield f"Platform changes: {sum(train.changed_platform for train in day.trains)}."
    broken = "".join(f" {each.feeder} to {each.train}." for each in day.broken_connections[:_MOST_NAMED])
    yield f"Broken connections: {len(day.broken_connections)}.{broken}"
    for what, totals in ("Trains", day.waiting_by_train), ("Tracks", day.waiting_by_part):
        named = ", ".join(f"{name} ({format_duration(total)})" for name, total in totals[:_MOST_NAMED])
        yield f"{what} that caused the most waiting: {named or 'none'}."
