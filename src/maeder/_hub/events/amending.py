"""Moves one of a train's calls to another track, in its timetable."""

from dataclasses import replace

from maeder import _core
from maeder._core import Location
from maeder._hub.state.hub_state import HubState
from maeder._model.errors import Faults, InputError, NotFoundError
from maeder._model.layout_index import LayoutIndex, core_stock
from maeder._model.platforms import berth_coded, berth_for, platforms_coded
from maeder._model.timetable import Train


def calls_of(state: HubState, number: int) -> list[range]:
    """For each call, the movement that brings the train to the track and those that only reverse or wait there."""
    index, calls = state.index, list[range]()
    for k, movement in enumerate(state.timetabled[number].movements):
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


def places_named(index: LayoutIndex, track: str, length: float) -> list[Location]:
    """Where a train of this length may be meant to stand: on a track by its name, or on a platform by its code."""
    berth = berth_coded(index.layout, track)
    try:
        places = index.readings(berth.name if berth else track)
    except NotFoundError:
        if not (coded := platforms_coded(index.layout, track)):
            raise
        places = [place for part in coded for place in index.readings(part.name)]
    berths = (Location(index.parts.exact[berth_for(index.part_at(at), length)], at.facing) for at in places)
    return [place for place in berths if not index.leads_outside(place)]


def amended_trains(state: HubState, number: int, call: range, places: list[Location]) -> list[Train]:
    """The train with its call at each place that can take it, best first. Raises InputError if there is none."""
    index, timetabled = state.index, state.timetabled[number].movements[call.start].goal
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
    index, timetabled = state.index, state.timetabled[number].movements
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
