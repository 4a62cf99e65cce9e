"""What ties a train to others at the platform: connections, and portions that join or divide."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from maeder._model.names import fold
from maeder._model.timetable import Train
from maeder._simulation.blocks import Block, Tracks
from maeder._simulation.interlocking import CLEAR, Hold
from maeder._simulation.running_train import RunningTrain


class Coupling(NamedTuple):
    portion: str
    host: str
    joins: bool
    arrival: int
    departure: int
    """The host's movements to the platform and away from it."""
    earlier: tuple[str, ...] = ()
    """The portions that divide from the host before this one."""


class Transfer(NamedTuple):
    feeder: str
    arrival: int
    change_time: float
    limit: float


class Links:
    def __init__(self, tracks: Tracks, published: Mapping[str, Sequence[Block]]) -> None:
        self._tracks, self._published = tracks, published
        self._named: dict[str, list[tuple[Train, int]]] = defaultdict(list)
        for train in tracks.rules.trains:
            self._named[fold(train.name.partition("@")[0])].append((train, 0))
            for service in dict.fromkeys(filter(None, services := [each.service for each in train.movements])):
                self._named[fold(service)].append((train, services.index(service)))
        self.couplings: dict[str, Coupling] = {}
        self.portions: dict[tuple[str, int], list[Coupling]] = defaultdict(list)
        """By the host and its departure."""
        for train in sorted(tracks.rules.trains, key=lambda train: published[train.name][0].planned):
            if train.portion_of:
                self._couple(train)
        self._transfers = {
            (train.name, k): list(self._transfers_to(train, k))
            for train in tracks.rules.trains
            for k, movement in enumerate(train.movements)
            if movement.connections
        }

    def _couple(self, portion: Train) -> None:
        """Of several calls under the host's name, the one nearest in time is meant."""
        platform, calls = self._published[portion.name][0].shared, []
        for host, _ in self._named[fold(portion.portion_of)]:
            ends = [block.end for block in self._published[host.name] if block.ends_movement]
            there = [end is not None and end.part == platform for end in ends]
            for k, movement in enumerate(host.movements):
                if there[k] and not (k and there[k - 1]):
                    gap = abs(movement.start - portion.movements[0].start)
                    calls.append((gap, host.name, k, [*there, False].index(False, k)))
        _, name, arrival, departure = min(calls)
        others = self.portions[name, departure]
        earlier = tuple(each.portion for each in others if not each.joins)
        others.append(Coupling(portion.name, name, self._tracks.joins(portion), arrival, departure, earlier))
        self.couplings[portion.name] = others[-1]

    def _transfers_to(self, train: Train, k: int) -> Iterator[Transfer]:
        own = train.movements[k]
        for connection in own.connections:
            arrivals = []
            for feeder, first in self._named[fold(connection.train)]:
                stops = (b.movement for b in self._published[feeder.name] if b.ends_movement and b.end)
                if feeder is not train and (stop := next((m for m in stops if m >= first), None)) is not None:
                    arrivals.append((abs(feeder.movements[stop].start - own.start), feeder.name, stop))
            if arrivals:
                yield Transfer(*min(arrivals)[1:], connection.change_time, own.start + connection.longest_wait)

    def hold(
        self, train: RunningTrain, trains: Mapping[str, RunningTrain], expected: Mapping[str, Sequence[float]]
    ) -> Hold:
        block, holds = train.ahead[0], [CLEAR]
        if (coupling := self.couplings.get(train.name)) and moves_at_platform(block):
            holds.append(_for_the_host(train, coupling, trains))
        if train.is_between_movements:
            holds += [_for_a_portion(trains[c.portion], c) for c in self.portions.get((train.name, block.movement), ())]
            for feeder, k, change_time, limit in self._transfers.get((train.name, block.movement), ()):
                arrivals = trains[feeder].arrivals
                if k >= len(arrivals):
                    is_in_time = k < len(expected[feeder]) and expected[feeder][k] + change_time <= limit
                    holds.append(Hold(limit - change_time) if is_in_time else CLEAR)
                elif arrivals[k] + change_time <= limit:
                    holds.append(Hold(arrivals[k] + change_time))
        return max(holds, key=lambda hold: hold.until)


def moves_at_platform(block: Block) -> bool:
    """Whether it is a portion's block that starts or ends where its host stands."""
    return any(place and place.part == block.shared for place in (block.start, block.end))


def _for_the_host(portion: RunningTrain, coupling: Coupling, trains: Mapping[str, RunningTrain]) -> Hold:
    host = trains[coupling.host]
    if len(host.arrivals) <= coupling.arrival or not host.standing or host.standing.part != portion.ahead[0].shared:
        return Hold(behind=host.name)
    for name in coupling.earlier:
        if (hold := _for_a_portion(trains[name], coupling._replace(joins=False))).until == math.inf:
            return hold
    return Hold(host.arrivals[coupling.arrival] + (0 if coupling.joins else portion.train.movements[0].dwell))


def _for_a_portion(portion: RunningTrain, coupling: Coupling) -> Hold:
    if coupling.joins:
        coupled = portion.arrivals[0] + portion.train.movements[0].dwell if portion.arrivals else math.inf
        return Hold(coupled, portion.name)
    return Hold(portion.first_stay.cleared if portion.first_stay else -math.inf, portion.name)
