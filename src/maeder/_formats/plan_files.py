"""Plans as JSON, and as CSV for spreadsheets."""

import csv
import io
from collections.abc import Iterable
from typing import Any

from maeder._formats.documents import Count, Document, Name, Number, Several, parse_json, validated
from maeder._formats.text import FilePath, read_text
from maeder._model.clock import Calendar, format_time
from maeder._model.errors import InputError
from maeder._model.plans import Action, MovementPlan, Step, TrainPlan, TrainState

PLAN_FORMAT = 1


class _Step(Document):
    action: Action
    part: Name
    at: Number
    wait: Number = 0


class _Movement(Document):
    arrival: Number
    late: Number = 0
    goal: Name = ""
    steps: Several[_Step] = []


class _Train(Document):
    train: Name
    state: TrainState = "planned"
    movements: Several[_Movement] = []
    unfinished: Several[_Step] = []


class _Plan(Document):
    format: Count = PLAN_FORMAT
    trains: Several[_Train]


def read_plan(path: FilePath, *, encoding: str | None = None) -> tuple[TrainPlan, ...]:
    """Reads what `maeder plan --json` or `maeder show --json` wrote."""
    document = validated(_Plan, parse_json(read_text(path, encoding), str(path)), str(path))
    if document.format != PLAN_FORMAT:
        raise InputError(f"{path}: is a plan of format {document.format}; this release reads format {PLAN_FORMAT}")
    return tuple(
        TrainPlan(train.train, tuple(map(_movement, train.movements)), train.state, _steps(train.unfinished))
        for train in document.trains
    )


def _steps(steps: list[_Step]) -> tuple[Step, ...]:
    return tuple(Step(step.action, step.part, step.at, step.wait) for step in steps)


def _movement(movement: _Movement) -> MovementPlan:
    departure = movement.steps[0].at if movement.steps else movement.arrival
    return MovementPlan(departure, movement.arrival, movement.late, movement.goal, _steps(movement.steps))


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


def _as_text(name: str) -> str:
    """A spreadsheet would run a name such as =1+1 as a formula."""
    return f"'{name}" if name.lstrip()[:1] in tuple("=+-@＝＋－＠") else name


def plan_csv(plans: Iterable[TrainPlan], calendar: Calendar | None = None) -> str:
    """A row for each step."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["train", "movement", "action", "part", "time", "seconds", "wait_s", "arrival", "late_s"])
    for plan in plans:
        movements: list[tuple[tuple[Step, ...], list[str | float]]] = [
            (m.steps, [format_time(m.arrival, calendar), round(m.late, 3)]) for m in plan.movements
        ]
        movements.append((plan.unfinished, ["", ""]))
        for number, (steps, arrival) in enumerate(movements):
            for step in steps:
                when = [format_time(step.at, calendar), step.at, round(step.wait, 3)]
                writer.writerow([_as_text(plan.train), number, step.action, _as_text(step.part), *when, *arrival])
    return text.getvalue()
