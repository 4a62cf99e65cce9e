"""Moves one of a train's calls to another track, in its timetable."""

from collections.abc import Sequence
from dataclasses import replace

from maeder import _core
from maeder._core import Location
from maeder._hub.state.hub_state import HubState
from maeder._model.errors import Faults, InputError
from maeder._model.layout_index import core_stock
from maeder._model.timetable import Movement, Train


def _timetabled(state: HubState, number: int) -> tuple[Movement, ...]:
    """A portion that goes on by itself has more movements than it was published with."""
    return max(state.timetabled[number].movements, state.trains[number].movements, key=len)


def _calls(state: HubState, number: int) -> list[range]:
    """For each call, the movement that brings the train to the track and those that only reverse or wait there."""
    index, calls = state.index, list[range]()
    for k, movement in enumerate(_timetabled(state, number)):
        origin, goal = index.locations[movement.origin], index.locations[movement.goal]
        if index.leads_outside(goal):
            continue
        if (
            calls
            and calls[-1].stop == k
            and origin.part == goal.part
            and set(movement.via) <= {index.part_at(goal).name}
        ):
            calls[-1] = range(calls[-1].start, k + 1)
        else:
            calls.append(range(k, k + 1))
    return calls


def call_of(state: HubState, number: int, movement: int | None, now: int) -> range:
    """The call that this movement belongs to. With none, the first that the train has yet to reach, or its last."""
    name, calls = state.names.all[number], _calls(state, number)
    if movement is not None:
        if call := next((call for call in calls if movement in call), None):
            return call
        raise InputError(f"movement {movement} of train {name} leaves the hub, and ends on no track")
    movements, index = _timetabled(state, number), state.index
    if (
        calls
        and calls[0].start == 0
        and index.locations[movements[0].origin].part == index.locations[movements[0].goal].part
    ):
        calls = calls[1:]  # it only reverses where its day begins
    if not calls:
        raise InputError(f"train {name} has no movement that brings it to a track")
    reached = sum(arrival.at <= now for arrival in state.records[number].plan.arrivals)
    return next((call for call in calls if call.start >= reached), calls[-1])


def amended_trains(state: HubState, number: int, call: range, places: Sequence[Location]) -> list[Train]:
    """The train with its call at each place that can take it, best first. Raises InputError if there is none."""
    index, timetabled = state.index, _timetabled(state, number)[call.start].goal
    ranked, refusals = [], []
    for place in places:
        train, faults = _calling_at(state, number, call, place), Faults()
        state.resolver(faults).resolve(train, "", [""] * len(train.movements))
        try:
            faults.raise_any()
            running = _running_times(state, train, range(call.start, min(call.stop + 1, len(train.movements))))
        except InputError as refusal:
            refusals.append(refusal)
            continue
        # As in a timetable: the least running time, and a reversal on arrival rather than on departure.
        ranked.append(((place != index.locations[timetabled], sum(running), running[::-1]), train))
    if not ranked:
        raise refusals[0]
    return [train for _, train in sorted(ranked, key=lambda entry: entry[0])]


def _calling_at(state: HubState, number: int, call: range, place: Location) -> Train:
    index, timetabled = state.index, _timetabled(state, number)
    movements, own = list(state.trains[number].movements), index.locations[timetabled[call.start].goal]
    for k in call:
        turned = index.locations[timetabled[k].goal] != own
        goal = index.location_names[Location(place.part, place.facing ^ turned)]
        via = tuple(name for name in timetabled[k].via if place.part == own.part or name != index.part_at(own).name)
        movements[k] = replace(movements[k], goal=goal, alternatives=(), via=via)
        if k + 1 < len(movements):
            movements[k + 1] = replace(movements[k + 1], origin=goal)
    return replace(state.trains[number], movements=tuple(movements))


def _running_times(state: HubState, train: Train, movements: range) -> list[int]:
    index, times = state.index, []
    for k in movements:
        movement = train.movements[k]
        origin, goal = index.locations[movement.origin], index.locations[movement.goal]
        enters = (
            index.leads_outside(index.locations[train.movements[k - 1].goal]) if k else index.comes_from_outside(origin)
        )
        times.append(state.traffic.graph.free_running(core_stock(train), origin, enters, goal))
        if times[-1] >= _core.FOREVER:
            raise InputError(f"unreachable: train {train.name} has no route from {movement.origin} to {movement.goal}")
    return times
