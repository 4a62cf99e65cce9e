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


def train_plan_json(plan: TrainPlan, calendar: Calendar | None) -> dict[str, Any]:
    def steps(steps: tuple[Step, ...]) -> list[dict[str, Any]]:
        fields = (
            {"action": s.action, "part": s.part, "at": s.at} | ({"wait": s.wait} if s.wait else {}) for s in steps
        )
        return [with_real_times(step, calendar, "at") for step in fields]

    movements = [
        with_real_times(movement._asdict() | {"steps": steps(movement.steps)}, calendar, "departure", "arrival")
        for movement in plan.movements
    ]
    unfinished = {"unfinished": steps(plan.unfinished)} if plan.unfinished else {}
    return {"train": plan.train, "state": plan.state, "movements": movements, **unfinished}
