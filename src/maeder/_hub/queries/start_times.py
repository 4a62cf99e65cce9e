"""Reads a movement's start-time table for people: routes by name, who is in the way, and slack."""

import math
from dataclasses import replace

from maeder import _core
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.queries.blockers import in_the_way, why_no_plan
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.workings import require_movement
from maeder._model.answers import Margin, Slack, StartTimeTable, TableRow
from maeder._model.clock import seconds
from maeder._model.errors import InputError

_JUST_AFTER = 1000  # microseconds


class _Movement:
    """One movement's table, and the answers that it gives."""

    def __init__(self, state: HubState, tables: _core.TableStore, number: int, movement: int) -> None:
        root = tables.root(number, movement)
        record = state.records[number]
        if root is None:
            raise InputError(f"train {state.names.all[number]} is {record.state}, so movement {movement} has no table")
        (self.first_ready, self.last_covered), self.last_ready, table = root
        self.runs_out = self.last_ready < self.last_covered
        self.pieces = [p for p in table.pieces if p.starts[1] >= self.first_ready and p.starts[0] <= self.last_ready]
        self._state, self._tables, self._number, self._movement = state, tables, number, movement
        self._cut = _core.Cut(record.plan.first_step(movement), movement, NEVER)

    def _earliest(self, ready: int) -> list[int]:
        earliest = self._state.records[self._number].earliest.copy()
        earliest[self._movement] = ready
        return earliest

    def plan(self, ready: int) -> _core.Plan:
        plan = self._state.traffic.answer(self._number, self._cut, self._earliest(ready), NEVER, self._tables).plan
        assert plan is not None, "the table has a piece for this ready time"
        return plan

    def route(self, plan: _core.Plan) -> tuple[str, ...]:
        steps = plan.steps[self._cut.steps : plan.first_step(self._movement + 1)]
        return tuple(self._state.index.parts.all[step.part] for step in steps if step.action != _core.Action.exit)

    def _first_in_the_way(self, plan: _core.Plan | None) -> tuple[str, ...]:
        conflicts = [] if plan is None else in_the_way(self._state, self._number, plan, self._cut.steps)
        return tuple(self._state.names.all[c.other] for c in conflicts[:1] if c.other is not None)

    def waits_for(self, ready: int) -> tuple[str, ...]:
        return self._first_in_the_way(self._state.traffic.alone(self._number, self._cut, self._earliest(ready)))

    def blocked_by(self, ready: int) -> tuple[str, ...]:
        return why_no_plan(self._state, self._number, self._cut, self._earliest(ready))[0]

    def margin(self, start: int, last_good: int) -> Margin:
        """The limit is the train that the last good plan would run into, were it a moment later."""
        trains: tuple[str, ...] = ()
        if last_good >= start:
            trains = self._first_in_the_way(self.plan(last_good).shifted(self._cut.steps, _JUST_AFTER))
        trains = trains or self.waits_for(max(start, last_good + _JUST_AFTER))
        return Margin(seconds(max(0, last_good - start)), trains[0] if trains else None)


def read_table(state: HubState, tables: _core.TableStore, number: int, movement: int) -> StartTimeTable:
    require_movement(state.trains[number], movement)
    table = _Movement(state, tables, number, movement)
    rows: list[TableRow] = []
    for piece in table.pieces:
        first, last = max(piece.starts[0], table.first_ready), min(piece.starts[1], table.last_ready)
        route, waits = table.route(table.plan(first)), piece.alpha > first
        arrival = seconds(max(first, piece.alpha) + piece.delta)
        row = TableRow(
            seconds(first), seconds(last), arrival, seconds(piece.delta), route, table.waits_for(first) if waits else ()
        )
        if rows and not waits and (rows[-1].route, rows[-1].running) == (route, row.running):
            row = replace(rows.pop(), last_ready=row.last_ready)
        rows.append(row)
    if table.runs_out:
        first = max(table.last_ready + 1, table.first_ready)
        limit = table.margin(table.first_ready, table.last_ready).limit if rows else None
        rows.append(TableRow(seconds(first), math.inf, None, None, (), (limit,) if limit else table.blocked_by(first)))
    return StartTimeTable(state.names.all[number], movement, tuple(rows))


def fragility(slack: Slack) -> list[float]:
    """Sorts the most fragile first."""
    return [math.inf if margin is None else margin.delay for margin in (slack.no_plan, slack.reroute, slack.wait)]


def slack_of(state: HubState, number: int, movement: int) -> Slack:
    table, record = _Movement(state, state.tables, number, movement), state.records[number]
    start = max(table.first_ready, record.earliest[movement])
    ranges = [
        (max(piece.starts[0], start), min(piece.starts[1], table.last_ready), piece.alpha)
        for piece in table.pieces
        if piece.starts[1] >= start and start <= table.last_ready
    ]
    before_waiting = next((first - 1 for first, _, alpha in ranges if alpha > first), None)
    on_its_route = _last_on_route(table, table.route(record.plan), [(first, last) for first, last, _ in ranges])
    limits = (before_waiting, on_its_route, table.last_ready if table.runs_out else None)
    wait, reroute, no_plan = (None if last is None else table.margin(start, last) for last in limits)
    return Slack(state.names.all[number], movement, seconds(start), wait, reroute, no_plan)


def _last_on_route(table: _Movement, route: tuple[str, ...], ranges: list[tuple[int, int]]) -> int | None:
    """The table names one route for a range, but the committed one is kept for as long as it is just as early."""

    def keeps(ready: int) -> bool:
        return table.route(table.plan(ready)) == route

    for first, last in ranges:
        if not keeps(first):
            return first - 1
        if last < _core.FOREVER and not keeps(last):
            while last - first > 1:
                middle = (first + last) // 2
                first, last = (middle, last) if keeps(middle) else (first, middle)
            return first
    return None
