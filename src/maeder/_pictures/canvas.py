"""What the charts share: style, a clock axis, and saving."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from maeder._model.clock import Calendar, format_time

# Okabe and Ito's colours, which stay apart for the colour-blind. Hatching and labels say the same again.
BLUE, ORANGE, RED, GREY, INK = "#0072b2", "#e69f00", "#d55e00", "#8a8f98", "#1c2430"
GREEN = "#009e73"
ROUTE_COLOURS = (BLUE, ORANGE, GREEN, "#cc79a7", "#56b4e9", "#7a5c00", INK)

_TICK_SECONDS = (10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400)

# A name such as $x$ stays text, and text in an SVG stays searchable.
matplotlib.rcParams.update({"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "maeder", "font.size": 9})


def clock_axis(axis: Axis, span: float, calendar: Calendar | None, most_ticks: int = 14) -> None:
    step = next((step for step in _TICK_SECONDS if span / step <= most_ticks), span / most_ticks)
    axis.set_major_locator(MultipleLocator(step))
    axis.set_major_formatter(FuncFormatter(lambda at, _: format_time(at, calendar)[: None if step < 60 else -3]))


@contextmanager
def missing_glyphs_allowed() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # in an SVG the viewer's own fonts fill in
        yield


def render(figure: Figure, kind: str) -> bytes:
    data = io.BytesIO()
    with missing_glyphs_allowed():
        figure.savefig(data, format=kind, dpi=110, metadata={"Date": None} if kind == "svg" else None)
    return data.getvalue()
