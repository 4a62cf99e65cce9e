"""Trains that join or divide. One train, the host, holds the platform throughout, and the others are its portions.

joining    host     in ------=====================--- out          A portion moves on the platform only while its
           portion       in ------=|                               host stands there. So it waits for the host to
dividing   host     in ------=====================--- out          arrive, and the host waits for it to come or go.
           portion                 |=--- out
"""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from maeder import _core
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.state.links import public_names
from maeder._model.clock import microseconds
from maeder._model.names import fold
from maeder._model.sections import LOW_SPEED

if TYPE_CHECKING:
    from maeder._hub.state.hub_state import HubState

_NO_HOST = 2**31
_LONGEST_MOVE = microseconds(300)


class Coupling(NamedTuple):
    """A portion and its host, as their plans stand."""

    portion: int
    host: int
    joins: bool
    part: int
    arrival: int
    departure: int
    """The host's movements to the platform and away from it."""

    def host_part(self, state: "HubState") -> int:
        arrivals = state.records[self.host].served_arrivals[self.arrival :]
        goal = state.trains[self.host].movements[self.arrival].goal
        return (arrivals[0].goal if arrivals else state.index.locations[goal]).part

    def move(self, state: "HubState") -> tuple[int, int] | None:
        """How many steps the portion has taken once it has come onto the platform or left it, and when that is."""
        steps = enumerate(state.records[self.portion].plan.steps, 1)
        moves = ((n, s.at) for n, s in steps if s.action == _core.Action.enter and (s.part == self.part) == self.joins)
        return next(moves, None)

    def ready(self, state: "HubState") -> int:
        """When the portion may move at the earliest."""
        arrivals = state.records[self.host].served_arrivals[self.arrival :]
        if not arrivals or arrivals[0].goal.part != self.part:
            return _core.FOREVER
        ready = arrivals[0].at + (0 if self.joins else self._work(state))
        _, planned = self.move(state) or (0, ready)
        for closure in sorted(state.closures.all, key=lambda each: each.start):
            is_in_the_way = microseconds(closure.start) <= max(ready, planned) + _LONGEST_MOVE
            if is_in_the_way and self.part in state.index.sharing_track(closure.part):
                ready = max(ready, microseconds(closure.end))
        return ready

    def holds_until(self, state: "HubState") -> int:
        """When the host may leave. It leaves without a portion that cannot come, but not past one that cannot go."""
        record = state.records[self.portion]
        if self.joins:
            return record.plan.arrivals[0].at + self._work(state) if record.plan.arrivals else NEVER
        if self.move(state):
            return state.traffic.visits(self.portion, record.plan)[0][1][1]
        due = microseconds(state.trains[self.host].movements[self.departure].start)
        return due + _core.HORIZON if record.state == "stranded" else NEVER

    def _work(self, state: "HubState") -> int:
        return microseconds(state.trains[self.portion].movements[0].dwell)


def coupling_of(state: "HubState", portion: int) -> Coupling | None:
    return _timetabled_coupling(state, portion) if state.trains[portion].portion_of else None


def stands_since(state: "HubState", number: int) -> int:
    """A train that starts inside the hub has always stood there, unless it came as part of a host that it has lost."""
    is_left_behind = state.timetabled[number].portion_of and not state.trains[number].portion_of
    coupling = _timetabled_coupling(state, number) if is_left_behind else None
    if coupling is None or coupling.joins:
        return NEVER
    arrivals = state.records[coupling.host].served_arrivals[coupling.arrival :]
    _, leaves = coupling.move(state) or (0, _core.FOREVER)
    return min(leaves, arrivals[0].at) if arrivals else min(leaves, state.records[number].earliest[0])


def _timetabled_coupling(state: "HubState", portion: int) -> Coupling | None:
    """Of several trains with the host's name, the one nearest in time is meant."""
    train, index = state.timetabled[portion], state.index
    part, calls = index.coupling_part(train), []
    for host, _ in state.links.named.get(fold(train.portion_of), ()):
        there = [index.locations[movement.goal].part == part for movement in state.timetabled[host].movements]
        for k, movement in enumerate(state.timetabled[host].movements):
            if there[k] and not (k and there[k - 1]):
                calls.append((abs(movement.start - train.movements[0].start), host, k, [*there, False].index(False, k)))
    if not calls:
        return None
    _, host, arrival, departure = min(calls)
    return Coupling(portion, host, index.joins(train), index.coupling_part(state.trains[portion]), arrival, departure)


def couplings_of(state: "HubState", trains: Iterable[int]) -> list[Coupling]:
    """Those in which any of these trains takes part."""
    if not state.links.portions_of:
        return []
    trains = set(trains)
    names = (fold(name) for number in trains for name, _ in public_names(state.trains[number]))
    portions = trains | {portion for name in names for portion, _ in state.links.portions_of.get(name, ())}
    found = (coupling_of(state, portion) for portion in sorted(portions))
    return [each for each in found if each and not trains.isdisjoint((each.portion, each.host))]


def all_portions(state: "HubState") -> list[int]:
    return [portion for portions in state.links.portions_of.values() for portion, _ in portions]


def speed_limits(
    state: "HubState", number: int, restrictions: Sequence[tuple[int, float]]
) -> Sequence[tuple[int, float]]:
    """A portion that joins comes onto the platform at low speed, even if its host is no longer there."""
    if not (state.timetabled[number].portion_of and state.index.joins(state.timetabled[number])):
        return restrictions
    part, limits = state.index.coupling_part(state.trains[number]), dict(restrictions)
    return sorted((limits | {part: min(limits.get(part, LOW_SPEED), LOW_SPEED)}).items())


def core_portion(state: "HubState", number: int) -> _core.Portion | None:
    if coupling := coupling_of(state, number):
        return _core.Portion(coupling.host, coupling.part, coupling.ready(state))
    train = state.trains[number]
    return _core.Portion(_NO_HOST, state.index.coupling_part(train), _core.FOREVER) if train.portion_of else None
