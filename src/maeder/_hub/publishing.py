"""Gives every train of a timetable its first plan."""

import math
from collections.abc import Sequence

from maeder import _core
from maeder._hub.blockers import why_no_plan
from maeder._hub.checking import ROUNDING, given_plans, judge
from maeder._hub.conflicts import own_side
from maeder._hub.review import UnsafePlanError
from maeder._hub.state import NO_HALT, HubState
from maeder._model import limits
from maeder._model.clock import seconds
from maeder._model.errors import Faults, InputError
from maeder._model.layout import Layout, check_layout
from maeder._model.layout_index import LayoutIndex, core_stock
from maeder._model.plans import Slip, TrainPlan, conflict_in_words
from maeder._model.resolving import resolve_timetable
from maeder._model.stock import Stock, has_inertia
from maeder._model.timetable import Settings, Timetable


def unrouted(layout: Layout, timetable: Timetable, settings: Settings) -> HubState:
    """A validated hub whose trains have no plans yet."""
    faults = Faults()
    check_layout(layout, faults)
    faults.raise_any()
    index = LayoutIndex(layout)
    timetable = resolve_timetable(index, timetable, faults)
    if settings.window != math.inf:
        with faults.at(""):
            limits.require_within("the window", settings.window, 0, limits.LONGEST_SECONDS)
    faults.raise_any()
    return HubState(index, timetable, settings)


def publish(layout: Layout, timetable: Timetable, routes: Sequence[TrainPlan], settings: Settings) -> HubState:
    """Keeps the given routes, and routes the other trains in order of first departure."""
    state = unrouted(layout, timetable, settings)
    given = given_plans(state, routes)
    if given:
        _keep(state, given)
    route(state, {number: NO_HALT for number in range(len(state.trains)) if number not in given})
    for number, record in enumerate(state.records):
        if conflicts := state.conflicts(number, record):
            raise UnsafePlanError(f"the checker refused a plan: {own_side(state, number, conflicts[0])}")
        state.set_published(number, record.plan)
    state.begin_at(1)
    return state


def slips(state: HubState) -> tuple[Slip, ...]:
    return tuple(slip for number in range(len(state.trains)) for slip in slips_of(state, number))


def slips_of(state: HubState, number: int, first: int = 0) -> list[Slip]:
    train, plan = state.trains[number], state.published[number]
    return [
        Slip(train.name, k, movement.start, departure)
        for k, movement in enumerate(train.movements)
        if k >= first and (departure := seconds(plan.departure(k))) > movement.start + seconds(ROUNDING)
    ]


def bounded_trains(state: HubState) -> tuple[str, ...]:
    """The trains with so many ways that the search leaves some out."""
    kinds = {stock: state.traffic.graph.is_bounded(core_stock(stock)) for stock in set(map(Stock.of, state.trains))}
    return tuple(train.name for train in state.trains if kinds[Stock.of(train)])


def _keep(state: HubState, given: dict[int, _core.Plan]) -> None:
    if conflicts := judge(state, given):
        raise InputError(*(f"the routes are not safe: {conflict_in_words(c, state.calendar)}" for c in conflicts))
    for number, plan in given.items():
        state.set_record(number, state.records[number]._replace(plan=plan))
    # The checker forgives a driven train a few microseconds, which the search does not.
    if not any(map(has_inertia, state.trains)) and not judge(state, given, tolerance=0):
        return
    exact = {number: state.traffic.plan(number) for number in given} if state.traffic.make_exact(ROUNDING) else {}
    if not exact or judge(state, exact, tolerance=0):
        raise InputError("the routes are safe only thanks to the rounding of their times")
    for number, plan in exact.items():
        state.set_record(number, state.records[number]._replace(plan=plan))


def route(state: HubState, cuts: dict[int, _core.Cut]) -> None:
    """Routes each train from its cut. One that is blocked by a train still parked gets another turn after the rest."""
    waiting = sorted(cuts, key=lambda number: state.records[number].earliest[cuts[number].movements])
    while waiting:
        blocked = []
        for number in waiting:
            record = state.records[number]
            plan = state.traffic.search(number, cuts[number], record.earliest)
            if plan is None:
                blocked.append(number)
            else:
                state.set_record(number, record.with_plan(plan))
        if len(blocked) == len(waiting):
            reasons = {n: why_no_plan(state, n, cuts[n], state.records[n].earliest)[1] for n in blocked}
            raise InputError(*(f"train {state.names.all[n]} cannot be placed: {why}" for n, why in reasons.items()))
        waiting = blocked
