"""What a hub knows of its parts: when they are closed, and when trains must go slowly on them."""

from dataclasses import replace
from typing import NamedTuple

from maeder._model.plans import Closure, Restriction


class Closures(NamedTuple):
    all: tuple[Closure, ...] = ()
    reopenings: tuple[tuple[float, str], ...] = ()
    """When parts were reported open again. A closure that such a report has overtaken still ends then."""
    restrictions: tuple[Restriction, ...] = ()

    def in_force(self) -> "Closures":
        """Each closure ends with the first reopening of its part after it began and became known."""
        closures = []
        for closure in self.all:
            since = max(closure.start, closure.observed_at)
            end = min([closure.end, *(at for at, part in self.reopenings if part == closure.part and at >= since)])
            closures += [replace(closure, end=end)] if end > closure.start else []
        return self._replace(all=tuple(closures))

    def in_order(self) -> "Closures":
        """Each once, and alike whatever the order in which they were reported."""
        return self._replace(all=tuple(sorted(set(self.all), key=lambda c: (c.observed_at, c.start, c.end, c.part))))

    def since(self, time: float) -> "Closures":
        """Without what was over before then."""
        return Closures(
            tuple(each for each in self.all if each.end >= time),
            tuple(each for each in self.reopenings if each[0] >= time),
            tuple(each for each in self.restrictions if each.end >= time),
        )
