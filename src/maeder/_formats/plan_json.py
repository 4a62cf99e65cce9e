"""Writes plans as JSON."""

from collections.abc import Iterable
from typing import Any

from maeder._model.clock import Calendar
from maeder._model.plans import Step, TrainPlan

PLAN_FORMAT = 1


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
    return fields


def train_plan_json(plan: TrainPlan, calendar: Calendar | None) -> dict[str, Any]:
    def steps(steps: tuple[Step, ...]) -> list[dict[str, Any]]:
        return [with_real_times(_step_json(step), calendar, "at", "reserved") for step in steps]

    movements = [
        with_real_times(movement._asdict() | {"steps": steps(movement.steps)}, calendar, "departure", "arrival")
        for movement in plan.movements
    ]
    unfinished = {"unfinished": steps(plan.unfinished)} if plan.unfinished else {}
    return {"train": plan.train, "state": plan.state, "movements": movements, **unfinished}
