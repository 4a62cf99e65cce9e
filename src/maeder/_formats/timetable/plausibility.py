"""Finds rates and limits that no real train has, which are usually in the wrong unit."""

from collections.abc import Iterable, Sequence

from maeder._formats.text import warn
from maeder._model.errors import InputError
from maeder._model.layout import Layout
from maeder._model.timetable import Train

_ACCELERATIONS = 0.02, 2.0
_BRAKING_RATES = 0.05, 2.5
_SPEEDS = 0.5, 100.0
_ROUND_KILOMETRES_AN_HOUR = 60, 70, 80, 90, 100


def check_limits(layout: Layout, source: str) -> None:
    for what, values in (
        ("a speed limit", ((f"part {part.name!r}", part.max_speed) for part in layout.parts)),
        ("a turn speed", ((f"part {part.name!r}", part.turn_speed) for part in layout.parts)),
    ):
        _check_speeds(what, list(values), source)


def check_rates(trains: Iterable[Train], source: str) -> None:
    named = [(f"train {train.name!r}", train) for train in trains]
    _warn_outside(_ACCELERATIONS, "m/s²", "an acceleration", ((n, t.acceleration) for n, t in named), source)
    _warn_outside(_BRAKING_RATES, "m/s²", "a braking rate", ((n, t.braking) for n, t in named), source)
    _check_speeds("a speed", [(n, t.speed) for n, t in named], source)
    for name, train in [(n, t) for n, t in named if t.speed in _ROUND_KILOMETRES_AN_HOUR][:1]:
        warn(f"{source}: {name} has a speed of {train.speed:g} m/s ({train.speed * 3.6:g} km/h), so check the unit")


def _check_speeds(what: str, values: Sequence[tuple[str, float | None]], source: str) -> None:
    for owner, value in values:
        if value is not None and value > _SPEEDS[1]:  # it is surely km/h, and every plan would be too quick to drive
            raise InputError(
                f"{source}: {owner} has {what} of {value:g} m/s, which no railway has; if that is km/h, write "
                f"{value / 3.6:.1f}, or put (km/h) in the title of a sheet's column"
            )
    _warn_outside(_SPEEDS, "m/s", what, values, source)


def _warn_outside(
    usual: tuple[float, float], unit: str, what: str, values: Iterable[tuple[str, float | None]], source: str
) -> None:
    least, most = usual
    odd = [(owner, value) for owner, value in values if value is not None and value > 0 and not least <= value <= most]
    if odd:
        (owner, value), more = odd[0], f" ({len(odd) - 1} more like it)" if len(odd) > 1 else ""
        warn(
            f"{source}: {owner} has {what} of {value:g} {unit}{more}; real ones lie between {least:g} and {most:g}, "
            "so check the unit"
        )
