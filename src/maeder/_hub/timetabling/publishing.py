"""Gives every train of a timetable its first plan."""

import math
import warnings
from collections.abc import Sequence
from contextlib import suppress

from maeder import _core
from maeder._hub.deciding.resolve import EFFORT, slow_down
from maeder._hub.deciding.situation import NOTHING_FREED
from maeder._hub.knowledge.clock import DAWN_OF_TIME, NEVER
from maeder._hub.queries.blockers import why_no_plan
from maeder._hub.queries.conflicts import UnsafePlanError
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.record import NO_HALT
from maeder._hub.timetabling.checking import ROUNDING, given_plans, judge
from maeder._model import limits
from maeder._model.clock import seconds
from maeder._model.errors import Faults, InputError, InputWarning
from maeder._model.layout import Layout, check_layout, with_open_ends
from maeder._model.layout_index import LayoutIndex, core_prices, core_stock
from maeder._model.plans import Slip, TrainPlan, conflict_in_words
from maeder._model.resolving import resolve_timetable
from maeder._model.stock import Stock, has_inertia
from maeder._model.timetable import Settings, Timetable


def unrouted(layout: Layout, timetable: Timetable, settings: Settings) -> HubState:
    """A validated hub whose trains have no plans yet."""
    layout, faults = with_open_ends(layout, timetable.open_ends), Faults()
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
    given = given_plans(state, routes or _still_right(state, timetable.routes))
    if given:
        _keep(state, given)
    route(state, {number: NO_HALT for number in range(len(state.trains)) if number not in given})
    for conflict in state.checker.ahead(NEVER):
        raise UnsafePlanError(state, conflict)
    for number, record in enumerate(state.records):
        state.set_published(number, record.plan)
    state.begin_at(1)
    return state


def own_routes(layout: Layout, timetable: Timetable) -> list[TrainPlan]:
    """Those of the routes that came with the timetable that a hub would take."""
    return _still_right(unrouted(layout, timetable, Settings()), timetable.routes) if timetable.routes else []


def _still_right(state: HubState, routes: Sequence[TrainPlan]) -> list[TrainPlan]:
    """A person may have changed the timetable, its rules or the layout since its routes were chosen."""
    given: dict[int, _core.Plan] = {}
    for plan in routes:
        with suppress(InputError, ValueError):
            if plan.train in state.names.exact:
                given |= given_plans(state, [plan])
    wrong = {conflict.train for conflict in judge(state, given)}
    kept = [plan for plan in routes if state.names.exact.get(plan.train) in given and plan.train not in wrong]
    if anew := sorted(
        {plan.train for plan in routes if plan.train in state.names.exact} - {plan.train for plan in kept}
    ):
        more = f" and {len(anew) - 1} more" if len(anew) > 1 else ""
        message = f"the routes that came with the timetable no longer fit train {anew[0]}{more}, so they are found anew"
        warnings.warn(message, InputWarning, stacklevel=2)
    return kept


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
    bounded = {stock for stock in state.stocks if state.traffic.graph.is_bounded(core_stock(stock))}
    return tuple(train.name for train in state.trains if Stock.of(train) in bounded) if bounded else ()


def _keep(state: HubState, given: dict[int, _core.Plan]) -> None:
    if conflicts := judge(state, given):
        raise InputError(*(f"the routes are not safe: {conflict_in_words(c, state.calendar)}" for c in conflicts))
    for number, plan in given.items():
        state.set_record(number, state.records[number]._replace(plan=plan))
    # The checker forgives a driven train a few microseconds, which the search does not.
    if not any(map(has_inertia, state.trains)) and not judge(state, given, tolerance=0):
        return
    exact = _core.make_exact(state.traffic, given, ROUNDING)
    if not exact or judge(state, exact, tolerance=0):
        raise InputError("the routes are safe only thanks to the rounding of their times")
    for number, plan in exact.items():
        state.set_record(number, state.records[number]._replace(plan=plan))


def route(state: HubState, cuts: dict[int, _core.Cut], merged_at: int | None = None) -> None:
    """Routes each train from its cut. One that is blocked by a train still parked gets another turn after the rest."""
    waiting = sorted(cuts, key=lambda number: state.records[number].earliest[cuts[number].movements])
    while waiting:
        blocked = []
        for number in waiting:
            record = state.records[number]
            plan = state.traffic.search_unheld(number, cuts[number], record.earliest)
            if plan is None:
                blocked.append(number)
            else:
                state.set_record(number, record.with_plan(plan, cuts[number]))
        if len(blocked) == len(waiting):
            reasons = {n: why_no_plan(state, n, cuts[n], state.records[n].earliest)[1] for n in blocked}
            raise InputError(*(f"train {state.names.all[n]} cannot be placed: {why}" for n, why in reasons.items()))
        waiting = blocked
    if state.links.followers or state.closures.restrictions:
        _make_fit(state, cuts, merged_at)


def _make_fit(state: HubState, cuts: dict[int, _core.Cut], merged_at: int | None) -> None:
    """A timetable may leave too little time to change trains, to couple or divide them, or for a speed restriction.

    The trains behind make way, unless they were in the hub before a merge.
    """
    now = DAWN_OF_TIME if merged_at is None else max(merged_at, DAWN_OF_TIME)
    trains = list(range(len(state.trains)) if merged_at is None else cuts)
    upset = slow_down(state, trains, now, cuts) + state.traffic.upset_by_dependencies(trains, [], now)
    asked = {number: cuts.get(number) or state.traffic.cut_at(number, now) for number in upset}
    rules = _core.Objective.least_shift, _core.Others.change if merged_at is None else _core.Others.stay
    situation = _core.Situation(now, asked, set(), {}, *rules, NOTHING_FREED, False, core_prices(state.rules), True)
    found = _core.dispatch(state.traffic, situation, EFFORT)
    for number, plan in found.plans.items():
        state.set_record(number, record := state.records[number].with_plan(plan, found.cuts[number]))
        if record.state == "stranded":
            raise InputError(f"train {state.names.all[number]} finds no time to keep its links and speed restrictions")
