"""A schematic of the hub, with a train's route on it."""

from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from maeder._model.answers import HubView
from maeder._model.layout import open_sides
from maeder._model.plans import TrainPlan
from maeder._pictures.canvas import GREY, INK, ORANGE, RED
from maeder._pictures.main_tracks import main_tracks
from maeder._pictures.placement import Spot, place
from maeder._pictures.route_notes import RouteNotes, route_notes


def draw(view: HubView, plan: TrainPlan | None = None, movement: int | None = None) -> Figure:
    parts, spots = view.layout.parts, place(view.layout)
    width, height = (
        max(s.right for s in spots.values()) - min(s.left for s in spots.values()),
        max(s.row for s in spots.values()),
    )
    figure = Figure((min(60, max(9, 0.27 * width)), min(60, 1.4 + 0.55 * height)), layout="constrained")
    axes = figure.subplots()
    links = [spots[p.name].link_to(spots[o]) for p in parts for o in (*p.a_side, *p.b_side) if o and p.name < o]
    axes.add_collection(LineCollection(links + [spots[p.name].body for p in parts], colors=GREY, linewidths=1.2))
    axes.add_collection(
        LineCollection([spots[p.name].body for p in parts if p.parking or p.reversible], colors=INK, linewidths=3.5)
    )
    named = main_tracks(view.layout)
    for part in parts:
        spot = spots[part.name]
        if part.kind != "track":
            axes.plot(spot.left, spot.row, "o", color=GREY, markersize=3.5)
        elif part.name in named:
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
        title = f"{_route(axes, spots, route_notes(view, plan, movement))}\n{title}"
    axes.set_title(title, loc="left", size=9)
    if view.layout.attribution:
        figure.supxlabel(view.layout.attribution, x=0.01, ha="left", size=8)
    axes.autoscale()
    axes.set_ylim(height + 0.8, -0.8)
    axes.margins(x=0.02)
    axes.set_axis_off()
    return figure


def _route(axes: Axes, spots: dict[str, Spot], noted: RouteNotes) -> str:
    for route in noted.routes:
        lines = [spots[one].link_to(spots[other]) for one, other in pairwise(route) if one != other]
        axes.add_collection(
            LineCollection(
                lines + [spots[name].body for name in route], colors=ORANGE, linewidths=7, zorder=0, capstyle="round"
            )
        )
    for name, note in noted.notes.items():
        spot, box = spots[name], {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.5}
        at = (spot.left + spot.right) / 2, spot.row
        axes.annotate(
            note,
            at,
            (0, -6),
            textcoords="offset points",
            ha="center",
            va="top",
            size=7,
            weight="bold",
            bbox=box,
        )
    return noted.title
