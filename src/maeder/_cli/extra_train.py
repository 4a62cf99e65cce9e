"""The flags that describe an extra train."""

from collections.abc import Callable
from typing import Any

import click

from maeder._formats.timetable.plausibility import check_rates
from maeder._model.clock import Calendar, parse_time
from maeder._model.stock import Stock
from maeder._model.timetable import Movement, Train
from maeder._service.command_line import bundle


def _extra_train(
    origin: str, goal: str, start: str, via: tuple[str, ...], priority: float, **stock: Any
) -> Callable[[str, Calendar | None], Train]:
    def train(name: str, calendar: Calendar | None) -> Train:
        made = Stock(**stock).train(name, [Movement(origin, goal, parse_time(start, calendar), via=via)], priority)
        check_rates([made], "the extra train")
        return made

    return train


extra_train_options = bundle(
    "extra_train",
    _extra_train,
    click.option("--length", type=float, required=True, metavar="METRES"),
    click.option("--speed", type=float, required=True, metavar="M/S"),
    click.option("--acceleration", type=float, metavar="M/S2", help="[default: the hub's gentlest]"),
    click.option("--braking", type=float, metavar="M/S2", help="[default: the hub's gentlest]"),
    click.option("--needs-electricity", is_flag=True, help="Keep it off tracks that are not electrified."),
    click.option("--from", "origin", required=True, metavar="TRACK"),
    click.option("--to", "goal", required=True, metavar="TRACK"),
    click.option("--start", required=True, metavar="TIME", help="The earliest departure."),
    click.option("--via", multiple=True, metavar="TRACK"),
    click.option("--priority", type=float, default=1.0, show_default=True, help="What its lateness weighs."),
)
