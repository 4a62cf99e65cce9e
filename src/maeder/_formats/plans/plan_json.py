"""Writes plans as JSON."""

from collections.abc import Iterable
from typing import Any

from maeder._model.clock import Calendar
from maeder._model.plans import MovementPlan, Step, TrainPlan

PLAN_FORMAT = 2


def plan_json(plans: Iterable[TrainPlan], calendar: Calendar | None = None) -> dict[str, Any]:
    return {"format": PLAN_FORMAT, "trains": [train_plan_json(plan, calendar) for plan in plans]}


def with_real_times(fields: dict[str, Any], calendar: Calendar | None, *names: str) -> dict[str, Any]:
    """With a calendar, adds NAME_time in ISO 8601 beside each of these times."""
    for name in names:
        if calendar and fields.get(name) is not None:
            fields[f"{name}_time"] = calendar.datetime_at(fields[name]).isoformat()
    return fields


def _step_json(step: Step) -> dict[str, Any]:
    fields: dict[str, Any] = {"action": step.action, "part": step.part, "at": step.at}
    if step.wait:
        fields["wait"] = step.wait
    if step.speed is not None:
        fields["speed"] = step.speed
    if step.reserved is not None:
        fields["reserved"] = step.reserved
    if step.from_stand:
        fields["from_stand"] = True
    if step.switch_position is not None:
        fields["switch_position"] = step.switch_position._asdict()
    if step.cleared is not None:
        fields["cleared"] = step.cleared
    return fields


def _movement_json(movement: MovementPlan) -> dict[str, Any]:
    fields = {name: getattr(movement, name) for name in ("departure", "arrival", "late", "goal", "steps")}
    if movement.service:
        fields["service"] = movement.service
    if movement.empty:
        fields["empty"] = True
    if movement.origin:
        fields["origin"] = movement.origin
    if movement.published_goal is not None:
        fields["published_goal"] = movement.published_goal
    if movement.wrong_line:
        fields["wrong_line"] = list(movement.wrong_line)
    return fields


def train_plan_json(plan: TrainPlan, calendar: Calendar | None) -> dict[str, Any]:
    def steps(steps: tuple[Step, ...]) -> list[dict[str, Any]]:
        return [with_real_times(_step_json(step), calendar, "at", "reserved", "cleared") for step in steps]

    movements = [
        with_real_times(_movement_json(movement) | {"steps": steps(movement.steps)}, calendar, "departure", "arrival")
        for movement in plan.movements
    ]
    unfinished = {"unfinished": steps(plan.unfinished)} if plan.unfinished else {}
    return {"train": plan.train, "state": plan.state, "movements": movements, **unfinished}
