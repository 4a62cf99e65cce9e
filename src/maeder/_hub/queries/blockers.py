"""Says who or what is in a train's way."""

from dataclasses import replace

from maeder import _core
from maeder._hub.knowledge.trains import planned_starts
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.portions import coupling_of
from maeder._model.clock import format_time, seconds
from maeder._model.layout import Layout
from maeder._model.layout_index import LayoutIndex, core_rules, core_stock
from maeder._model.stock import Stock

_MOST_NAMED = 3


def in_the_way(state: HubState, number: int, plan: _core.Plan, from_step: int) -> list[_core.Conflict]:
    """What a plan would run into from a step on, each train once, in the order that it meets them."""
    record, starts = state.records[number], planned_starts(state.trains[number])
    driven = min(record.settled, from_step)
    conflicts = state.checker.conflicts(number, state.core_trains[number], plan, starts, driven)
    first: dict[int | None, _core.Conflict] = {}
    for conflict in conflicts:
        if conflict.ended_by_step >= from_step:
            first.setdefault(conflict.other, conflict)
    return list(first.values())


def why_no_plan(state: HubState, number: int, cut: _core.Cut, earliest: list[int]) -> tuple[tuple[str, ...], str]:
    """The trains in the way, and the reason in words."""
    coupling = coupling_of(state, number)
    if coupling and len(state.records[coupling.host].served_arrivals) <= coupling.arrival:
        host = state.names.all[coupling.host]
        return (host,), f"blocked: it is a portion of train {host}, which does not get to its platform"
    unhindered = state.traffic.alone(number, cut, earliest)
    if unhindered is None:
        return (), _why_unreachable(state, number, cut.movements)
    conflicts = in_the_way(state, number, unhindered, cut.steps)
    if not conflicts:  # the checker lets a train sit out a closure for good, but no movement ends on a closed track
        part, _ = state.traffic.visits(number, unhindered)[-1]
        return (), f"blocked: {state.index.parts.all[part]}, where it stands, stays closed"
    # What never clears matters more than a train that it could have waited for.
    lasting = [c for c in conflicts if _core.FOREVER in (c.own[1], c.theirs[1]) or c.ended_by_step <= cut.steps + 1]
    named = (lasting or conflicts)[:_MOST_NAMED]
    trains = tuple(state.names.all[conflict.other] for conflict in named if conflict.other is not None)
    return trains, "blocked: " + "; ".join(_in_words(state, conflict) for conflict in named)


def _in_words(state: HubState, conflict: _core.Conflict) -> str:
    part = state.index.parts.all[conflict.part]
    start, end = (format_time(seconds(at), state.calendar) for at in conflict.theirs)
    subject = f"{part} is closed" if conflict.other is None else f"train {state.names.all[conflict.other]} has {part}"
    return f"{subject} from {start} until {end}"


def _why_unreachable(state: HubState, number: int, first_movement: int) -> str:
    """Lifts one restriction after another, and names the first without which there is a route."""
    train, index, graph = state.trains[number], state.index, state.traffic.graph
    own = Stock.of(train)
    self_powered = own._replace(needs_electricity=False)
    two_way = graph
    if any(part.one_way for part in index.layout.parts):
        layout = Layout(tuple(replace(part, one_way="") for part in index.layout.parts))
        two_way = _core.Graph(LayoutIndex(layout).core, core_rules(state.rules))
    for movement in train.movements[first_movement:]:
        origin, goal = index.locations[movement.origin], index.locations[movement.goal]
        way = f"from {movement.origin} to {movement.goal}"
        too_long = f"too long: at {train.length:g} m it fits no track on which it could reverse on the way {way}"
        for where, stock, reason in (
            (graph, own, ""),
            (graph, self_powered, f"unreachable: it needs electricity, and no electrified route leads {way}"),
            (two_way, self_powered, f"unreachable: every route {way} runs against a one-way track"),
            (two_way, Stock(0.01, 1), too_long),
        ):
            if where.free_running(core_stock(stock), origin, index.comes_from_outside(origin), goal) < _core.FOREVER:
                if reason:
                    return reason
                break
        else:
            return f"unreachable: no route leads {way}"
    return "unreachable: no route leads from where it stands, by its via tracks, to its goal"
