"""Commands that generate hubs and measure on them."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from maeder._bench import in_process, live, timetables
from maeder._bench.large_hub import large_hub
from maeder._cli import options
from maeder._cli.options import Files
from maeder._cli.output import columns, note, say, say_json, working
from maeder._formats.layout_json import layout_json, read_layout
from maeder._formats.timetable_json import timetable_json
from maeder._model import limits
from maeder._service.process import write_whole

_seed = click.option("--seed", type=int, default=1, show_default=True)


def _rows(figures: dict[str, Any], prefix: str = "") -> Iterator[list[str]]:
    for name, value in figures.items():
        if isinstance(value, dict):
            yield from _rows(value, f"{prefix}{name} ")
        elif value is not None and name.endswith("_s") and not name.endswith(("per_s", "window_s")):
            yield [prefix + name.removesuffix("_s"), f"{1000 * value:.3f} ms"]
        else:
            yield [prefix + name, "all" if value is None else f"{value:.1f}".removesuffix(".0")]


@options.command("bench station/layout.json station/timetable.json --delays 200")
@options.file_options()
@options.window_option
@click.option("--delays", type=click.IntRange(1), default=1000, show_default=True, help="How many to time.")
@_seed
@click.option("--live", "through_services", is_flag=True, help="Also measure through a throwaway broker and services.")
@options.json_option
def bench(files: Files, window: float, delays: int, seed: int, through_services: bool, as_json: bool) -> None:
    """Measure tables against rSIPP and a full recompute, checking that every answer agrees."""
    hub = files.layout, files.timetable, files.routes, window
    with working("Measuring in this process"):
        figures = in_process.measure(*hub, delays, seed)
    if through_services:
        with working("Measuring through the services"):
            figures["live"] = live.measure(*hub, delays, seed)
    if as_json:
        say_json(figures)
    else:
        say(columns(["measure", "value"], _rows(figures)))


@options.command(
    "generate station/layout.json --trains 100 -o day.json",
    "generate station/layout.json --style paper --trains 13 -o random.json",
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
@_seed
@options.open_end_option
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="[default: standard output]")
@click.option("--json", is_flag=True, expose_value=False, help="It writes JSON in any case.")
def generate(
    layout: str | None,
    layout_only: bool,
    style: str,
    trains: int,
    days: int,
    seed: int,
    open_ends: tuple[str, ...],
    output: Path | None,
) -> None:
    """Generate a conflict-free timetable for a LAYOUT, or a large layout."""
    if layout_only == (layout is not None):
        raise click.UsageError("give a LAYOUT or --large-hub")
    limits.require_at_most("trains", trains * days, limits.MOST_TRAINS)
    if layout is None:
        document = layout_json(large_hub())
    else:
        parts = read_layout(layout, open_ends=open_ends)
        with working(f"Placing {trains * days} trains"):
            if style == "paper":
                note("Its trains are longer than most tracks, so use it with --allow-overlength.")
                document = timetable_json(timetables.paper_timetable(parts, trains, seed))
            else:
                document = timetable_json(timetables.dense_timetable(parts, trains, seed, days))
    if output is None:
        say_json(document)
    else:
        write_whole(output, json.dumps(document, indent=1).encode())
