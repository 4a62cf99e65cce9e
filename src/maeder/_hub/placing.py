"""Turns calls into a timetable, one train at a time around those already placed."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from maeder import _core
from maeder._hub import publishing
from maeder._hub.calls import Call
from maeder._hub.state import NO_HALT
from maeder._hub.ways import Way, Ways, stay
from maeder._model import limits
from maeder._model.clock import format_duration, microseconds, seconds
from maeder._model.errors import Faults, InputError
from maeder._model.layout import Layout
from maeder._model.timetable import Settings, Timetable, Train, longest_headway

DRIVEN_RULES = Timetable((), following_headway=60, crossing_headway=45, signal_margin=35)
"""Reservations keep driven trains apart, so the headways can be short."""
MOST_LATE_SECONDS = 600.0
_MOST_TRIES, _TRIES_AN_ASSIGNED_PLATFORM = 12, 3
_ON_TIME_SECONDS = 1.0


@dataclass(frozen=True, slots=True)
class Placement:
    timetable: Timetable
    late: dict[str, float]
    """For each placed train, the seconds by which its plan misses its arrival or its departure, whichever is more."""
    unplaced: dict[str, str]
    """The reason, by train."""


class _Candidate(NamedTuple):
    late: float
    way: Way
    train: Train
    plan: _core.Plan


def place_calls(
    layout: Layout, calls: Sequence[Call], rules: Timetable = DRIVEN_RULES, most_late: float = MOST_LATE_SECONDS
) -> Placement:
    """`rules` has no trains, and the calls' names differ. A train more than `most_late` seconds late is left out.

    Every train comes from outside and leaves again. They are placed in the order in which they enter, which is the
    order in which a timetable is routed, so routing the result finds the very plans that were found here.
    """
    limits.require_at_most("trains", len(calls), limits.MOST_TRAINS)
    station = _Station(layout, rules)
    late: dict[str, float] = {}
    unplaced: dict[str, str] = {}
    queue: list[tuple[float, int]] = []
    for number, call in enumerate(calls):
        try:
            queue.append((station.expect(call), number))
        except InputError as error:
            unplaced[call.name] = str(error)
    heapq.heapify(queue)
    while queue:
        now, number = heapq.heappop(queue)
        call = calls[number]
        try:
            candidate = station.best(call, now, most_late)
        except InputError as error:
            unplaced[call.name] = str(error)
            continue
        start = candidate.train.movements[0].start
        if queue and queue[0][0] < start:  # another train may enter before it
            heapq.heappush(queue, (start, number))
        else:
            station.keep(candidate)
            late[call.name] = candidate.late
    return Placement(station.state.timetable, late, unplaced)


class _Station:
    def __init__(self, layout: Layout, rules: Timetable) -> None:
        self.state = publishing.unrouted(layout, rules, Settings())
        self._ways = Ways(self.state)
        self._booked: dict[int, list[tuple[float, float]]] = defaultdict(list)
        """By platform, the stays of the calls that have no other."""
        self._gap = longest_headway(rules)

    def expect(self, call: Call) -> float:
        """Books its platform, and gives the earliest time at which it may have to enter."""
        ways = self._ways.of(call)
        if call.platform is not None:
            self._booked[ways[0].platform].append(stay(call))
        return min(self._ways.start(call, way) for way in ways)

    def best(self, call: Call, now: float, most_late: float) -> _Candidate:
        """The first way that is on time, or else the least late."""
        best = None
        for way in islice(self._promising(call), _MOST_TRIES):
            candidate = self._try(call, way, max(now, self._ways.start(call, way)))
            if candidate and (best is None or candidate.late < best.late - _ON_TIME_SECONDS):
                best = candidate
            if best and best.late < _ON_TIME_SECONDS:
                break
        if best is None:
            raise InputError("no safe route was found for it")
        if best.late > most_late:
            arrival, departure = stay(call)
            there = self._trains_on(best.way.platform, arrival, max(departure, arrival + best.late))
            names = ", ".join(self.state.names.all[number] for number in there[:3])
            platform = self.state.index.parts.all[best.way.platform]
            cause = f"{platform} is taken by {names}" if there else f"the way through {platform} is not clear in time"
            raise InputError(f"it would be {format_duration(best.late)} late, because {cause}")
        return best

    def keep(self, candidate: _Candidate) -> None:
        number = self.state.add_train(candidate.train)
        self.state.set_record(number, self.state.records[number]._replace(plan=candidate.plan))
        self.state.traffic.take_change()

    def _trains_on(self, platform: int, start: float, end: float) -> list[int]:
        during = microseconds(start - self._gap), microseconds(end + self._gap)
        return self.state.traffic.graph.trains_on(platform, during)

    def _promising(self, call: Call) -> Iterator[Way]:
        ways = self._ways.of(call)
        if call.platform is not None:
            yield from ways
            return
        start, end = stay(call)
        margin = 2 * self._gap
        tracks = {way.platform for way in ways}
        booked = {t for t in tracks if any(a - margin < end and start < b + margin for a, b in self._booked[t])}
        taken = {track for track in tracks if self._trains_on(track, start, end)}
        # A platform that another train is booked for is not taken from it while there is any other.
        free = [way for way in ways if way.platform not in booked] or ways
        tries: Counter[int] = Counter()
        for way in sorted(free, key=lambda way: way.platform in taken):
            tries[way.platform] += 1
            if tries[way.platform] <= _TRIES_AN_ASSIGNED_PLATFORM:
                yield way

    def _try(self, call: Call, way: Way, start: float) -> _Candidate | None:
        state, faults, wanted = self.state, Faults(), self._ways.train(call, way, start)
        train = state.resolver(faults).resolve(wanted, "", [""] * len(wanted.movements))
        faults.raise_any()
        assert train is not None
        number = state.add_train(train)
        plan = state.traffic.search(number, NO_HALT, state.records[number].earliest)
        state.remove_last_train()
        return None if plan is None else _Candidate(self._late(call, way, plan), way, train, plan)

    def _late(self, call: Call, way: Way, plan: _core.Plan) -> float:
        """An empty run has no time to keep."""
        if plan.movement_count == 1:
            return max(0.0, seconds(plan.departure(0)) - self._ways.start(call, way))
        arrives, departs = seconds(plan.arrivals[0].at), seconds(plan.departure(plan.movement_count - 1))
        due = (math.inf if at is None else at for at in (call.arrival, call.departure))
        return max(0.0, *(actual - at for actual, at in zip((arrives, departs), due, strict=True)))
