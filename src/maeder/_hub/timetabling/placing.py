"""Turns calls into a timetable with routes. The solver places the day a stretch at a time, and looks ahead."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from maeder import _core
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.queries.conflicts import UnsafePlanError
from maeder._hub.queries.waits import waits_in
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.record import NO_HALT
from maeder._hub.timetabling import publishing
from maeder._hub.timetabling.call_trains import CallTrains, Freedom, OpenTrain
from maeder._hub.timetabling.calls import Call, stay
from maeder._hub.timetabling.ways import Ways
from maeder._model import limits
from maeder._model.clock import format_duration, microseconds, seconds
from maeder._model.errors import Faults, InputError
from maeder._model.layout import Layout
from maeder._model.layout_index import core_stock
from maeder._model.timetable import Settings, Timetable, Train

DRIVEN_RULES = Timetable((), following_headway=60, crossing_headway=45, signal_margin=35)
"""Reservations keep driven trains apart, so the headways can be short."""
IMPORTING = Freedom(most_early=150, reorders=True, any_platform=True)
_KEPT_AT_ONCE, _LOOKED_AHEAD, _MOST_LOOKED_AHEAD = 24, 16, 48
_EFFORT_IN_ALL, _MOST_EFFORT, _LEAST_EFFORT = 40_000_000, 4_000_000, 1_500_000
"""The solver's budget for a day, and the bounds on that for one stretch."""


@dataclass(slots=True)
class Placement:
    timetable: Timetable
    late: dict[str, float] = field(default_factory=dict)
    """For each placed train, the seconds by which its plan misses its arrival or its departure, whichever is more."""
    causes: dict[str, str] = field(default_factory=dict)
    """Why each late train is late."""
    unplaced: dict[str, str] = field(default_factory=dict)
    """Why each train that has no place at all has none."""
    too_late: dict[str, str] = field(default_factory=dict)
    """The same for those that are left out for being later than was asked."""
    moved: dict[str, str] = field(default_factory=dict)
    """Why each train that has another platform or side than its source gives cannot have those."""
    turned_elsewhere: list[str] = field(default_factory=list)
    """The trains that leave their platform to another train while they turn."""
    too_long: dict[str, str] = field(default_factory=dict)
    """The trains that are longer than the edge of their platform, each with that platform."""


def place_calls(
    layout: Layout,
    calls: Sequence[Call],
    rules: Timetable,
    freedom: Freedom,
    most_late: float = math.inf,
    progress: Callable[[int, int], None] = lambda done, count: None,
) -> Placement:
    """`rules` has no trains, and the calls' names differ. A train more than `most_late` seconds late is left out."""
    limits.require_at_most("trains", len(calls), limits.MOST_TRAINS)
    state, placement = publishing.unrouted(layout, rules, Settings()), Placement(rules)
    ways = Ways(state)
    trains, waiting = CallTrains(state.index, ways, freedom, calls), []
    for call in (call for call in calls if not call.portion_of):
        if opened := _opened(trains, call, freedom, placement):
            waiting.append(opened)
    waiting.sort(key=lambda opened: opened.train.movements[0].start)
    effort = min(_MOST_EFFORT, max(_LEAST_EFFORT, _EFFORT_IN_ALL * _KEPT_AT_ONCE // max(1, len(waiting))))
    effort, done = effort if freedom.reorders else 0, 0
    while done < len(waiting):
        progress(done, len(waiting))
        stretch = _stretch(waiting, done)
        kept = stretch if done + len(stretch) == len(waiting) else stretch[:_KEPT_AT_ONCE]
        plans = _solve(state, stretch, freedom, effort * min(len(stretch), _KEPT_AT_ONCE) // _KEPT_AT_ONCE)
        _keep(
            state,
            [
                (opened, plan, trains.placed(opened, plan) if plan else None)
                for opened, plan in zip(kept, plans, strict=False)
            ],
            placement,
            most_late,
        )
        done += len(kept)
    if any(call.portion_of for call in calls):
        _add_portions(state, trains, calls, placement)
    for conflict in state.checker.ahead(NEVER):
        raise UnsafePlanError(state, conflict)
    for number, train in enumerate(state.trains):
        plan = state.records[number].plan
        goal = plan.arrivals[0].goal
        turns = plan.movement_count == 3 and plan.arrivals[1].goal.part == goal.part
        if turns and plan.first_step(2) - plan.first_step(1) > 1:
            placement.turned_elsewhere.append(train.name)
        if len(train.movements) > 1 and train.length > (state.index.part_at(goal).platform_length or math.inf):
            placement.too_long[train.name] = state.index.part_at(goal).name
    routes = tuple(state.describe(number, record) for number, record in enumerate(state.records))
    placement.timetable = replace(state.timetable, routes=routes)
    return placement


def _opened(trains: CallTrains, call: Call, freedom: Freedom, placement: Placement) -> OpenTrain | None:
    """The train will run whatever the layout says, and its track must not count as free. So it takes what there is."""
    elsewhere, anywhere = replace(call, platform=None), replace(call, comes_from=(), leaves_by=())
    tries = [
        call,
        *[elsewhere] * freedom.any_platform,
        *[anywhere, replace(anywhere, platform=None)] * freedom.any_side,
    ]
    causes: list[str] = []
    for each in tries:
        try:
            opened = trains.open(each)
        except InputError as error:
            causes.append(str(error))
        else:
            if causes:
                placement.moved[call.name] = causes[0]
            return opened
    placement.unplaced[call.name] = causes[0]
    return None


def _add_portions(state: HubState, trains: CallTrains, calls: Sequence[Call], placement: Placement) -> None:
    """They go where their hosts have been placed, which may then have to wait for them."""
    for call in (call for call in calls if call.portion_of):
        try:
            if call.portion_of in placement.too_late:
                placement.too_late[call.name] = f"it is a portion of {call.portion_of}"
                continue
            if (host := state.names.exact.get(call.portion_of)) is None:
                raise InputError(f"it is a portion of {call.portion_of}, which has no place")
            stops = [arrival.goal.part for arrival in state.records[host].plan.arrivals]
            own = state.index.parts.exact.get(call.platform or "", -1)  # a host that shunts has two platforms
            choices = trains.portions(call, own if own in stops else stops[0])
            state.add_train(min(choices, key=lambda train: choices[train] + _arrival(state, train)))
        except InputError as error:
            placement.unplaced[call.name] = str(error)
    publishing.route(state, dict.fromkeys(state.links.couplings, NO_HALT))
    linked = {name for call in calls if call.portion_of for name in (call.name, call.portion_of)}
    for call in calls:
        if call.name in linked and (number := state.names.exact.get(call.name)) is not None:
            placement.late[call.name] = _late_at_platform(call, state.records[number].plan)
            if placement.late[call.name] >= 1:
                placement.causes[call.name] = _cause(state, number, "its portions need more time to meet or to part")


def _arrival(state: HubState, portion: Train) -> float:
    """When it would end its movement among the trains that have been placed."""
    number = state.add_train(portion)
    plan = state.traffic.search(number, NO_HALT, state.records[number].earliest)
    state.remove_last_train()
    return math.inf if plan is None else seconds(plan.arrivals[0].at)


def _stretch(waiting: list[OpenTrain], first: int) -> list[OpenTrain]:
    """The next trains, and those that come while they stand, so that none takes a platform that a later one needs."""
    leaves = max(stay(opened.call)[1] for opened in waiting[first : first + _KEPT_AT_ONCE])
    ahead = waiting[first : first + _KEPT_AT_ONCE + _MOST_LOOKED_AHEAD]
    return [o for n, o in enumerate(ahead) if n < _KEPT_AT_ONCE + _LOOKED_AHEAD or o.train.movements[0].start <= leaves]


def _solve(state: HubState, stretch: list[OpenTrain], freedom: Freedom, effort: int) -> list[_core.Plan | None]:
    numbers = [state.traffic.add(_core_train(state, opened.train)) for opened in stretch]
    entrances = {number: opened.entrances for number, opened in zip(numbers, stretch, strict=True)}
    empty = {(number, k) for number, opened in zip(numbers, stretch, strict=True) for k in opened.empty_runs}
    plans = _core.place(state.traffic, _core.Placing(entrances, empty, microseconds(freedom.most_early)), effort)
    for _ in numbers:
        state.traffic.remove_last()
    return [plans.get(number) for number in numbers]


def _core_train(state: HubState, train: Train) -> _core.Train:
    """Here even a train that runs through aims at the time of its exit."""
    movements = [state.index.core_movement(movement, movement.arrival) for movement in train.movements]
    return _core.Train(core_stock(train), movements, train.priority)


def _keep(
    state: HubState,
    placed: list[tuple[OpenTrain, _core.Plan | None, Train | None]],
    placement: Placement,
    most_late: float,
) -> None:
    kept, first = [], len(state.trains)
    for opened, plan, train in placed:
        try:
            if plan is None or train is None:
                raise InputError("no safe route was found for it")
            faults = Faults()
            train = state.resolver(faults).resolve(train, "", [""] * len(train.movements))
            faults.raise_any()
        except InputError as error:
            placement.unplaced[opened.call.name] = str(error)
            continue
        assert train is not None
        _add(state, train, plan)
        kept.append((train, plan, _late(opened, plan)))
    for number, (train, _, late) in enumerate(kept, first):
        placement.late[train.name] = late
        if late >= 1:
            placement.causes[train.name] = _cause(
                state, number, "its way is not clear in time, or its stop is too short to turn or shunt"
            )
    if any(late > most_late for *_, late in kept):
        for _ in kept:
            state.remove_last_train()
        for train, plan, late in kept:
            if late <= most_late:
                _add(state, train, plan)
                continue
            placement.too_late[train.name] = (
                f"it would be {format_duration(late)} late, because {placement.causes.pop(train.name, 'it waits')}"
            )
            del placement.late[train.name]
    state.traffic.take_change()


def _add(state: HubState, train: Train, plan: _core.Plan) -> None:
    number = state.add_train(train)
    state.set_record(number, state.records[number]._replace(plan=plan))


def _late(opened: OpenTrain, plan: _core.Plan) -> float:
    """An empty run has no time to keep."""
    call, arrives = opened.call, seconds(plan.arrivals[0].at)
    if plan.movement_count == 1:
        aim = opened.train.movements[0]
        return max(0.0, seconds(plan.departure(0)) - (aim.departure or 0), arrives - (aim.arrival or 0))
    return _late_at_platform(call, plan)


def _late_at_platform(call: Call, plan: _core.Plan) -> float:
    due = (math.inf if at is None else at for at in (call.arrival, call.departure))
    actual = seconds(plan.arrivals[0].at), seconds(plan.departure(plan.movement_count - 1))
    return max(0.0, *(at - due_at for at, due_at in zip(actual, due, strict=True)))


def _cause(state: HubState, number: int, otherwise: str) -> str:
    """Which trains compete with it, and for which tracks."""
    waits = waits_in(state, [state.plan_of(number)], NEVER)
    rivals = dict.fromkeys(
        f"{wait.part} is taken by {wait.waits_for}" for wait in sorted(waits, key=lambda w: -w.duration)
    )
    return " and ".join(list(rivals)[:2]) or otherwise
