"""Generates timetables and layouts."""

import json
from dataclasses import replace
from pathlib import Path

import click

from maeder._bench import timetables
from maeder._bench.large_hub import large_hub
from maeder._cli import options
from maeder._cli.open_ends import note_open_ends
from maeder._cli.output import note, say_json, working
from maeder._formats.layout_json import layout_json, read_layout
from maeder._formats.timetable.timetable_json import timetable_json
from maeder._formats.whole_files import require_not_an_input, write_whole
from maeder._model import limits


@options.command(
    "generate station/layout.json --trains 100 -o day.json",
    "generate station/layout.json --style paper --trains 13 -o random.json",
    "generate station/layout.json --trains 20 --driven -o driven.json",
    "generate --large-hub -o large.json",
)
@click.argument("layout", required=False)
@click.option("--large-hub", "layout_only", is_flag=True, help="Write a layout of about 500 parts, not a timetable.")
@click.option(
    "--style",
    type=click.Choice(["dense", "paper"]),
    default="dense",
    show_default=True,
    help="Realistic trains, or random ones as in the paper.",
)
@click.option("--trains", type=click.IntRange(1), default=50, show_default=True, help="With the dense style, a day.")
@click.option("--days", type=click.IntRange(1), default=1, show_default=True, help="With the dense style.")
@click.option("--driven", is_flag=True, help="Give the trains acceleration and braking rates, and add a signal margin.")
@options.seed_option
@options.open_end_option
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="[default: standard output]")
@click.option("--json", is_flag=True, expose_value=False, help="It writes JSON in any case.")
def generate(
    layout: str | None,
    layout_only: bool,
    style: str,
    trains: int,
    days: int,
    driven: bool,
    seed: int,
    open_ends: tuple[str, ...],
    output: Path | None,
) -> None:
    """Generate a conflict-free timetable for a LAYOUT, or a large layout."""
    if layout_only == (layout is not None):
        raise click.UsageError("give a LAYOUT or --large-hub")
    if layout_only and driven:
        raise click.UsageError("--driven is for a timetable, so it needs a LAYOUT")
    if output is not None:
        require_not_an_input(output, layout)
    limits.require_at_most("trains", trains * days, limits.MOST_TRAINS)
    if layout is None:
        document = layout_json(large_hub())
    else:
        parts = read_layout(layout, open_ends=open_ends)
        note_open_ends(parts)
        with working(f"Placing {trains * days} trains"):
            if style == "paper":
                note("Its trains are longer than most tracks, so use it with --allow-overlength.")
                made = timetables.paper_timetable(parts, trains, seed, driven)
            else:
                made = timetables.dense_timetable(parts, trains, seed, days, driven)
        document = timetable_json(replace(made, open_ends=open_ends))
    if output is None:
        say_json(document)
    else:
        write_whole(output, json.dumps(document, indent=1).encode())
