"""Labels that keep clear of each other, on axes whose unit is the typographic point."""

import cmath
import math
from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox

from maeder._pictures.canvas import missing_glyphs_allowed
from maeder._pictures.projection import Point

_SIZE, _LINE_HEIGHT, _PADDING = 8, 10.5, 2
_TURNS = (0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6)  # in twelfths of a circle


class Labels:
    def __init__(self, axes: Axes, frame: Bbox) -> None:
        self._axes, self._frame = axes, frame
        self._taken: list[Bbox] = []

    def keep_clear(self, box: Bbox) -> None:
        self._taken.append(box)

    def on(self, text: str, spots: Sequence[Point], colour: str) -> None:
        """Centres the text on the first free spot, or else puts it beside the first."""
        size = _measure(text)
        if box := self._first_free(_box(spot, size) for spot in spots):
            self._write(text, box, colour)
        else:
            self.beside(text, spots[0], math.pi / 2, colour)

    def beside(self, text: str, spot: Point, direction: float, colour: str) -> None:
        """Puts the text as near as there is room, with a line to the spot. On a full page it is left out."""
        width, height = size = _measure(text)
        ways = [cmath.rect(1, direction + turn * math.pi / 6) for turn in _TURNS]
        centres = (
            (spot[0] + way.real * (gap + width / 2), spot[1] + way.imag * (gap + height / 2))
            for gap in range(9, 400, 7)
            for way in ways
        )
        if box := self._first_free(_box(centre, size) for centre in centres):
            nearest = min(max(spot[0], box.x0), box.x1), min(max(spot[1], box.y0), box.y1)
            self._axes.plot(*zip(spot, nearest, strict=True), color=colour, linewidth=0.5, linestyle=":", zorder=5)
            self._write(text, box, colour)

    def _first_free(self, boxes: Iterator[Bbox]) -> Bbox | None:
        inside = (box for box in boxes if self._frame.contains(*box.min) and self._frame.contains(*box.max))
        return next((box for box in inside if not box.count_overlaps(self._taken)), None)

    def _write(self, text: str, box: Bbox, colour: str) -> None:
        self.keep_clear(box)
        ground = {"facecolor": "white", "edgecolor": "none", "alpha": 0.9, "pad": 0.5}
        x, y = (box.x0 + box.x1) / 2, (box.y0 + box.y1) / 2
        self._axes.text(x, y, text, size=_SIZE, color=colour, ha="center", va="center", bbox=ground, zorder=6)


def _measure(text: str) -> Point:
    font, lines = FontProperties(size=_SIZE), text.split("\n")
    with missing_glyphs_allowed():
        width = max(text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] for line in lines)
    return 1.05 * width + 2 * _PADDING, _LINE_HEIGHT * len(lines)


def _box(centre: Point, size: Point) -> Bbox:
    return Bbox.from_bounds(centre[0] - size[0] / 2, centre[1] - size[1] / 2, *size)
