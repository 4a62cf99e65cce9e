"""Measures on a hub in files."""

from collections.abc import Iterator
from typing import Any

import click

from maeder._bench import in_process
from maeder._cli import options
from maeder._cli.files import Files, file_options
from maeder._cli.output import columns, say, say_json, working
from maeder._model.policy import Policy


def _rows(figures: dict[str, Any], prefix: str = "") -> Iterator[list[str]]:
    for name, value in figures.items():
        if isinstance(value, dict):
            yield from _rows(value, f"{prefix}{name} ")
        elif value is not None and name.endswith("_s") and not name.endswith(("per_s", "window_s")):
            yield [prefix + name.removesuffix("_s"), f"{1000 * value:.3f} ms"]
        else:
            yield [prefix + name, "all" if value is None else f"{value:.1f}".removesuffix(".0")]


@options.command("bench station/layout.json station/timetable.json --delays 200")
@file_options()
@options.window_option
@options.hub_policy_option
@click.option("--delays", type=click.IntRange(1), default=1000, show_default=True, help="How many to time.")
@options.seed_option
@click.option("--live", "through_services", is_flag=True, help="Also measure through a throwaway broker and services.")
@options.json_option
def bench(
    files: Files, window: float, policy: Policy, delays: int, seed: int, through_services: bool, as_json: bool
) -> None:
    """Measure tables against rSIPP and a full recompute, checking that their answers in this process agree."""
    hub = files.layout, files.timetable, files.routes, window
    with working("Measuring in this process"):
        figures = in_process.measure(*hub, delays, seed, policy)
    if through_services:
        from maeder._bench import live  # NATS and gRPC are slow to import

        with working("Measuring through the services"):
            figures["live"] = live.measure(*hub, delays, seed, policy)
    if as_json:
        say_json(figures)
    else:
        say(columns(["measure", "value"], _rows(figures)))
