"""Seeded delays to measure with, and how a series of times is summed up."""

import random
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from maeder._hub.events import Delay
from maeder._hub.hub import Hub
from maeder._model.timetable import Timetable

T = TypeVar("T")

_LONGEST_DELAY = 1800
_MOST_LATE_AT_ONCE = 8


def timed(work: Callable[[], T]) -> tuple[float, T]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def spread(times: Sequence[float]) -> dict[str, float]:
    ordered = sorted(times)
    return {"p50_s": statistics.median(ordered), "p99_s": ordered[min(len(ordered) - 1, int(0.99 * len(ordered)))]}


def random_delays(timetable: Timetable, seed: int) -> Iterator[Delay]:
    """Of any movement, by up to half an hour."""
    rng = random.Random(seed)
    while True:
        train = rng.choice(timetable.trains)
        yield Delay(
            train.name, movement=rng.randrange(len(train.movements)), delay=round(rng.uniform(1, _LONGEST_DELAY), 1)
        )


def commits(hub: Hub, count: int, seed: int) -> list[Delay]:
    """Delays that each change a plan, found by committing them to `hub`.

    The oldest is taken back once several trains are late, so that a long run stays like a real day. Delays with no
    safe plan are left out: a stranded train outdates every later table, and is measured on its own.
    """
    chosen: list[Delay] = []
    late: list[Delay] = []
    candidates = random_delays(hub.view().timetable, seed)
    for _ in range(100 * count):
        taking_back = len(late) > _MOST_LATE_AT_ONCE
        delay = (
            Delay((first := late.pop(0)).train, movement=first.movement, delay=0) if taking_back else next(candidates)
        )
        if hub.preview(delay).status == "rerouted":
            hub.report(delay)
            chosen.append(delay)
            late += [] if taking_back else [delay]
        if len(chosen) == count:
            break
    return chosen
