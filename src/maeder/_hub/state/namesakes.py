"""Which unit an event means, where several run under one name.

Each gets a misfit in seconds: how far the event lies from its plan, plus a price for all else that speaks against it.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from maeder import _core
from maeder._hub.state.hub_state import HubState
from maeder._model.clock import When, parse_duration, parse_time, seconds
from maeder._model.event import Event
from maeder._model.names import fold

_ON_TIME, _NEARLY = 2, 120
_EARLY_WEIGHT = 3
_OTHER_NAME = _OVER = 600
_NOT_RUNNING, _UNFIT = 6 * 3600, 8 * 3600
"""Both are well under a day, so that today's train is still preferred to tomorrow's."""


class Namesake(NamedTuple):
    train: int
    movements: Sequence[int]
    """Those that it makes under the name, in order."""
    is_service: bool


def services_named(state: HubState, name: str) -> list[Namesake]:
    found = []
    for number, first in sorted(state.links.named.get(fold(name), ())):
        movements = state.trains[number].movements
        if (service := movements[first].service) and fold(service) == fold(name):
            end = next((k for k in range(first, len(movements)) if movements[k].service != service), len(movements))
            found.append(Namesake(number, range(first, end), True))
    return found


def best_fit(state: HubState, namesakes: Sequence[Namesake], event: Event | None, now: float | None) -> Namesake:
    """Without an event, the departure that is nearest to `now`."""
    return min(namesakes, key=lambda each: _Fit(state, each, event, now).misfit())


def is_a(event: Event | None, *kinds: str) -> bool:
    """By name, because the events' classes depend on the state."""
    return any(base.__name__ in kinds for base in type(event).__mro__)


class _Fit:
    def __init__(self, state: HubState, namesake: Namesake, event: Event | None, now: float | None) -> None:
        self._state, self._event, self._named = state, event, namesake.movements
        self._train, self._record = state.trains[namesake.train], state.records[namesake.train]
        self._start = self._train.movements[self._named[0]].start
        self._is_linked = namesake.train in state.links.couplings_of
        self._present, self._observed = now, None if event is None else event.observed_at
        self._now = now if self._observed is None else self._time(self._observed)

    def misfit(self) -> float:
        event, record, first = self._event, self._record, self._named[0]
        is_running = record.state != "gone" and record.serves(first)
        if is_a(event, "Position", "Halt"):
            misfit = min(self._on_the_way(), default=_UNFIT + self._from_now(first, self._named[-1]))
            # A cancelled unit still reports as it leaves empty.
            return misfit if is_running else misfit + (_NEARLY if misfit <= _NEARLY else _NOT_RUNNING)
        if is_a(event, "Reinstate"):
            return _NOT_RUNNING * (record.state == "gone" or is_running) + self._from_now(first, self._named[-1])
        return _NOT_RUNNING * (not is_running) + self._of_an_order()

    def _of_an_order(self) -> float:
        event, first, last, index = self._event, self._named[0], self._named[-1], self._state.index
        if is_a(event, "Delay"):
            return min(map(self._of_a_delay, self._named if getattr(event, "track", None) else [first]))
        goals = [index.leads_outside(index.locations[movement.goal]) for movement in self._train.movements]
        if is_a(event, "Platform"):
            call = first - 1 if goals[first] else first
            is_reached = self._now is not None and self._now >= self._times(max(call, 0))[1]
            return self._from_now(max(call, 0), max(call, 0)) + _NOT_RUNNING / 2 * (call < 0 or is_reached)
        is_portion = bool(self._train.portion_of)
        if (
            is_a(event, "Cancel")
            and self._is_linked
            and not goals[last]
            and (self._now or -math.inf) < self._times(0)[0]
        ):
            return 0  # a through train that drops or picks up a portion is cancelled before it comes
        if is_a(event, "Gone"):
            is_inside = self._now is None or self._times(0)[0] <= self._now or not (self._comes_in() or is_portion)
            return self._from_now(first, last) + _UNFIT * (not is_inside)
        # The rest are about a departure, so a second cancellation must not go on to the arrival of that name.
        return self._from_now(first, last) + _UNFIT * (not goals[last])

    def _of_a_delay(self, k: int) -> float:
        index, movement = self._state.index, self._train.movements[k]
        ready, delay, track = (getattr(self._event, name) for name in ("ready", "delay", "track"))
        origins = index.locations[movement.origin], *(each.goal for each in self._record.plan.arrivals[:k][k - 1 :])
        there = track and index.berths.on(index.readings(track)[0].part)
        is_unfit = self._record.seen_leaving(k) or bool(there and all(at.part not in there for at in origins))
        at = movement.start + parse_duration(delay or 0) if ready is None else self._time(ready, movement.start)
        too_soon = max(0.0, movement.start - at)
        return _UNFIT * is_unfit + abs(at - self._times(k)[0]) + _EARLY_WEIGHT * too_soon + self._from_now(k, k)

    def _on_the_way(self) -> Iterator[float]:
        """For each time that the train is on the part of the position or the halt."""
        index, record, plan = self._state.index, self._record, self._record.plan
        until, steps = getattr(self._event, "until", None), plan.steps
        text = getattr(self._event, "part" if until is None else "track")
        part = index.parts.number(text) if until is None else index.readings(text)[0].part
        at = self._time(until, self._start) if until is not None and self._observed is None else self._now or 0
        origin = None if self._comes_in() else index.locations[self._train.movements[0].origin].part
        for entries, begins, ends in index.berths.passages(part, steps, origin):
            leaves = next((k for k in range(ends, len(steps)) if steps[k].action != _core.Action.reverse), len(steps))
            comes = seconds(steps[begins - 1].at) if begins else -math.inf
            goes = seconds(steps[leaves].at) if leaves < len(steps) else math.inf
            # A position tells of the movement that brings the train, and a halt of the one that it holds up.
            step = leaves if until is not None or not begins else begins - 1
            price = _OTHER_NAME * (plan.movements_within(step) not in self._named)
            if until is None and any(abs(seconds(steps[k].at) - at) <= _ON_TIME for k in entries):
                yield 0
            elif ends >= record.seen:
                is_there = until is not None or record.seen >= begins
                late = at - (goes if is_there else comes)
                yield price + _NEARLY / 2 * is_there + max(0, late, _EARLY_WEIGHT * (comes - at))

    def _from_now(self, first: int, last: int) -> float:
        """How far the event lies from the time of these movements. With no time at all, the earliest is meant."""
        start, end = self._times(first)[0], self._times(last)[1]
        if self._now is None:
            return start
        return _OVER + self._now - end if self._now > end else max(0, start - self._now)

    def _times(self, k: int) -> tuple[float, float]:
        """When the movement begins and ends, as things stand."""
        plan = self._record.plan
        if k >= plan.movement_count:
            return (ready := seconds(self._record.earliest[k])), ready
        return seconds(plan.departure(k)), seconds(plan.arrivals[k].at)

    def _comes_in(self) -> bool:
        return self._state.index.comes_from_outside(self._state.index.locations[self._train.movements[0].origin])

    def _time(self, when: When, base: float | None = None) -> float:
        return parse_time(when, self._state.calendar, self._start if self._present is None else self._present, base)
