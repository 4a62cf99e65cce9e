"""From a layout's longitudes and latitudes to metres along and across its station. It needs no matplotlib."""

import cmath
import math
from collections import deque
from dataclasses import dataclass
from itertools import pairwise

from maeder._model.layout import Layout, Part

Point = tuple[float, float]
Line = list[Point]

_METRES_A_DEGREE = 111_195.0


@dataclass(frozen=True, slots=True)
class Projection:
    """A flat map around `centre`, turned so that the direction `angle` (radians left of east) points to the right."""

    centre: Point
    angle: float = 0.0

    def metres(self, point: Point) -> Point:
        degrees_east = (point[0] - self.centre[0] + 180) % 360 - 180
        flat = complex(degrees_east * math.cos(math.radians(self.centre[1])), point[1] - self.centre[1])
        turned = flat * cmath.rect(_METRES_A_DEGREE, -self.angle)
        return turned.real, turned.imag

    @property
    def north(self) -> Point:
        return math.sin(self.angle), math.cos(self.angle)


def has_points(layout: Layout) -> bool:
    return any(part.points for part in layout.parts)


def along_the_station(layout: Layout) -> Projection:
    """The platforms, or else all tracks, lie from left to right, and north is never downwards."""
    placed = [part for part in layout.parts if part.points]
    guides = [part for part in placed if part.platform and len(part.points) > 1] or placed
    upright = Projection(guides[0].points[0])
    steps = [
        complex(*end) - complex(*start) for part in guides for start, end in pairwise(map(upright.metres, part.points))
    ]
    # Squaring doubles the angle, so that tracks drawn in opposite directions add up instead of cancelling.
    return Projection(upright.centre, cmath.phase(sum(step * step / abs(step) for step in steps if step)) / 2)


def part_lines(layout: Layout, projection: Projection) -> dict[str, Line]:
    """Each part's course from its a-side to its b-side, in metres.

    A part that was added without points lies between its neighbours. If nothing joins it to a point, it is left out.
    """
    parts = {part.name: part for part in layout.parts}
    lines = {part.name: [projection.metres(point) for point in part.points] for part in layout.parts if part.points}
    waiting = deque(lines)
    while waiting:
        placed = parts[waiting.popleft()]
        for name in (*placed.a_side, *placed.b_side):
            if name and name not in lines:
                sides = parts[name].a_side, parts[name].b_side
                known = (next((other for other in side if other in lines), None) for side in sides)
                lines[name] = [end_towards(parts[other], lines[other], name) for other in known if other]
                waiting.append(name)
    return lines


def end_towards(part: Part, line: Line, neighbour: str) -> Point:
    return line[0] if neighbour in part.a_side else line[-1]


def link_between(one: Part, other: Part, lines: dict[str, Line]) -> Line:
    return [end_towards(one, lines[one.name], other.name), end_towards(other, lines[other.name], one.name)]


def length(line: Line) -> float:
    return sum(math.dist(start, end) for start, end in pairwise(line))


def point_along(line: Line, share: float) -> tuple[Point, float]:
    """The point at this share of a line's length, and the line's direction there in radians."""
    left = share * length(line)
    found = line[0], 0.0
    for start, end in pairwise(line):
        if step := complex(*end) - complex(*start):
            at = complex(*start) + step * min(1, left / abs(step))
            found = (at.real, at.imag), cmath.phase(step)
            if (left := left - abs(step)) <= 0:
                break
    return found
