"""What goes wrong for a train on one day. It is drawn before the day begins, so every run of the day meets the same."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from maeder._model.timetable import Train
from maeder._simulation.speed_curve import AT_ONCE, Rates

_SHARE_LATE = 1 / 3
_LONGEST_DELAY_IN_MEANS = 6
_USUAL_OVERSTAY, _LONG_OVERSTAY, _SHARE_LONG = 8, 150, 0.04
_LAST_NOTICE = 45


@dataclass(frozen=True, slots=True)
class Conditions:
    seed: int
    mean_delay: float
    """Of the trains that are late, in seconds."""
    perfect_drivers: bool


class Estimate(NamedTuple):
    observed_at: float
    ready: float


@dataclass(frozen=True, slots=True)
class Troubles:
    rates: Rates
    pace: float
    """The share of each speed limit at which the driver runs."""
    delay: float
    """Of its first movement."""
    estimates: tuple[Estimate, ...]
    overstays: tuple[float, ...]
    """The seconds for which it stays beyond its time before each movement. Nothing announces them."""


def draw_troubles(train: Train, may_be_late: bool, conditions: Conditions, day: int) -> Troubles:
    # Each train has its own generators, so that neither another train nor the kind of driver changes its delay.
    line, cab = (random.Random(f"{conditions.seed} {day} {train.name} {what}") for what in ("line", "cab"))
    is_late = may_be_late and line.random() < _SHARE_LATE
    delay = conditions.mean_delay * min(line.expovariate(1), _LONGEST_DELAY_IN_MEANS) if is_late else 0.0
    estimates = tuple(_estimates(line, train.movements[0].start, delay)) if delay else ()
    if conditions.perfect_drivers:
        rates = Rates(train.speed, train.acceleration or AT_ONCE, train.braking or AT_ONCE)
        return Troubles(rates, 1.0, delay, estimates, (0.0,) * len(train.movements))
    pace, gain, loss = cab.uniform(0.93, 1), cab.uniform(0.85, 1), cab.uniform(0.75, 0.95)
    rates = Rates(pace * train.speed, gain * (train.acceleration or AT_ONCE), loss * (train.braking or AT_ONCE))
    means = [_LONG_OVERSTAY if cab.random() < _SHARE_LONG else _USUAL_OVERSTAY for _ in train.movements]
    return Troubles(rates, pace, delay, estimates, tuple(cab.expovariate(1 / mean) for mean in means))


def _estimates(line: random.Random, start: float, delay: float) -> Iterator[Estimate]:
    """Each errs by a share of the time that is left, and is revised when half of that time has gone."""
    truth, now = start + delay, start - line.uniform(300, 600)
    while (left := truth - now) > _LAST_NOTICE:
        error = max(-0.4, min(0.4, line.gauss(0, 0.15)))
        yield Estimate(round(now, 3), round(max(start, truth + error * left), 3))
        now += left / 2
