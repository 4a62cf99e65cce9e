"""The flags that describe an extra train."""

from collections.abc import Callable

import click

from maeder._model.clock import Calendar, parse_time
from maeder._model.timetable import Movement, Train
from maeder._service.command_line import bundle


def _extra_train(
    length: float, speed: float, origin: str, goal: str, start: str, via: tuple[str, ...], priority: float
) -> Callable[[str, Calendar | None], Train]:
    return lambda name, calendar: Train(
        name, length, speed, (Movement(origin, goal, parse_time(start, calendar), via=via),), priority=priority
    )


extra_train_options = bundle(
    "extra_train",
    _extra_train,
    click.option("--length", type=float, required=True, metavar="METRES"),
    click.option("--speed", type=float, required=True, metavar="M/S"),
    click.option("--from", "origin", required=True, metavar="TRACK"),
    click.option("--to", "goal", required=True, metavar="TRACK"),
    click.option("--start", required=True, metavar="TIME", help="The earliest departure."),
    click.option("--via", multiple=True, metavar="TRACK"),
    click.option("--priority", type=float, default=1.0, show_default=True, help="What its lateness weighs."),
)
