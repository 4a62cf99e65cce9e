"""A layout drawn from its coordinates: the whole of it, and below that a closer look at its platforms."""

import math
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D, Bbox

from maeder._model.answers import HubView
from maeder._model.layout import Part, open_sides
from maeder._model.plans import TrainPlan
from maeder._pictures.canvas import BLUE, GREEN, GREY, INK, ORANGE, RED
from maeder._pictures.labels import Labels
from maeder._pictures.projection import Line, Point, along_the_station, length, link_between, part_lines, point_along
from maeder._pictures.route_notes import RouteNotes, route_notes

# Sizes on the page are in typographic points.
_WIDTH, _TALLEST, _SIDE, _TOP, _BOTTOM, _FOOT = 1300, 640, 90, 50, 75, 50
_MOST_WIDENING = 6
_THROAT_METRES, _BESIDE_METRES = 220, 15  # what the closer look shows beyond the platforms

_TRACKS: dict[str, dict[str, Any]] = {
    "running line": {"color": INK, "linewidth": 0.8},
    "siding": {"color": GREY, "linewidth": 1.0, "linestyle": (0, (4, 1.5))},
    "platform track": {"color": BLUE, "linewidth": 2.6},
}
_MARKS: dict[str, dict[str, Any]] = {
    "switch": {"marker": "o", "color": INK, "markersize": 2.2},
    "slip": {"marker": "D", "color": INK, "markersize": 3},
    "crossing": {"marker": "o", "color": INK, "markersize": 3.5, "markerfacecolor": "white", "markeredgewidth": 0.7},
    "signal, pointing the way it is passed": {"marker": ">", "color": RED, "markersize": 6, "markeredgewidth": 0},
    "buffer stop": {"marker": "|", "color": INK, "markersize": 6, "markeredgewidth": 2},
    "open end": {"marker": "o", "color": GREEN, "markersize": 6, "markerfacecolor": "white", "markeredgewidth": 1.5},
    "closure": {"marker": "X", "color": RED, "markersize": 9},
}


@dataclass(frozen=True, slots=True)
class _Panel:
    title: str
    shown: Bbox  # in metres
    scale: float  # points to a metre along the page
    widening: int

    @property
    def frame(self) -> Bbox:
        return Bbox.from_bounds(0, 0, _WIDTH, self.shown.height * self.scale * self.widening + _TOP + _BOTTOM)

    def on_page(self, point: Point) -> Point:
        along, across = point[0] - (self.shown.x0 + self.shown.x1) / 2, point[1] - self.shown.y0
        return _WIDTH / 2 + along * self.scale, _BOTTOM + across * self.scale * self.widening


def draw(view: HubView, plan: TrainPlan | None = None, movement: int | None = None) -> Figure:
    projection = along_the_station(view.layout)
    lines = part_lines(view.layout, projection)
    parts = {part.name: part for part in view.layout.parts if part.name in lines}
    route = None if plan is None else route_notes(view, plan, movement)
    panels = _panels(parts, lines)
    height = bottom = sum(panel.frame.height for panel in panels) + _FOOT
    figure = Figure((_WIDTH / 72, height / 72))
    for panel in panels:
        bottom -= panel.frame.height
        axes = figure.add_axes((0, bottom / height, 1, panel.frame.height / height), xticks=[], yticks=[])
        axes.set(xlim=(0, _WIDTH), ylim=(0, panel.frame.height))
        labels = Labels(axes, panel.frame)
        _bearings(axes, labels, panel, projection.north, route.title if route else "")
        drawn = {name: [panel.on_page(point) for point in line] for name, line in lines.items()}
        _tracks(axes, parts, drawn)
        _ends(axes, labels, panel.frame, parts, drawn)
        if panel is panels[-1]:
            _name_platforms(labels, parts, drawn)
        if route:
            _route(axes, labels, panel.frame, parts, drawn, route)
        for closure in view.closures:
            if closure.part in drawn:
                _mark(axes, "closure", point_along(drawn[closure.part], 0.5)[0])
    _foot(figure, view, len(view.layout.parts) - len(parts))
    return figure


def _panels(parts: dict[str, Part], lines: dict[str, Line]) -> list[_Panel]:
    whole = _panel("The whole layout", _around(lines.values()).padded(10))
    if platforms := [lines[name] for name, part in parts.items() if part.platform]:
        near = Bbox.intersection(_around(platforms).padded(_THROAT_METRES, _BESIDE_METRES), whole.shown)
        closer = _panel("The platforms", near or whole.shown)
        if closer.scale * closer.widening > 1.3 * whole.scale * whole.widening or closer.scale > 1.5 * whole.scale:
            return [whole, closer]
    return [whole]


def _around(lines: Iterable[Line]) -> Bbox:
    along, across = zip(*(point for line in lines for point in line), strict=True)
    return Bbox.from_extents(min(along), min(across), max(along), max(across))


def _panel(title: str, shown: Bbox) -> _Panel:
    scale = min((_WIDTH - 2 * _SIDE) / shown.width, 1.5 * _TALLEST / shown.height)
    return _Panel(title, shown, scale, max(1, min(_MOST_WIDENING, round(_TALLEST / (shown.height * scale)))))


def _use(part: Part) -> str:
    return "platform track" if part.platform else "siding" if part.parking else "running line"


def _tracks(axes: Axes, parts: dict[str, Part], drawn: dict[str, Line]) -> None:
    by_use: dict[str, list[Line]] = {use: [] for use in _TRACKS}
    for name, part in parts.items():
        by_use[_use(part)].append(drawn[name])
        for other in (parts[other] for other in (*part.a_side, *part.b_side) if other > name):
            by_use["siding" if "siding" in (_use(part), _use(other)) else "running line"].append(
                link_between(part, other, drawn)
            )
        if part.kind != "track":
            kind = "slip" if part.double_slip or part.kind == "half_slip" else part.kind
            _mark(axes, kind, point_along(drawn[name], 0.5)[0])
    for use, lines in by_use.items():
        axes.add_collection(LineCollection(lines, **_TRACKS[use]), autolim=False)


def _ends(axes: Axes, labels: Labels, frame: Bbox, parts: dict[str, Part], drawn: dict[str, Line]) -> None:
    """Marks what stands at each end of each track, and names the open ends."""
    open_ends = []
    for name, part in parts.items():
        towards = drawn[name][::-1], drawn[name]
        for heading, side, opens, line in zip("BA", (part.a_side, part.b_side), open_sides(part), towards, strict=True):
            spot, direction = point_along(line, 1)
            if part.kind != "track" or not frame.contains(*spot):
                continue
            if opens:
                _mark(axes, "open end", spot)
                labels.keep_clear(Bbox([spot, spot]).padded(4))
                open_ends.append((name, spot, direction))
            elif not any(side):
                _mark(axes, "buffer stop", spot, direction)
            elif heading in part.signalled:
                # Set back, so that the signals of two tracks that meet do not cover each other.
                spot, direction = point_along(line, 1 - 3 / max(6, length(line)))
                _mark(axes, "signal, pointing the way it is passed", spot, direction)
    for name, spot, direction in open_ends:
        labels.beside(_shortened(name), spot, direction, GREEN)


def _mark(axes: Axes, kind: str, spot: Point, direction: float = 0) -> None:
    marker = MarkerStyle(_MARKS[kind]["marker"], transform=Affine2D().rotate(direction))
    style: dict[str, Any] = _MARKS[kind] | {"marker": marker}
    axes.add_artist(Line2D([spot[0]], [spot[1]], **style, zorder=4))


def _shortened(name: str) -> str:
    """The end stays, since that is where similar names differ."""
    return name if len(name) <= 40 else f"{name[:26]}…{name[-13:]}"


def _name_platforms(labels: Labels, parts: dict[str, Part], drawn: dict[str, Line]) -> None:
    shares = sorted((step / 20 for step in range(2, 19)), key=lambda share: abs(share - 0.5))
    for name, part in parts.items():
        if part.platform:
            labels.on(_shortened(name), [point_along(drawn[name], share)[0] for share in shares], BLUE)


def _route(
    axes: Axes, labels: Labels, frame: Bbox, parts: dict[str, Part], drawn: dict[str, Line], route: RouteNotes
) -> None:
    for names in (names for names in route.routes if names[0] in drawn):
        links = [link_between(parts[one], parts[other], drawn) for one, other in pairwise(names) if one != other]
        lines = links + [drawn[name] for name in dict.fromkeys(names)]
        axes.add_collection(LineCollection(lines, colors=ORANGE, linewidths=7, zorder=0, capstyle="round"), False)
    for name, note in route.notes.items():
        if name in drawn and frame.contains(*(spot := point_along(drawn[name], 0.5)[0])):
            labels.beside(note, spot, -math.pi / 2, INK)


def _bearings(axes: Axes, labels: Labels, panel: _Panel, north: Point, remark: str) -> None:
    """The title, the north arrow, and a scale for each of the two directions."""
    ground = {"facecolor": "white", "edgecolor": "none"}
    widened = f", widened {panel.widening} times across the tracks" if panel.widening > 1 else ""
    title, top = f"{panel.title}{widened}. {remark}", panel.frame.height
    axes.text(10, top - 8, title, size=10, va="top", bbox=ground, zorder=7)
    labels.keep_clear(Bbox.from_bounds(0, top - 24, 20 + 6 * len(title), 24))

    corner = Bbox.from_bounds(1, 1, 260, 66)
    axes.fill_between(corner.intervalx, corner.y0, corner.y1, color="white", alpha=0.9, zorder=7)
    labels.keep_clear(corner)
    angle = math.atan2(north[1] * panel.widening, north[0])  # widening turns north with everything else
    x, y = math.cos(angle), math.sin(angle)
    arrow = {"arrowstyle": "<|-", "color": INK}
    tail, tip = (35 - 18 * x, 30 - 18 * y), (35 + 22 * x, 30 + 22 * y)
    axes.annotate("N", tail, tip, ha="center", va="center", arrowprops=arrow, zorder=8)
    along, across = _round_metres(120 / panel.scale), _round_metres(45 / (panel.scale * panel.widening))
    right, up = 85 + along * panel.scale, 10 + across * panel.scale * panel.widening
    axes.plot((85, 85, right), (up, 10, 10), color=INK, linewidth=1.5, zorder=8)
    axes.text(right + 4, 10, f"{along:g} m", size=8, va="center", zorder=8)
    axes.text(89, up, f"{across:g} m", size=8, va="center", zorder=8)


def _round_metres(most: float) -> float:
    power = 10.0 ** math.floor(math.log10(most))
    return next((step * power for step in (5, 2) if step * power <= most), power)


def _foot(figure: Figure, view: HubView, left_out: int) -> None:
    marks = {kind: style for kind, style in _MARKS.items() if kind != "closure" or view.closures}
    keys = [Line2D([], [], label=use, **style) for use, style in _TRACKS.items()]
    keys += [Line2D([], [], label=kind, linestyle="", **style) for kind, style in marks.items()]
    foot = _FOOT / 72 / figure.get_figheight()
    figure.legend(handles=keys, loc="upper left", bbox_to_anchor=(0, foot), ncols=len(keys), frameon=False)
    missing = f" Parts that are joined to no coordinates, and so not drawn: {left_out}." if left_out else ""
    figure.text(0.008, 0.1 * foot, textwrap.fill(view.layout.attribution + missing, 280), size=8)
