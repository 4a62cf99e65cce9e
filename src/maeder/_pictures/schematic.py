"""A schematic of the hub, with a train's route on it."""

import textwrap
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from maeder._model.answers import HubView
from maeder._model.clock import format_duration, format_time
from maeder._model.errors import InputError
from maeder._model.layout import open_sides
from maeder._model.layout_index import LayoutIndex
from maeder._model.plans import TrainPlan
from maeder._pictures.canvas import GREY, INK, ORANGE, RED
from maeder._pictures.placement import Spot, is_labelled, place

Line = list[tuple[float, float]]


def _link(one: Spot, other: Spot) -> Line:
    """Along the row of a line that ends here, and across at the other's switch, as a turnout looks."""
    first, second = sorted((one, other), key=lambda spot: spot.left)
    start, end = (first.right, first.row), (second.left, second.row)
    if first.row != second.row and second.begins_line:
        return [start, (first.right + 1, second.row), end]
    if first.row != second.row and first.ends_line:
        return [start, (second.left - 1, first.row), end]
    return [start, end]


def _body(spot: Spot) -> Line:
    return [(spot.left, spot.row), (spot.right, spot.row)]


def draw(view: HubView, plan: TrainPlan | None = None, movement: int | None = None) -> Figure:
    parts, spots = view.layout.parts, place(view.layout)
    width, height = (
        max(s.right for s in spots.values()) - min(s.left for s in spots.values()),
        max(s.row for s in spots.values()),
    )
    figure = Figure((min(60, max(9, 0.27 * width)), min(60, 1.4 + 0.55 * height)), layout="constrained")
    axes = figure.subplots()
    links = [_link(spots[p.name], spots[o]) for p in parts for o in (*p.a_side, *p.b_side) if o and p.name < o]
    axes.add_collection(LineCollection(links + [_body(spots[p.name]) for p in parts], colors=GREY, linewidths=1.2))
    axes.add_collection(
        LineCollection([_body(spots[p.name]) for p in parts if p.parking or p.reversible], colors=INK, linewidths=3.5)
    )
    for part in parts:
        spot = spots[part.name]
        if part.kind != "track":
            axes.plot(spot.left, spot.row, "o", color=GREY, markersize=3.5)
        elif is_labelled(part):
            name = part.name[:24] + (" ⇄" if any(open_sides(part)) else "")
            axes.annotate(
                name, ((spot.left + spot.right) / 2, spot.row), (0, 5), textcoords="offset points", ha="center", size=8
            )
    for closure in view.closures:
        spot = spots[closure.part]
        axes.plot((spot.left + spot.right) / 2, spot.row, "X", color=RED, markersize=9, zorder=4)
    title = "Thick: trains may park or reverse.  ⇄ opens to the outside." + (
        "  ✖ has a closure." if view.closures else ""
    )
    if plan is not None:
        title = f"{_route(axes, view, spots, plan, movement)}\n{title}"
    axes.set_title(title, loc="left", size=9)
    axes.autoscale()
    axes.set_ylim(height + 0.8, -0.8)
    axes.margins(x=0.02)
    axes.set_axis_off()
    return figure


def _route(axes: Axes, view: HubView, spots: dict[str, Spot], plan: TrainPlan, movement: int | None) -> str:
    if movement is not None and movement >= len(plan.movements):
        raise InputError(
            f"train {plan.train} has a plan for {len(plan.movements)} movements, so none for movement {movement}"
        )
    index, calendar = LayoutIndex(view.layout), view.timetable.calendar
    train = next(train for train in view.timetable.trains if train.name == plan.train)
    notes: dict[str, list[str]] = {}
    for k, planned in list(enumerate(plan.movements))[slice(movement, None if movement is None else movement + 1)]:
        location = index.locations[plan.movements[k - 1].goal if k else train.movements[0].origin]
        origin = index.part_at(
            index.locations[train.movements[k].origin] if index.leads_outside(location) and k else location
        ).name
        route = [origin, *(step.part for step in planned.steps if step.action == "enter")]
        lines = [_link(spots[one], spots[other]) for one, other in pairwise(route) if one != other]
        axes.add_collection(
            LineCollection(
                lines + [_body(spots[name]) for name in route], colors=ORANGE, linewidths=7, zorder=0, capstyle="round"
            )
        )
        notes.setdefault(origin, []).append(f"leaves {format_time(planned.departure, calendar)}")
        for before, step in pairwise(planned.steps):
            if step.wait >= 0.5:
                notes.setdefault(before.part, []).append(f"waits {format_duration(step.wait)}")
        for step in planned.steps:
            if step.action == "reverse":
                notes.setdefault(step.part, []).append("reverses")
        notes.setdefault(route[-1], []).append(f"arrives {format_time(planned.arrival, calendar)}")
    for name, lines_of_text in notes.items():
        spot, box = spots[name], {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.5}
        at = (spot.left + spot.right) / 2, spot.row
        axes.annotate(
            "\n".join(textwrap.wrap(", ".join(lines_of_text), 36)),
            at,
            (0, -6),
            textcoords="offset points",
            ha="center",
            va="top",
            size=7,
            weight="bold",
            bbox=box,
        )
    return f"Route of train {plan.train}" + ("" if movement is None else f", movement {movement}") + ", drawn wide."
