"""Track occupancy: a row for each track, and a bar for each train on it."""

import math
from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from maeder._model.answers import HubView
from maeder._model.errors import InputError
from maeder._pictures.bars import KINDS, Bar, busy_span, occupancy_bars, occupancy_rows
from maeder._pictures.canvas import BLUE, GREEN, GREY, INK, ORANGE, RED, clock_axis

_WIDTH_INCHES, _ROW_INCHES = 15.0, 0.36
_PANEL_SECONDS, _MOST_PANELS = 3.5 * 3600, 8
_CHARACTERS_ACROSS = 225

_STYLES: dict[str, dict[str, Any]] = {
    "published": {"facecolor": "#f1f2f4", "edgecolor": GREY, "linestyle": "--", "linewidth": 0.7},
    "headway": {"facecolor": "#cfe3f0", "linewidth": 0},
    "reserved": {"facecolor": "#d5f0e4", "edgecolor": GREEN, "hatch": "||||", "linewidth": 0.4},
    "train": {"facecolor": BLUE, "linewidth": 0},
    "replanned": {"facecolor": ORANGE, "edgecolor": INK, "linewidth": 0.8},
    "stuck": {"facecolor": "#f6c9ad", "edgecolor": RED, "hatch": "..", "linewidth": 0.8},
    "closed": {"facecolor": "none", "edgecolor": INK, "hatch": "////", "linewidth": 0.6},
    "conflict": {"facecolor": "none", "edgecolor": RED, "hatch": "xxxx", "linewidth": 1.2},
}


def draw(view: HubView, start: float | None = None, end: float | None = None, chosen: str | None = None) -> Figure:
    """A long day is cut into panels, one under the other, so that the labels stay legible."""
    first, last = busy_span(view)
    start, end = first if start is None else start, last if end is None else end
    if end <= start:
        raise InputError("the time axis must end after it begins")
    rows = occupancy_rows(view)
    panels = min(_MOST_PANELS, math.ceil((end - start) / _PANEL_SECONDS))
    figure = Figure(
        (_WIDTH_INCHES, min(200, panels * (0.5 + _ROW_INCHES * max(2, len(rows))) + 0.8)), layout="constrained"
    )
    layers, length = occupancy_bars(view, rows, chosen), (end - start) / panels
    for number, axes in enumerate(figure.subplots(panels, squeeze=False)[:, 0]):
        _panel(axes, view, rows, layers, start + number * length, start + (number + 1) * length)
    figure.suptitle(
        f"Track occupancy: {len(view.plans)} trains, version {view.version}", x=0.01, ha="left", weight="bold"
    )
    keys = [Patch(label=KINDS[kind], **_STYLES[kind]) for kind, bars in layers.items() if bars]
    figure.legend(handles=keys, loc="outside lower center", ncols=max(1, len(keys)), frameon=False)
    return figure


def _panel(axes: Axes, view: HubView, rows: list[str], layers: dict[str, list[Bar]], start: float, end: float) -> None:
    row_of = {name: row for row, name in enumerate(rows)}
    layers = {kind: [bar for bar in bars if bar.end > start and bar.start < end] for kind, bars in layers.items()}
    for kind, bars in layers.items():
        top, height = (-0.02, 0.48) if kind in ("published", "closed", "conflict") else (0.06, 0.32)
        boxes = [
            Rectangle((left := max(bar.start, start), row_of[bar.part] + top), min(bar.end, end) - left, height)
            for bar in bars
        ]
        axes.add_collection(PatchCollection(boxes, **_STYLES[kind]))
    named = layers["train"] + layers["replanned"] + layers["stuck"]
    for row, name in enumerate(rows):
        _labels(axes, row, ((bar.start, bar.train or "") for bar in named if bar.part == name), start, end)
    axes.set(xlim=(start, end), ylim=(max(1, len(rows)) - 0.45, -0.55))
    axes.set_yticks([row + 0.2 for row in range(len(rows))], rows)
    axes.tick_params(length=0)
    clock_axis(axes.xaxis, end - start, view.timetable.calendar)
    axes.grid(color="#e4e6ea", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[:].set_visible(False)


def _labels(axes: Axes, row: int, names: Iterable[tuple[float, str]], start: float, end: float) -> None:
    """Above the bars, on a second line where two would collide. One that fits on neither is left out."""
    free_from = [-math.inf, -math.inf]
    for at, name in sorted(names):
        text = name if len(name) <= 16 else name[:15] + "…"
        width = (len(text) + 0.5) * (end - start) / _CHARACTERS_ACROSS
        left = min(max(at, start), end - width)
        if (line := next((line for line, free in enumerate(free_from) if free <= left), None)) is not None:
            axes.text(left, row + 0.05 - 0.28 * line, text, size=7, color=INK, va="bottom", in_layout=False)
            free_from[line] = left + width
