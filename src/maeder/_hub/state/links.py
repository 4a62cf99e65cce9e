"""Finds trains by the names of their services, and resolves the names by which they depend on each other."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

from maeder import _core
from maeder._hub.state.portions import Coupling, coupling_dependencies, find_coupling
from maeder._model.clock import microseconds
from maeder._model.names import fold
from maeder._model.timetable import Train

if TYPE_CHECKING:
    from maeder._hub.state.hub_state import HubState

_End = tuple[int, int]
"""A train and one of its movements."""


def public_names(train: Train) -> Iterator[tuple[str, int]]:
    """Each name under which the train runs, with the first movement that has it. A merge may have dated its own."""
    yield train.name.partition("@")[0], 0
    for k, movement in enumerate(train.movements):
        if movement.service and (k == 0 or train.movements[k - 1].service != movement.service):
            yield movement.service, k


class Links:
    def __init__(self) -> None:
        self.named: dict[str, set[_End]] = defaultdict(set)
        """By folded name. A hub of several days has several for one name."""
        self.followers: set[int] = set()
        """The trains that wait for a connection, or were published as a portion."""
        self.couplings: dict[int, Coupling] = {}
        """By portion, also while that is a train of its own."""
        self.couplings_of: dict[int, list[Coupling]] = {}
        """By host and by portion."""
        self.feeders: dict[tuple[_End, _End], str] = {}
        """The name by which each connection gives its feeder."""

    def add(self, number: int, train: Train, is_portion: bool) -> None:
        for name, k in public_names(train):
            self.named[fold(name)].add((number, k))
        if is_portion or any(movement.connections for movement in train.movements):
            self.followers.add(number)

    def remove(self, number: int, train: Train) -> None:
        for name, k in public_names(train):
            self.named[fold(name)].discard((number, k))
            if not self.named[fold(name)]:
                del self.named[fold(name)]
        self.followers.discard(number)

    def resolve(self, state: "HubState") -> list[_core.Dependency]:
        followers, price = sorted(self.followers), microseconds(state.rules.broken_connection_price)
        self.couplings = {number: found for number in followers if (found := find_coupling(state, number))}
        self.couplings_of = defaultdict(list)
        for coupling in self.couplings.values():
            for number in coupling.portion, coupling.host:
                self.couplings_of[number].append(coupling)
        self.feeders, dependencies = {}, coupling_dependencies(state, self.couplings.values())
        for number in followers:
            for k, movement in enumerate(state.trains[number].movements):
                for each in movement.connections:
                    if feeder := self._feeder(state, number, each.train, movement.start):
                        self.feeders[feeder, (number, k)] = each.train
                        times = microseconds(each.change_time), microseconds(movement.start + each.longest_wait)
                        kind = _core.DependencyKind.connection
                        dependencies.append(_core.Dependency(kind, feeder, (number, k), *times, price))
        return dependencies

    def _feeder(self, state: "HubState", follower: int, name: str, start: float) -> _End | None:
        """The first stop under that name. Of several trains that have it, the one nearest in time is meant."""
        index, arrivals = state.index, []
        for number, first in self.named.get(fold(name), ()):
            movements = enumerate(state.trains[number].movements[first:], first)
            stops = [(k, m) for k, m in movements if not index.leads_outside(index.locations[m.goal])]
            is_meant = name in dict(public_names(state.trains[number]))  # another train may differ only in case
            arrivals += [(not is_meant, abs(m.start - start), (number, k)) for k, m in stops[:1] if number != follower]
        return min(arrivals)[-1] if arrivals else None
