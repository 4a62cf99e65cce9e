"""Judges plans that come from outside."""

from collections.abc import Sequence
from itertools import zip_longest

from maeder import _core
from maeder._hub.queries.conflicts import told
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.record import NO_PLAN
from maeder._model import limits
from maeder._model.clock import microseconds, seconds
from maeder._model.errors import Faults, InputError
from maeder._model.layout_index import core_rules
from maeder._model.plans import ACTIONS, Conflict, MovementPlan, Step, TrainPlan
from maeder._model.stock import has_inertia
from maeder._model.timetable import Movement, Train

ROUNDING = 1001
"""How far, in microseconds, a time in a given plan may be off: a millisecond, and the rounding of that."""


def given_plans(state: HubState, plans: Sequence[TrainPlan]) -> dict[int, _core.Plan]:
    faults = Faults()
    given: dict[int, _core.Plan] = {}
    for plan in plans:
        with faults.at(f"the plan of train {plan.train[: limits.LONGEST_NAME]!r}"):
            number = state.names.number(plan.train)
            if number in given:
                raise InputError("the train has two plans")
            given[number] = _core_plan(state, number, plan)
    faults.raise_any()
    return given


def judge(state: HubState, plans: dict[int, _core.Plan], tolerance: int = 2 * ROUNDING) -> list[Conflict]:
    """The conflicts among these plans, each once. The other trains do not count."""
    checker = _core.Checker(state.index.core, core_rules(state.rules), tolerance)
    found = []
    for number, (train, record) in enumerate(zip(state.core_trains, state.records, strict=True)):
        plan = plans.get(number, NO_PLAN)
        conflicts = checker.conflicts(number, train, plan, record.earliest) if number in plans else []
        found += [told(state, c) for c in conflicts if c.other is None or c.other in plans]
        if number in plans and plan.movement_count < len(record.earliest):
            origin = state.index.locations[state.trains[number].movements[plan.movement_count].origin]
            due = seconds(record.earliest[plan.movement_count])
            part = state.index.part_at(origin).name
            found.append(Conflict(state.names.all[number], part, due, due, "is not routed to the end of its timetable"))
        checker.set(number, train, plan, record.earliest)
    checker.set_dependencies(state.links.resolve(state))
    apart = (c for c in checker.ahead(-_core.FOREVER) if c.rule == "portion" and c.other in plans)
    return found + [told(state, conflict) for conflict in apart]


def _core_plan(state: HubState, number: int, plan: TrainPlan) -> _core.Plan:
    movements = state.trains[number].movements
    if len(plan.movements) > len(movements):
        raise InputError(f"it has {len(plan.movements)} movements, but the timetable has {len(movements)}")
    _require_speeds(state.trains[number], plan)
    steps: list[_core.Step] = []
    arrivals = []
    for planned, movement in zip(movements, plan.movements, strict=False):
        steps += _core_steps(state, movement.steps)
        arrivals.append(_core.Arrival(len(steps), _time(movement.arrival), _goal(state, planned, movement)))
    steps += _core_steps(state, plan.unfinished)
    made = _core.Plan(steps, arrivals)
    return state.traffic.with_stops(number, made)


def _require_speeds(train: Train, plan: TrainPlan) -> None:
    """Only the speeds tell where a train with rates stops and where it runs through."""
    for k, steps in enumerate([*(movement.steps for movement in plan.movements), plan.unfinished]):
        for step in steps:
            if step.speed is not None:
                limits.require_within(f"movement {k}: a speed", step.speed, 0, limits.FASTEST)
            elif has_inertia(train) and step.action in ("enter", "exit"):
                raise InputError(
                    f"movement {k}: the step at {step.part[: limits.LONGEST_NAME]!r} has no speed, which a train with "
                    "an acceleration or a braking rate needs; `maeder plan` makes such plans"
                )


def _time(at: float) -> int:
    limits.require_within("a time", at, -limits.LATEST_SECONDS, limits.LATEST_SECONDS)
    return microseconds(at)


def _core_steps(state: HubState, steps: Sequence[Step]) -> list[_core.Step]:
    made = []
    for step, following in zip_longest(steps, steps[1:]):
        if step.action not in ACTIONS:
            raise InputError(f"unknown action {step.action!r}")
        passes = step.action == "enter" and following is not None and bool(following.speed)
        made.append(_core.Step(_time(step.at), state.index.parts.number(step.part), _core.Action[step.action], passes))
    return made


def _goal(state: HubState, planned: Movement, movement: MovementPlan) -> _core.Location:
    """The goal that the plan names, or else the one on whose track it ends."""
    index = state.index
    goals = [index.locations[goal] for goal in (planned.goal, *planned.alternatives)]
    if index.locations.get(movement.goal) in goals:
        return index.locations[movement.goal]
    ends_on = index.parts.number(movement.steps[-1].part) if movement.steps else None
    return next((goal for goal in goals if goal.part == ends_on), goals[0])
