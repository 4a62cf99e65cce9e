"""Draws a hub."""

from pathlib import Path

import click

from maeder._cli import options
from maeder._cli.either_hub import apply_events, either_hub
from maeder._cli.files import Files, file_options
from maeder._cli.output import note, picture_format, working
from maeder._cli.remote import remote_options
from maeder._formats.whole_files import write_whole
from maeder._model.clock import parse_time
from maeder._model.policy import Policy
from maeder._remote import Remote


@options.command(
    "plot station/layout.json station/timetable.json -o occupancy.svg",
    "plot station/layout.json station/timetable.json --events station/events.jsonl -o day.png",
    "plot --kind table --train IC-3021 --movement 1 -o table.svg",
    "plot station/layout.json --kind layout -o layout.svg",
    "plot --kind layout --train F-601 -o route.svg",
    "plot --kind speed --train IC-3021 -o speed.svg",
)
@file_options(required=False, layout_may_be_alone=True)
@click.option(
    "-o", "--output", required=True, type=click.Path(dir_okay=False, path_type=Path), help="FILE.svg or FILE.png"
)
@click.option(
    "--kind", type=click.Choice(["occupancy", "table", "layout", "speed"]), default="occupancy", show_default=True
)
@click.option("--train", help="Whose table, route or speed to draw.")
@click.option("--movement", type=click.IntRange(0), metavar="K", help="[default: 0, or all for a route]")
@click.option("--from", "start", metavar="TIME", help="Where the time axis begins.")
@click.option("--until", "end", metavar="TIME", help="Where it ends.")
@click.option("--events", metavar="FILE", help="Apply these events to the files' hub first.")
@options.hub_policy_option
@remote_options
def plot(
    files: Files | None,
    output: Path,
    kind: str,
    train: str | None,
    movement: int | None,
    start: str | None,
    end: str | None,
    events: str | None,
    policy: Policy,
    remote: Remote,
) -> None:
    """Draw track occupancy, a start-time table, the layout or a train's speed, of the running hub or of these files."""
    # Slow to import, so not for --help.
    from maeder._pictures import canvas, occupancy, projection, schematic, speed, start_times, track_map

    file_format = picture_format(output)
    if kind in ("table", "speed") and train is None:
        raise click.UsageError(f"--kind {kind} needs --train")
    if events and files is None:
        raise click.UsageError("--events needs LAYOUT and TIMETABLE")
    if files and files.layout_alone and (kind != "layout" or train is not None or events):
        raise click.UsageError("a LAYOUT needs its TIMETABLE, except for --kind layout without --train or --events")
    with either_hub(files, remote, policy=policy) as hub:
        if events and files:
            apply_events(hub, events, files.encoding)
        view, plan = hub.view(), None if train is None else hub.route(train)
        span = [None if at is None else parse_time(at, hub.calendar) for at in (start, end)]
        with working("Drawing"):
            if kind == "occupancy":
                figure = occupancy.draw(view, span[0], span[1], plan.train if plan else None)
            elif kind == "layout":
                draw = track_map.draw if projection.has_points(view.layout) else schematic.draw
                figure = draw(view, plan, movement)
            elif kind == "speed" and plan is not None:
                figure = speed.draw(view, plan, movement or 0)
            else:
                figure = start_times.draw(hub.table(train or "", movement or 0), view, span[0], span[1])
            write_whole(output, canvas.render(figure, file_format))
    note(f"wrote {output}")
