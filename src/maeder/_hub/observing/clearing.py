"""Sends the unit of a cancelled train away, so that it does not hold its track for good."""

from collections.abc import Callable

from maeder import _core
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.observing.observation import Moment
from maeder._hub.observing.past import own_cut, replan
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.record import EmptyRun, Record
from maeder._model.clock import format_time, seconds
from maeder._model.layout_index import core_stock
from maeder._model.platforms import is_marked_platform

_MOST_TRIED = 8
"""Of the open ends, and likewise of the sidings, only the nearest are tried."""


def send_away(state: HubState, now: int, number: int, before: Record) -> _core.Cut | None:
    """The cancellation has stopped the train, and `before` has the plan that it had. Returns where a new way begins."""
    record = state.records[number]
    first, place = record.cancelled_from or 0, _last_place(state, number, record)
    if place is None or _may_stay(state, now, number, place):
        return None

    def is_clear(goal: _core.Location) -> bool:
        return state.index.leads_outside(goal) or _may_stay(state, now, number, goal.part)

    # Its own path comes first. That hinders nobody, and the train can still be reinstated on it.
    for last, arrival in list(enumerate(before.plan.arrivals))[first:]:
        if is_clear(arrival.goal):
            end = _core.Cut(arrival.steps, last + 1, NEVER)
            running = before._replace(cancelled_from=first, empty_run=EmptyRun(last, arrival.goal))
            state.set_record(number, running.with_plan(before.plan.before(end), end))
            return None
    choices, end = _choices(state, number, first, place, is_clear), record.end(now)
    if found := _earliest(state, number, end, choices, state.traffic.search):
        state.set_record(number, record._replace(empty_run=found[0]))
        replan(state, now, number, found[1], end)
        return end
    if found := _earliest(state, number, end, choices, state.traffic.alone):
        state.set_record(number, record._replace(empty_run=found[0], state="stranded"))
    return None


def _last_place(state: HubState, number: int, record: Record) -> int | None:
    """The part on which the cancellation leaves the train, or None if that is outside."""
    if record.falls_short(record.plan):
        goal = state.index.locations[state.trains[number].movements[(record.cancelled_from or 0) - 1].goal]
        return None if state.index.leads_outside(goal) else goal.part
    is_outside = state.traffic.free_at(number, record.plan) is None
    return None if is_outside else state.traffic.visits(number, record.plan)[-1][0]


def is_siding(state: HubState, part: int) -> bool:
    track = state.index.layout.parts[part]
    return track.parking and not is_marked_platform(track)


def _may_stay(state: HubState, now: int, number: int, part: int) -> bool:
    """Whether the part is a siding that no other train is still to use."""
    return is_siding(state, part) and set(state.traffic.graph.trains_on(part, (now, _core.FOREVER))) <= {number}


def _choices(
    state: HubState, number: int, first: int, place: int, is_clear: Callable[[_core.Location], bool]
) -> list[list[EmptyRun]]:
    """In order of preference: its timetabled way, the open ends, and the sidings."""
    index, graph, train = state.index, state.traffic.graph, state.trains[number]
    ends = [(index.locations[m.origin], index.locations[m.goal]) for m in train.movements]
    own = [EmptyRun(k, goal) for k, (_, goal) in enumerate(ends) if k >= first and is_clear(goal)]
    leaves = next((k for k in range(first, len(ends)) if ends[k][0].part != ends[k][1].part), len(ends) - 1)
    stock = core_stock(train)

    def nearest(goals: list[_core.Location]) -> list[EmptyRun]:
        times = {
            goal: min(graph.free_running(stock, _core.Location(place, side), False, goal) for side in (0, 1))
            for goal in goals
        }
        reached = sorted((goal for goal in goals if times[goal] < _core.FOREVER), key=times.__getitem__)
        return [EmptyRun(leaves, goal) for goal in reached[:_MOST_TRIED]]

    inside = (at for at in index.location_names if index.part_at(at).parking and not index.leads_outside(at))
    return [
        own[:1],
        nearest(index.exits),
        nearest([at for at in inside if is_clear(at) and graph.can_stand(stock, at)]),
    ]


def _earliest(
    state: HubState,
    number: int,
    end: _core.Cut,
    choices: list[list[EmptyRun]],
    search: Callable[[int, _core.Cut, list[int]], _core.Plan | None],
) -> tuple[EmptyRun, _core.Plan] | None:
    record = state.records[number]
    for runs in choices:
        found = []
        for run in runs:
            with state.trial():
                state.set_record(number, record._replace(empty_run=run))
                if plan := search(number, end, record.earliest):
                    found.append((run, plan))
        if found:
            return min(found, key=lambda each: each[1].arrivals[-1].at)
    return None


def ends_elsewhere(state: HubState, number: int, record: Record) -> bool:
    """Whether its plan takes the empty unit to a place, or by a way, that the train's timetable does not allow."""
    if record.empty_run is None or record.plan.movement_count <= (last := record.empty_run.last):
        return False
    movement = state.trains[number].movements[last]
    names = state.index.location_names
    has_dropped_via = bool(movement.via) and names[record.empty_run.goal] != movement.goal
    return has_dropped_via or names[record.plan.arrivals[last].goal] not in (movement.goal, *movement.alternatives)


def why_it_cannot_resume(state: HubState, moment: Moment, number: int) -> str:
    """Empty unless the unit has got to such a place, or can no longer stop before it."""
    record = state.records[number]
    if not ends_elsewhere(state, number, record):
        return ""
    cut, goal = own_cut(state, moment, number), record.plan.arrivals[-1].goal
    is_there = cut.movements >= record.plan.movement_count or (
        cut.steps and record.plan.steps[cut.steps - 1].part == goal.part
    )
    return (
        f"its unit has left empty for {state.index.part_at(goal).name}; book it as an extra train" if is_there else ""
    )


def fate_of_unit(state: HubState, number: int) -> str:
    """In words, for a cancelled train. Empty if the unit is not in the hub."""
    record, names = state.records[number], state.index.parts.all
    plan, place = record.plan, _last_place(state, number, record._replace(empty_run=None))
    if record.empty_run is None:
        return "" if place is None else f"its unit stays on {names[place]}"
    if plan.movement_count <= record.empty_run.last:
        return "its unit leaves empty as soon as it has a way out"
    goal, when = plan.arrivals[-1].goal, format_time(seconds(plan.arrivals[-1].at), state.calendar)
    if state.index.leads_outside(goal):
        return f"its unit leaves empty, and is out by {names[goal.part]} at {when}"
    return f"its unit runs empty to {names[goal.part]}, and is there at {when}"
