"""Writes plans as JSON."""

from collections.abc import Iterable
from typing import Any

from maeder._model.clock import Calendar
from maeder._model.plans import MovementPlan, Step, TrainPlan

PLAN_FORMAT = 1


def plan_json(
    plans: Iterable[TrainPlan], calendar: Calendar | None = None, *, for_control: bool = False
) -> dict[str, Any]:
    """`for_control` adds what follows from the routes, and so is not needed to check or keep them."""
    return {
        "format": PLAN_FORMAT,
        "trains": [train_plan_json(plan, calendar, for_control=for_control) for plan in plans],
    }


def with_real_times(fields: dict[str, Any], calendar: Calendar | None, *names: str) -> dict[str, Any]:
    """With a calendar, adds NAME_time in ISO 8601 beside each of these times."""
    for name in names:
        if calendar and fields.get(name) is not None:
            fields[f"{name}_time"] = calendar.datetime_at(fields[name]).isoformat()
    return fields


def _step_json(step: Step, for_control: bool) -> dict[str, Any]:
    fields: dict[str, Any] = {"action": step.action, "part": step.part, "at": step.at}
    if step.wait:
        fields["wait"] = step.wait
    if step.speed is not None:
        fields["speed"] = step.speed
    if step.reserved is not None:
        fields["reserved"] = step.reserved
    if step.from_stand:
        fields["from_stand"] = True
    if for_control and step.switch_position is not None:
        fields["switch_position"] = step.switch_position._asdict()
    if for_control and step.cleared is not None:
        fields["cleared"] = step.cleared
    return fields


def _movement_json(movement: MovementPlan, for_control: bool) -> dict[str, Any]:
    fields = movement._asdict()
    if movement.service:
        fields["service"] = movement.service
    if for_control and movement.origin:
        fields["origin"] = movement.origin
    if for_control and movement.published_goal is not None:
        fields["published_goal"] = movement.published_goal
    if for_control:
        fields["behind"] = movement.behind
    if for_control and movement.wrong_line:
        fields["wrong_line"] = list(movement.wrong_line)
    return fields


def train_plan_json(plan: TrainPlan, calendar: Calendar | None, *, for_control: bool) -> dict[str, Any]:
    def steps(steps: tuple[Step, ...]) -> list[dict[str, Any]]:
        return [with_real_times(_step_json(step, for_control), calendar, "at", "reserved", "cleared") for step in steps]

    movements = [
        with_real_times(
            _movement_json(movement, for_control) | {"steps": steps(movement.steps)}, calendar, "departure", "arrival"
        )
        for movement in plan.movements
    ]
    unfinished = {"unfinished": steps(plan.unfinished)} if plan.unfinished else {}
    return {"train": plan.train, "state": plan.state, "movements": movements, **unfinished}
