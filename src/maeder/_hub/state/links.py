"""Finds trains by the names of their services, the departures that wait for each, and its portions."""

from collections import defaultdict
from collections.abc import Iterator

from maeder._model.names import fold
from maeder._model.timetable import Train


def public_names(train: Train) -> Iterator[tuple[str, int]]:
    """Each name under which the train runs, with the first movement that has it. A merge may have dated its own."""
    yield train.name.partition("@")[0], 0
    for k, movement in enumerate(train.movements):
        if movement.service and (k == 0 or train.movements[k - 1].service != movement.service):
            yield movement.service, k


class Links:
    """Pairs of a train and a movement, by folded name. A hub of several days has several for one name."""

    def __init__(self) -> None:
        self.named: dict[str, set[tuple[int, int]]] = defaultdict(set)
        self.waiting_for: dict[str, set[tuple[int, int]]] = defaultdict(set)
        self.portions_of: dict[str, set[tuple[int, int]]] = defaultdict(set)

    def add(self, number: int, train: Train) -> None:
        for index, name, k in self._entries(train):
            index[fold(name)].add((number, k))

    def remove(self, number: int, train: Train) -> None:
        for index, name, k in self._entries(train):
            index[fold(name)].discard((number, k))
            if not index[fold(name)]:
                del index[fold(name)]

    def _entries(self, train: Train) -> Iterator[tuple[dict[str, set[tuple[int, int]]], str, int]]:
        yield from ((self.named, name, k) for name, k in public_names(train))
        if train.portion_of:
            yield self.portions_of, train.portion_of, 0
        for k, movement in enumerate(train.movements):
            yield from ((self.waiting_for, connection.train, k) for connection in movement.connections)
