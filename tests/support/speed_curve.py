"""Flat-out driving as the lower envelope of one curve for each limit, which is not how the core works it out."""

from bisect import bisect_left
from functools import cache
from itertools import accumulate, pairwise
from math import sqrt

AT_ONCE = 1e7
"""Stands in for an absent rate, and is out by less than a microsecond."""


class SpeedCurve:
    def __init__(self, train, limits, distance):
        """A limit is (from, to, speed) for the train's front. A stand is a limit of 0 with no length."""
        self.gain, self.loss = 2 * (train.acceleration or AT_ONCE), 2 * (train.braking or AT_ONCE)
        self.limits = [(0, distance, train.speed), *(limit for limit in limits if limit[2] < train.speed)]
        self.speed = cache(self.speed)
        ends = {x for limit in self.limits for x in limit[:2]}
        meetings = {x for one in self.limits for other in self.limits for x in self.meetings(one, other)}
        self.places = sorted(x for x in ends | meetings if 0 <= x <= distance)
        self.times = [0, *accumulate(self.seconds(a, b) for a, b in pairwise(self.places))]

    def meetings(self, one, other):
        (start, end, speed), (other_start, _, other_speed) = one, other
        rise = other_speed**2 - speed**2
        peak = (rise + self.gain * end + self.loss * other_start) / (self.gain + self.loss)
        return end + rise / self.gain, start - rise / self.loss, peak

    def speed(self, x):
        return sqrt(min(v * v + self.loss * max(0, a - x) + self.gain * max(0, x - b) for a, b, v in self.limits))

    def seconds(self, a, b):
        return 2 * (b - a) / (self.speed(a) + self.speed(b)) if b > a else 0

    def time(self, x):
        if x < 0:
            return x / self.speed(0)
        before = max(0, bisect_left(self.places, x) - 1)
        return self.times[before] + self.seconds(self.places[before], x)

    def commits_to_pass(self, signal):
        """When it can no longer stop at the signal."""
        halts = [(x, x + self.speed(x) ** 2 / self.loss) for x in self.places]
        if halts[0][1] >= signal:
            return self.time(signal - halts[0][1])
        (a, near), (b, far) = next(pair for pair in pairwise(halts) if pair[1][1] > signal + 1e-9)
        return self.time(a + (b - a) * max(0, signal - near) / (far - near))
