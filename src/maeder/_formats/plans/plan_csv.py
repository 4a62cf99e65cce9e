"""Writes plans as CSV for spreadsheets."""

import csv
import io
from collections.abc import Iterable

from maeder._model.clock import Calendar, format_time
from maeder._model.plans import Step, TrainPlan


def formula_proof(name: str) -> str:
    """A spreadsheet would run a name such as =1+1 as a formula."""
    return f"'{name}" if name.lstrip()[:1] in tuple("=+-@＝＋－＠") else name


def _driving(step: Step) -> list[str | float | None]:
    return [step.speed and round(step.speed, 3), step.reserved, "yes" if step.from_stand else "no"]


def plan_csv(plans: Iterable[TrainPlan], calendar: Calendar | None = None) -> str:
    """A row for each step. The plans of a driven hub have three more columns."""
    plans = list(plans)
    driven = any(step.speed is not None for plan in plans for movement in plan.movements for step in movement.steps)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    header = ["train", "movement", "action", "part", "time", "seconds", "wait_s", "arrival", "late_s"]
    writer.writerow(header + (["speed", "reserved", "from_stand"] if driven else []))
    for plan in plans:
        movements: list[tuple[tuple[Step, ...], list[str | float]]] = [
            (m.steps, [format_time(m.arrival, calendar), round(m.late, 3)]) for m in plan.movements
        ]
        movements.append((plan.unfinished, ["", ""]))
        for number, (steps, arrival) in enumerate(movements):
            for step in steps:
                when = [format_time(step.at, calendar), step.at, round(step.wait, 3)]
                row = [formula_proof(plan.train), number, step.action, formula_proof(step.part), *when, *arrival]
                writer.writerow([*row, *(_driving(step) if driven else ())])
    return text.getvalue()
