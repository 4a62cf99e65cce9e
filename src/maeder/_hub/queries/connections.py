"""Which departures wait for which arrivals, and until when."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from maeder._hub.knowledge.clock import NEVER
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.links import public_names
from maeder._hub.state.portions import couplings_of
from maeder._model.answers import BrokenConnection
from maeder._model.clock import microseconds
from maeder._model.names import fold
from maeder._model.timetable import Connection

_ROUNDING = 2002


class Transfer(NamedTuple):
    """A connection between two movements of the hub."""

    train: int
    movement: int
    feeder: int
    feeder_movement: int
    connection: Connection

    def needs(self, state: HubState) -> int | None:
        """When the passengers are on board, or None if their train does not arrive."""
        arrivals = state.records[self.feeder].served_arrivals
        if self.feeder_movement >= len(arrivals):
            return None
        return arrivals[self.feeder_movement].at + microseconds(self.connection.change_time)

    def limit(self, state: HubState) -> int:
        return microseconds(state.trains[self.train].movements[self.movement].start + self.connection.longest_wait)

    def holds_until(self, state: HubState) -> int:
        needs = self.needs(state)
        return needs if needs is not None and needs <= self.limit(state) else NEVER

    def is_broken(self, state: HubState) -> bool:
        plan, needs = state.records[self.train].plan, self.needs(state)
        return self.movement < plan.movement_count and (
            needs is None or plan.departure(self.movement) + _ROUNDING < needs
        )


def transfers_to(state: HubState, train: int, movement: int) -> Iterator[Transfer]:
    """Of several arrivals with the name, the one nearest in time is meant."""
    own = state.trains[train].movements[movement]
    for connection in own.connections if state.records[train].serves(movement) else ():
        arrivals = [
            (abs(state.trains[feeder].movements[k].start - own.start), feeder, k)
            for feeder, first in state.links.named.get(fold(connection.train), ())
            if feeder != train and (k := _next_stop(state, feeder, first)) is not None
        ]
        if arrivals:
            yield Transfer(train, movement, *min(arrivals)[1:], connection)


def transfers_from(state: HubState, feeder: int) -> list[Transfer]:
    linked = (each for departure in departures_linked_to(state, [feeder]) for each in transfers_to(state, *departure))
    return [each for each in linked if each.feeder == feeder]


def _next_stop(state: HubState, train: int, first: int) -> int | None:
    movements, index = state.trains[train].movements, state.index
    return next(
        (k for k in range(first, len(movements)) if not index.leads_outside(index.locations[movements[k].goal])), None
    )


def held_for_portions(state: HubState, train: int, movement: int) -> int:
    couplings = (each for each in couplings_of(state, [train]) if (each.host, each.departure) == (train, movement))
    return max((each.holds_until(state) for each in couplings), default=NEVER)


def departures_linked_to(state: HubState, trains: Collection[int]) -> list[tuple[int, int]]:
    """The movements of these trains that wait for another, and those of other trains that wait for these."""
    couplings = couplings_of(state, trains)
    found = {(c.host, c.departure) for c in couplings if c.departure < len(state.trains[c.host].movements)}
    for train in trains:
        if not (state.links.waiting_for or state.records[train].held):
            continue
        found.update((train, k) for k, movement in enumerate(state.trains[train].movements) if movement.connections)
        found.update((train, k) for k, _ in state.records[train].held)
        for name, _ in public_names(state.trains[train]):
            found.update(state.links.waiting_for.get(fold(name), ()))
    return sorted(found)


def broken_connections(state: HubState, trains: Collection[int]) -> tuple[BrokenConnection, ...]:
    """A portion that is not with its host counts as one too."""
    broken = [
        BrokenConnection(_name(state, train, k), transfer.connection.train)
        for train, k in departures_linked_to(state, trains)
        for transfer in transfers_to(state, train, k)
        if transfer.is_broken(state)
    ]
    portions = {each.portion for each in couplings_of(state, trains)}
    for number in sorted(portions | {number for number in trains if state.timetabled[number].portion_of}):
        train = state.timetabled[number]
        if not (state.trains[number].portion_of and state.records[number].plan.movement_count):
            ends = (train.portion_of, train.name)
            broken.append(BrokenConnection(*(ends if state.index.joins(train) else reversed(ends))))
    return tuple(broken)


def _name(state: HubState, train: int, movement: int) -> str:
    return state.trains[train].movements[movement].service or state.names.all[train]
