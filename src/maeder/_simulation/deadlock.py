"""Keeps trains on their published routes out of deadlock.

The guard keeps a sequence in which all remaining blocks could be set one after another. At first that is the published
one. A block may be set out of turn if such a sequence still exists afterwards, so some train can always go on.
"""

import math
from bisect import insort
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from maeder._simulation.blocks import Block, Tracks
from maeder._simulation.links import Links, moves_at_platform
from maeder._simulation.order import PlannedOrder

_FORESIGHT = 900.0
"""The guard counts only on moves that are due this soon, so that no train is let in to wait hours for a parked one."""
_Move = tuple[str, int]
"""A train, and the number of one of its blocks."""


class Precedence:
    """What the published routes demand of the order of trains. It is the same on every day."""

    def __init__(self, tracks: Tracks, published: Mapping[str, Sequence[Block]], links: Links) -> None:
        self.published = published
        self.needs = {
            train: [{part for each in block.claims for part in tracks.sharing[each.part]} for block in blocks]
            for train, blocks in published.items()
        }
        self.places = {train: list(_places(blocks)) for train, blocks in published.items()}
        """Where each train stands after so many blocks, if it holds a track there."""
        self.users: dict[str, list[_Move]] = defaultdict(list)
        for train, needs in self.needs.items():
            for number, parts in enumerate(needs):
                for part in parts:
                    self.users[part].append((train, number))
        self.after: dict[_Move, list[_Move]] = defaultdict(list)
        self.hosts = {portion: coupling.host for portion, coupling in links.couplings.items()}
        self._order_queues(published)
        self._order_portions(published, links)
        self.turns = {move: turn for turn, move in enumerate(self._in_published_order(tracks, published))}

    def _order_queues(self, published: Mapping[str, Sequence[Block]]) -> None:
        queues = defaultdict(list)
        for train, blocks in published.items():
            number = _first_drive(blocks)
            if self.places[train][0] and number < len(blocks):
                queues[blocks[number].start].append((blocks[number].planned, (train, number)))
        for queue in queues.values():
            moves = [move for _, move in sorted(queue)]
            for place, move in enumerate(moves):
                self.after[move] += moves[:place]

    def _order_portions(self, published: Mapping[str, Sequence[Block]], links: Links) -> None:
        for name, coupling in links.couplings.items():
            host = [block.movement for block in published[coupling.host]]
            own = [(name, number) for number, block in enumerate(published[name]) if moves_at_platform(block)]
            self.after[own[0]].append((coupling.host, sum(k <= coupling.arrival for k in host) - 1))
            self.after[own[0]] += [(other, _first_drive(published[other])) for other in coupling.earlier]
            if coupling.departure in host:
                self.after[coupling.host, host.index(coupling.departure)].append(own[-1])

    def _in_published_order(self, tracks: Tracks, published: Mapping[str, Sequence[Block]]) -> Iterator[_Move]:
        order, done = PlannedOrder(tracks, published.items()), dict.fromkeys(published, 0)
        inside = {train for train, places in self.places.items() if places[0]}
        waiting = sorted((blocks[0].planned, train) for train, blocks in published.items())

        def is_next(train: str) -> bool:
            return not order.leader(train, published[train][done[train]]) and self.is_free(train, done, inside)

        while waiting:
            # Without a signal margin, plans may interleave more finely than blocks can. The earliest then goes first.
            _, train = waiting.pop(next((n for n, (_, train) in enumerate(waiting) if is_next(train)), 0))
            yield train, done[train]
            self.advance(train, done, inside)
            order.put(train, rest := published[train][done[train] :])
            if rest:
                insort(waiting, (rest[0].planned, train))

    def is_free(self, train: str, done: Mapping[str, int], inside: set[str]) -> bool:
        """Whether its next block could be set, once each train has stopped at the end of its `done` blocks."""
        needs = self.needs[train][done[train]]
        if any(self.places[other][done[other]] in needs for other in inside if other != train):
            return False
        return all(done[other] > number for other, number in self.after.get((train, done[train]), ()))

    def advance(self, train: str, done: dict[str, int], inside: set[str], blocks: int = 1) -> None:
        done[train] += blocks
        (inside.add if self.places[train][done[train]] else inside.discard)(train)


class DeadlockGuard:
    def __init__(self, precedence: Precedence) -> None:
        self._precedence, self._turns = precedence, dict(precedence.turns)
        self._first_turn = 0
        self._done = dict.fromkeys(precedence.places, 0)
        self._inside = {train for train, places in precedence.places.items() if places[0]}

    def admit(self, train: str, now: float) -> bool:
        """Counts the train's next block as set, unless that could end in deadlock."""
        precedence, done, inside = self._precedence, dict(self._done), set(self._inside)
        if not precedence.is_free(train, done, inside):
            return False
        moves = [(train, done[train])]
        precedence.advance(train, done, inside)
        while hindering := {each for each, _ in moves if not self._is_out_of_the_way(each, done)}:
            portions = {portion for portion, host in precedence.hosts.items() if host in inside}
            trains = sorted(inside | portions, key=lambda each: (each not in hindering, each))
            tries = (self._run_on(each, done, inside, now, aside) for aside in (False, True) for each in trains)
            if not (further := next(filter(None, tries), None)):
                return False
            moves += further
        self._first_turn -= len(moves)
        self._turns.update((move, turn) for turn, move in enumerate(moves, self._first_turn))
        precedence.advance(train, self._done, self._inside)
        return True

    def _run_on(self, train: str, done: dict[str, int], inside: set[str], now: float, aside: bool) -> list[_Move]:
        """Moves the train as far as it gets out of the way. With `aside`, it may hinder trains that are yet to come."""
        precedence, first = self._precedence, done[train]
        for block in precedence.published[train][first:]:
            if block.planned > now + _FORESIGHT or not precedence.is_free(train, done, inside):
                break
            done[train] += 1
        while done[train] > first:
            if self._is_aside(train, done, inside) if aside else self._is_out_of_the_way(train, done):
                break
            done[train] -= 1
        precedence.advance(train, done, inside, blocks=0)
        return [(train, number) for number in range(first, done[train])]

    def _wanting(self, train: str, done: Mapping[str, int]) -> Iterator[_Move]:
        """The blocks of other trains that have yet to be set over the track on which it stands."""
        users = self._precedence.users.get(self._precedence.places[train][done[train]], ())
        return (move for move in users if move[1] >= done[move[0]] and move[0] != train)

    def _is_out_of_the_way(self, train: str, done: Mapping[str, int]) -> bool:
        """Whether it leaves its track, in the sequence, before another train needs it."""
        places, number = self._precedence.places[train], done[train]
        while number + 1 < len(places) and places[number + 1] == places[number]:
            number += 1
        leaves = self._turns.get((train, number), math.inf)
        return all(self._turns[move] > leaves for move in self._wanting(train, done))

    def _is_aside(self, train: str, done: Mapping[str, int], inside: set[str]) -> bool:
        goes_on = done[train] < len(self._precedence.needs[train])
        return goes_on and not any(other in inside for other, _ in self._wanting(train, done))


def _places(blocks: Sequence[Block]) -> Iterator[str]:
    for place in (blocks[0].start, *(block.end for block in blocks)):
        yield place.part if place and place.part != blocks[0].shared else ""


def _first_drive(blocks: Sequence[Block]) -> int:
    return next((number for number, block in enumerate(blocks) if not block.is_in_place), len(blocks))
