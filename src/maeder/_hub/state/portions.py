"""Trains that join or divide. One train, the host, holds the platform throughout, and the others are its portions."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from maeder import _core
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.state.empty_runs import empty_movements
from maeder._model.clock import microseconds
from maeder._model.layout_index import core_stock
from maeder._model.names import fold
from maeder._model.sections import LOW_SPEED

if TYPE_CHECKING:
    from maeder._hub.state.hub_state import HubState

_Kind = _core.DependencyKind


class Coupling(NamedTuple):
    portion: int
    host: int
    joins: bool
    arrival: int
    """The host's movement to the platform."""

    def holds(self, state: "HubState") -> bool:
        """Otherwise the portion is a train of its own. So is one that is cancelled before it has joined."""
        return bool(state.trains[self.portion].portion_of) and (not self.joins or state.records[self.portion].serves(0))

    def places(self, state: "HubState") -> list[_core.Location]:
        """Where the portion joins or sets out, on each track at which its host may call and that it has a way for."""
        index, graph, train = state.index, state.traffic.graph, state.trains[self.portion]
        origin, goal = (index.locations[name] for name in (train.movements[0].origin, train.movements[0].goal))
        call, own = state.trains[self.host].movements[self.arrival], goal if self.joins else origin

        def running(at: _core.Location) -> tuple[bool, int, bool]:
            way = (origin, True, at) if self.joins else (at, False, goal)
            is_open_end = index.leads_outside(at) or index.comes_from_outside(at)
            time = _core.FOREVER if is_open_end else graph.free_running(core_stock(train), *way)
            return self.joins and at != own, time, at != own

        parts = dict.fromkeys(index.locations[name].part for name in (call.goal, *call.alternatives))
        places = (min((_core.Location(part, facing) for facing in (0, 1)), key=running) for part in parts)
        return [at for at in places if running(at)[1] < _core.FOREVER]


def find_coupling(state: "HubState", portion: int) -> Coupling | None:
    """As it was published. Of several trains with the host's name, the one nearest in time is meant."""
    train, index, calls = state.timetabled[portion], state.index, []
    for host, _ in state.links.named.get(fold(train.portion_of), ()) if train.portion_of else ():
        movements = () if state.timetabled[host].portion_of else state.timetabled[host].movements
        there = [index.locations[movement.goal].part == index.coupling_part(train) for movement in movements]
        arrivals = (k for k in range(len(there)) if there[k] and not (k and there[k - 1]))
        calls += [(abs(movements[k].start - train.movements[0].start), host, k) for k in arrivals]
    return Coupling(portion, min(calls)[1], index.joins(train), min(calls)[2]) if calls else None


def coupling_of(state: "HubState", portion: int) -> Coupling | None:
    return state.links.couplings.get(portion) if state.trains[portion].portion_of else None


def couplings_of(state: "HubState", trains: Iterable[int]) -> list[Coupling]:
    """Those in which any of these trains was published to take part."""
    known = state.links.couplings_of
    return sorted({each for number in trains for each in known.get(number, ())}) if known else []


def came_by_right(state: "HubState", conflict: _core.Conflict) -> bool:
    """Whether it is only a portion's meeting with its host, which has since been taken away."""
    coupling = state.links.couplings.get(conflict.train)
    return coupling is not None and coupling.host == conflict.other and state.records[coupling.host].state == "gone"


def coupling_dependencies(state: "HubState", couplings: Iterable[Coupling]) -> list[_core.Dependency]:
    """Portions that divide leave in the order of the timetable, and their host last, so that none passes another."""
    found, ahead = [], dict[tuple[int, int], list[tuple[int, int]]]()
    holding = (each for each in couplings if each.holds(state))
    for portion, host, joins, k in sorted(holding, key=lambda each: state.trains[each.portion].movements[0].start):
        own, work = (portion, 0), microseconds(state.trains[portion].movements[0].dwell)
        if joins:
            found += [_core.Dependency(_Kind.joining, (host, k), own)]
            found += [_core.Dependency(_Kind.coupling, own, (host, k + 1), work)]
            continue
        found += [_core.Dependency(_Kind.dividing, (host, k), own, work)]
        if state.records[host].serves(k) and (
            state.records[portion].makes(0) or state.records[portion].plan.step_count
        ):
            found += [_core.Dependency(_Kind.clearing, other, own) for other in ahead.setdefault((host, k), [])]
            found += [_core.Dependency(_Kind.clearing, own, (host, k + 1))]
            ahead[host, k].append(own)
    return found


def core_train(state: "HubState", number: int) -> _core.Train:
    """A portion that joins comes onto its own platform at low speed, even if its host is no longer there."""
    index, train, timetabled = state.index, state.trains[number], state.timetabled[number]
    movements, portion = dict(enumerate(index.core_movements(train))), None
    movements |= empty_movements(index, train, state.records[number])
    if (coupling := state.links.couplings.get(number)) and coupling.holds(state):
        portion = _core.Portion(coupling.joins, places := coupling.places(state), LOW_SPEED)
        if coupling.joins:
            movement = replace(train.movements[0], alternatives=tuple(index.location_names[at] for at in places))
            movements[0] = index.core_movement(movement, movement.arrival)
    limits = [(index.coupling_part(timetabled), LOW_SPEED)] if timetabled.portion_of and index.joins(timetabled) else []
    stock = core_stock(train, speed_limits=limits)
    return _core.Train(stock, list(movements.values()), train.priority, portion, stands_since(state, number))


def stands_since(state: "HubState", number: int) -> int:
    """A train that starts inside the hub has always stood there, unless it came as part of a host that it has lost."""
    coupling, record = state.links.couplings.get(number), state.records[number]
    if coupling is None or coupling.joins or coupling.holds(state):
        return NEVER
    arrivals = state.records[coupling.host].served_arrivals[coupling.arrival :]
    leaves = (step.at for step in record.plan.steps if step.action == _core.Action.enter)
    return min(next(leaves, _core.FOREVER), arrivals[0].at if arrivals else record.earliest[0])
