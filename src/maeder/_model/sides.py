"""Which open ends lie towards a place."""

import math
from collections.abc import Iterable
from statistics import fmean
from typing import TypeAlias

from maeder._model.layout import Layout, Part, open_sides
from maeder._model.platforms import platforms

Point: TypeAlias = tuple[float, float]
"""Longitude and latitude."""

_SAME_SIDE_DEGREES = 75
_METRES_A_DEGREE = 111_200


def _offset(origin: Point, goal: Point) -> tuple[float, float]:
    """Degrees of latitude to the east and to the north."""
    return ((goal[0] - origin[0] + 180) % 360 - 180) * math.cos(math.radians(origin[1])), goal[1] - origin[1]


def bearing(origin: Point, goal: Point) -> float:
    """In degrees clockwise from north."""
    return math.degrees(math.atan2(*_offset(origin, goal))) % 360


def metres_between(origin: Point, goal: Point) -> float:
    return math.hypot(*_offset(origin, goal)) * _METRES_A_DEGREE


def _apart(one: float, other: float) -> float:
    return abs((one - other + 180) % 360 - 180)


def centre(layout: Layout) -> Point | None:
    """Of the platforms, if they have coordinates."""
    ends = [part.points[end] for part in platforms(layout) if part.points for end in (0, -1)]
    return (fmean(lon for lon, _ in ends), fmean(lat for _, lat in ends)) if ends else None


class Sides:
    """Without coordinates, the platforms are taken to lie along the main axis of `neighbours`, b-side to the east."""

    def __init__(self, layout: Layout, neighbours: Iterable[float] = ()) -> None:
        ends, middle = [part for part in layout.parts if any(open_sides(part))], centre(layout)
        self._bearings = {
            part.name: bearing(middle, part.points[-1 if open_sides(part)[1] else 0])
            for part in ends
            if middle and part.points
        }
        self.has_coordinates = bool(self._bearings)
        if not self.has_coordinates:
            east = _axis(list(neighbours))
            a_side, b_side = _ends_by_side(layout)
            self._bearings = dict.fromkeys(sorted(a_side), east + 180) | dict.fromkeys(sorted(b_side), east)

    def towards(self, direction: float) -> tuple[str, ...]:
        """The open end nearest to that bearing, then the others of its side."""
        ranked = sorted(self._bearings, key=lambda end: _apart(self._bearings[end], direction))
        return tuple(e for e in ranked if _apart(self._bearings[e], self._bearings[ranked[0]]) <= _SAME_SIDE_DEGREES)

    def beside(self, end: str) -> tuple[str, ...]:
        """The open ends of that one's side."""
        return (end, *self.towards(self._bearings[end])) if end in self._bearings else (end,)


def _axis(bearings: list[float]) -> float:
    """From 0 to 180. Doubling the angles makes opposite directions count as one."""
    doubled = [math.radians(2 * direction) for direction in bearings or [90]]
    return math.degrees(math.atan2(sum(map(math.sin, doubled)), sum(map(math.cos, doubled)))) / 2 % 180


def _ends_by_side(layout: Layout) -> tuple[set[str], set[str]]:
    """The sides are those of the first platform. Another may have been written the other way round."""
    by_name = {part.name: part for part in layout.parts}
    a_side: set[str] = set()
    b_side: set[str] = set()
    for platform in platforms(layout):
        one, other = (_ends_ahead(by_name, platform, side) for side in (0, 1))
        if len(one & b_side) + len(other & a_side) > len(one & a_side) + len(other & b_side):
            one, other = other, one
        a_side |= one - b_side
        b_side |= other - a_side
    return a_side, b_side


def _ends_ahead(by_name: dict[str, Part], start: Part, facing: int) -> set[str]:
    ends, seen, ahead = set(), set(), [(start, facing)]
    while ahead:
        part, side = ahead.pop()
        if (part.name, side) not in seen:
            seen.add((part.name, side))
            if open_sides(part)[side]:
                ends.add(part.name)
            legs = (by_name[name] for name in (part.a_side, part.b_side)[side] if name)
            ahead += [(leg, int(part.name in leg.a_side)) for leg in legs]
    return ends
