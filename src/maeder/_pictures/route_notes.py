"""What a drawing of the layout says of a train's route."""

import textwrap
from dataclasses import dataclass
from itertools import pairwise

from maeder._model.answers import HubView
from maeder._model.clock import format_duration, format_time
from maeder._model.errors import InputError
from maeder._model.layout_index import LayoutIndex
from maeder._model.plans import TrainPlan


@dataclass(frozen=True, slots=True)
class RouteNotes:
    title: str
    routes: list[list[str]]  # the parts of each movement, in order
    notes: dict[str, str]  # by part


def route_notes(view: HubView, plan: TrainPlan, movement: int | None) -> RouteNotes:
    if movement is not None and movement >= len(plan.movements):
        raise InputError(
            f"train {plan.train} has a plan for {len(plan.movements)} movements, so none for movement {movement}"
        )
    index, calendar = LayoutIndex(view.layout), view.timetable.calendar
    train = next(train for train in view.timetable.trains if train.name == plan.train)
    routes = []
    notes: dict[str, list[str]] = {}
    for k, planned in list(enumerate(plan.movements))[slice(movement, None if movement is None else movement + 1)]:
        location = index.locations[plan.movements[k - 1].goal if k else train.movements[0].origin]
        origin = index.part_at(
            index.locations[train.movements[k].origin] if index.leads_outside(location) and k else location
        ).name
        route = [origin, *(step.part for step in planned.steps if step.action == "enter")]
        routes.append(route)
        notes.setdefault(origin, []).append(f"leaves {format_time(planned.departure, calendar)}")
        for before, step in pairwise(planned.steps):
            if step.wait >= 0.5:
                notes.setdefault(before.part, []).append(f"waits {format_duration(step.wait)}")
        for step in planned.steps:
            if step.action == "reverse":
                notes.setdefault(step.part, []).append("reverses")
        notes.setdefault(route[-1], []).append(f"arrives {format_time(planned.arrival, calendar)}")
    title = f"Route of train {plan.train}" + ("" if movement is None else f", movement {movement}") + ", drawn wide."
    return RouteNotes(title, routes, {name: textwrap.fill(", ".join(said), 36) for name, said in notes.items()})
