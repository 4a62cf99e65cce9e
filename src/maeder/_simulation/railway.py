"""Runs trains through a day, from one happening to the next. Subclasses decide which train goes first."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import attrgetter

from maeder._model.timetable import longest_headway
from maeder._simulation.interlocking import CLEAR, Hold, Interlocking
from maeder._simulation.outcomes import Standstill
from maeder._simulation.published_day import PublishedDay
from maeder._simulation.running_train import RunningTrain
from maeder._simulation.troubles import Troubles

NOTICE = 600.0
"""A train is due from this many seconds before its planned start."""
_PATIENCE = 1800.0
_MOST_EXTRA_BLOCKS = 200
_ROUNDING = 1e-3
_NEXT_TRY = 0.25


class Railway:
    def __init__(
        self, day: PublishedDay, troubles: Mapping[str, Troubles], expected: Mapping[str, Sequence[float]]
    ) -> None:
        """`expected` has the arrivals that the dispatcher foresees, which tell if a connection is worth a wait."""
        self._day, self._expected = day, dict(expected)
        self.trains = {
            train.name: RunningTrain(train, troubles[train.name], day.published[train.name], day.tracks)
            for train in day.trains
        }
        self.interlocking = Interlocking(day.tracks)
        for train in self.trains.values():
            if train.first_stay and not train.train.portion_of:
                self.interlocking.lock(train.first_stay)
        self._coming = sorted(self.trains.values(), key=_due_at, reverse=True)
        self._present: list[RunningTrain] = []
        self._holds: dict[str, Hold] = {}
        self._last_set = -math.inf
        self._patience = _PATIENCE + longest_headway(day.tracks.rules)

    def run(self, train_done: Callable[[], None] = lambda: None) -> Standstill | None:
        """Until all trains have made their movements, or the day is stuck."""
        now = next_check = -math.inf
        while self._coming or self._present:
            wake = min(self._next_wake(now), self._next_report(now))
            if wake == math.inf or now >= next_check:
                if stuck := self._present if wake == math.inf else self._stuck(now):
                    since = min(max(train.moves_until, train.train.movements[0].start) for train in stuck)
                    return Standstill(since, tuple(sorted(train.name for train in stuck)))
                next_check = wake + 60
            now = max(now, wake)
            while self._coming and _due_at(self._coming[-1]) <= now:
                self._present.append(self._coming.pop())
            self._report(now)
            while self._set_a_block(now):
                self._last_set = now
            for train in [train for train in self._present if train.is_done and train.moves_until <= now]:
                self._present.remove(train)
                train_done()
        return None

    def _next_report(self, now: float) -> float:
        return math.inf

    def _report(self, now: float) -> None:
        """Tells the dispatcher what has happened up to now."""

    def _permit(self, train: RunningTrain, now: float) -> Hold:
        """Has the last word on a block that is safe to set. With `CLEAR` it is set."""
        raise NotImplementedError

    def _next_wake(self, now: float) -> float:
        wake = _due_at(self._coming[-1]) if self._coming else math.inf
        for train in self._present:
            if train.is_done:
                wake = min(wake, train.moves_until)
            else:
                wake = min(wake, train.asks_at if train.asks_at > now else self._holds[train.name].until)
        return wake

    def _set_a_block(self, now: float) -> bool:
        self._holds = {}
        for train in sorted((train for train in self._present if train.asks_at <= now), key=attrgetter("asks_at")):
            hold = self._hold(train, now)
            if hold.until <= now:
                for occupation in train.take(now):
                    self.interlocking.lock(occupation)
                return True
            self._holds[train.name] = hold
        return False

    def _hold(self, train: RunningTrain, now: float) -> Hold:
        hold = self._day.links.hold(train, self.trains, self._expected)
        if hold.until <= now:
            hold = self.interlocking.hold(train.name, train.ahead[0])
        if hold.until <= now:
            hold = self._for_headways(train, now)
        return self._permit(train, now) if hold.until <= now else hold

    def _for_headways(self, train: RunningTrain, now: float) -> Hold:
        binding = [each for each in self.interlocking.headways(train.name, train.ahead[0]) if each[1] > now]
        if not binding:
            return CLEAR
        signal, curve = train.foresee(now)
        too_soon = max(free - curve.time_at(signal + distance) for distance, free in binding)
        if too_soon <= _ROUNDING:
            return CLEAR
        # A train that has only begun to brake loses little time in each second, so the tries must not come too close.
        return Hold(now + (max(too_soon, _NEXT_TRY) if train.moves_until > now else too_soon))

    def _stuck(self, now: float) -> list[RunningTrain]:
        """Trains that have long waited for each other, or for one that has no plan, or that are sent to and fro."""
        unfinished = [train for train in self._present if not train.is_done]
        if lost := [t for t in unfinished if len(t.taken) > len(self._day.published[t.name]) + _MOST_EXTRA_BLOCKS]:
            return lost
        last_move = max([self._last_set, *(_idle_since(train) for train in unfinished)])
        if not self._coming and now > last_move + 4 * self._patience:
            return unfinished
        idle = {train.name for train in unfinished if _idle_since(train) + self._patience < now}
        for name in sorted(idle):
            chain = list(self._chain(name, idle))
            last = self.trains[chain[-1]]
            if chain[-1] in chain[:-1] or (len(chain) > 1 and not last.ahead):
                return [self.trains[each] for each in dict.fromkeys(chain)]
        return []

    def _chain(self, name: str | None, idle: set[str]) -> Iterable[str]:
        seen = set()
        while name and (name in idle or self.trains[name].is_done):
            yield name
            if name in seen:
                return
            seen.add(name)
            hold = self._holds.get(name, CLEAR)
            name = hold.behind if hold.until == math.inf else None


def _due_at(train: RunningTrain) -> float:
    rates = train.troubles.rates
    return train.train.movements[0].start - NOTICE - rates.speed / (2 * rates.braking)


def _idle_since(train: RunningTrain) -> float:
    asked = train.asks_at if train.ahead else train.train.movements[len(train.arrivals)].start
    return max(asked, train.moves_until)
