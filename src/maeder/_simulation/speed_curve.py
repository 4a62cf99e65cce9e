"""The fastest drive over a stretch of track, in closed form, so that nothing has to tick."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

AT_ONCE = 1e5
"""The rate of a train that has none, in m/s². A finite one needs no special case, and errs by under a millisecond."""


class Rates(NamedTuple):
    speed: float
    acceleration: float
    braking: float


class Limit(NamedTuple):
    """It binds while the train's front is between two places."""

    start: float
    end: float
    speed: float


class Point(NamedTuple):
    at: float
    place: float
    speed: float


class SpeedCurve:
    """From a point to the place `end`. A start that is too fast for what follows is lowered."""

    def __init__(self, start: Point, end: float, stops: bool, rates: Rates, limits: Sequence[Limit]) -> None:
        first, (top, gain, loss) = start.place, rates
        limits = [limit for limit in limits if limit.end > first and limit.start < end and limit.speed < top]
        edges = sorted({first, end, *(x for limit in limits for x in limit[:2] if first < x < end)})
        stretches = list(pairwise(edges)) if first < end else []
        caps = [min((each.speed for each in limits if each.start <= a < each.end), default=top) for a, _ in stretches]
        # These are the highest speeds at the edges from which the train can keep to all that follows.
        allowed = [0.0 if stops else top]
        for (a, b), cap in zip(reversed(stretches), reversed(caps), strict=True):
            allowed[-1] = min(allowed[-1], cap)
            allowed.append(min(cap, math.sqrt(allowed[-1] ** 2 + 2 * loss * (b - a))))
        self._points = [start._replace(speed=min(start.speed, allowed.pop()))]
        self.brakes_at = start.at
        """The last moment at which the train runs as if it did not have to stop."""
        for (a, b), cap in zip(stretches, caps, strict=True):
            before = self._points[-1].speed
            after = min(allowed.pop(), math.sqrt(before**2 + 2 * gain * (b - a)))
            meeting = math.sqrt((2 * gain * loss * (b - a) + loss * before**2 + gain * after**2) / (gain + loss))
            peak = max(min(cap, meeting), before, after)
            brakes_from = b - (peak**2 - after**2) / (2 * loss)
            self._reach(min(b, a + (peak**2 - before**2) / (2 * gain)), peak)
            self._reach(brakes_from, peak)
            if brakes_from > a + 1e-6:
                self.brakes_at = self._points[-1].at
            self._reach(b, after)
        self._times = [point.at for point in self._points]
        self._places = [point.place for point in self._points]

    def _reach(self, place: float, speed: float) -> None:
        last = self._points[-1]
        if speed + last.speed > 0 and (place > last.place or speed != last.speed):
            way = max(0.0, place - last.place)
            self._points.append(Point(last.at + 2 * way / (speed + last.speed), last.place + way, speed))

    @property
    def start(self) -> Point:
        return self._points[0]

    @property
    def end(self) -> Point:
        return self._points[-1]

    def time_at(self, place: float) -> float:
        """When the front gets there."""
        number = bisect_left(self._places, place)
        if number in (0, len(self._places)):
            return self._times[-1 if number else 0]
        a, b = self._points[number - 1 : number + 1]
        speed = math.sqrt(max(0.0, a.speed**2 + (b.speed**2 - a.speed**2) * (place - a.place) / (b.place - a.place)))
        return a.at + 2 * (place - a.place) / (a.speed + speed)

    def point_at(self, at: float) -> Point:
        number = bisect_left(self._times, at)
        if number in (0, len(self._times)):
            return self._points[-1 if number else 0]._replace(at=at)
        a, b = self._points[number - 1 : number + 1]
        speed = a.speed + (b.speed - a.speed) * (at - a.at) / (b.at - a.at)
        return Point(at, min(b.place, a.place + (a.speed + speed) / 2 * (at - a.at)), speed)
