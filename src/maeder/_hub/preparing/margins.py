"""How much delay a train can take: by its table while others stay as they are, and by its tipping points if not."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

from maeder._hub.preparing.agenda import due_soon, sweep_for
from maeder._hub.queries.start_times import read_table, slack_of
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.prepared import Contingency
from maeder._hub.state.workings import find_working
from maeder._model.answers import Slack, StartTimeTable, TippingPoint
from maeder._model.clock import seconds


def train_table(state: HubState, train: str, movement: int, prepares: bool = False) -> StartTimeTable:
    number, first = find_working(state, train)
    movement += first if movement >= 0 else 0
    state.update_tables([number])
    table = state.by_version.get(
        state.version, ("table", number, movement), partial(read_table, state, state.tables, number, movement)
    )
    return replace(table, tipping_points=tipping_points_of(state, number, movement, prepares))


def read_slack(state: HubState, trains: range, prepares: bool = False) -> list[Slack]:
    """Of every movement of these trains that has a plan and has not begun."""
    state.update_tables(trains := range(len(state.trains))[trains.start : trains.stop])
    soon = (
        state.by_version.get(state.version, "soon", partial(due_soon, state))
        if state.settings.policy == "least-delay"
        else []
    )
    first = {each: tipping_points_of(state, *each, prepares, most=1) for each in soon if each[0] in trains}
    return [
        _slack(state, number, movement, first.get((number, movement), ()))
        for number, record in zip(trains, state.records[trains.start : trains.stop], strict=False)
        if record.state == "planned"
        for movement in range(record.halt.movements + record.halted_in(record.halt.movements), len(record.earliest))
        if not record.seen_leaving(movement)
    ]


def _slack(state: HubState, number: int, movement: int, points: tuple[TippingPoint, ...]) -> Slack:
    slack = state.by_version.get(state.version, ("slack", number, movement), partial(slack_of, state, number, movement))
    return replace(slack, tipping_point=points[0]) if points else slack


def tipping_points(state: HubState, contingency: Contingency) -> tuple[TippingPoint, ...]:
    start = state.trains[contingency.train].movements[contingency.movement].start
    found = []
    for before, after in pairwise(contingency.pieces):
        if before.outcome != after.outcome:
            rival = after.rival if after.rival is not None else before.rival
            name = None if rival is None or rival >= len(state.trains) else state.names.all[rival]
            ready = seconds(before.last)
            found.append(TippingPoint(ready, ready - start, before.outcome, after.outcome, name))
    return tuple(found)


def tipping_points_of(
    state: HubState, train: int, movement: int, prepares: bool, most: int | None = None
) -> tuple[TippingPoint, ...]:
    """Without `prepares`, there are none until a planner has sent them."""
    if (known := state.prepared.contingency(train, movement)) and (not prepares or known.is_current(state.version)):
        return tipping_points(state, known)[:most]
    if not prepares or state.settings.policy != "least-delay":
        return ()
    return state.by_version.get(state.version, (train, movement, most), partial(_swept, state, train, movement, most))


def _swept(state: HubState, train: int, movement: int, most: int | None) -> tuple[TippingPoint, ...]:
    sweep = sweep_for(state, train, movement)
    for _ in sweep.steps():
        if most and len(tipping_points(state, sweep.contingency)) >= most:
            break
    return tipping_points(state, sweep.contingency)[:most]
