"""Lays a hub out from its topology alone: trains run left and right, and long lines stay straight."""

import random
from collections import deque
from dataclasses import dataclass, field
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter

from maeder._model.layout import Layout
from maeder._pictures.main_tracks import main_tracks
from maeder._pictures.projection import Line

_SIFTING_EFFORT = 20_000


@dataclass(frozen=True, slots=True)
class Spot:
    left: float
    right: float
    row: int
    begins_line: bool
    ends_line: bool

    @property
    def body(self) -> Line:
        return [(self.left, self.row), (self.right, self.row)]

    def link_to(self, other: "Spot") -> Line:
        """Along the row of a line that ends here, and across at the other's switch, as a turnout looks."""
        first, second = sorted((self, other), key=lambda spot: spot.left)
        start, end = (first.right, first.row), (second.left, second.row)
        if first.row != second.row and second.begins_line:
            return [start, (first.right + 1, second.row), end]
        if first.row != second.row and first.ends_line:
            return [start, (second.left - 1, first.row), end]
        return [start, end]


def _left_neighbours(layout: Layout) -> dict[str, list[str]]:
    """Turns the parts so that neighbours meet right side to left. A link that closes a loop is dropped."""
    parts = {part.name: part for part in layout.parts}
    left: dict[str, list[str]] = {}
    for root in layout.parts:
        queue = deque([(root, root.a_side, root.b_side)])
        while queue:
            part, left_side, right_side = queue.popleft()
            if part.name in left:
                continue
            left[part.name] = [name for name in left_side if name]
            for name in filter(None, (*left_side, *right_side)):
                other = parts[name]
                upright = (part.name in other.a_side) == (name in right_side)
                queue.append((other, other.a_side, other.b_side) if upright else (other, other.b_side, other.a_side))
    while True:
        try:
            TopologicalSorter(left).prepare()
        except CycleError as error:
            before, after = error.args[1][:2]
            left[after].remove(before)
        else:
            return left


def _columns(left: dict[str, list[str]], order: list[str], widths: dict[str, float]) -> dict[str, float]:
    """As far left as possible; then what has room, and no more links on its left, moves up to its right neighbours."""
    x: dict[str, float] = {}
    right: dict[str, list[str]] = {name: [] for name in order}
    for name in order:
        x[name] = max((x[other] + widths[other] + 1 for other in left[name]), default=0)
        for other in left[name]:
            right[other].append(name)
    for name in reversed(order):
        if right[name] and len(left[name]) <= len(right[name]):
            x[name] = min(x[other] for other in right[name]) - 1 - widths[name]
    return x


def _lines(left: dict[str, list[str]], order: list[str], weights: dict[str, float]) -> list[list[str]]:
    """Splits the parts into straight lines, the longest first."""
    lines = []
    while order:
        best: dict[str, tuple[float, str | None]] = {}
        for name in order:
            length, previous = max(((best[o][0], o) for o in left[name] if o in best), default=(0.0, None))
            best[name] = length + weights[name], previous
        line = [max(best, key=lambda name: best[name][0])]
        while (previous := best[line[-1]][1]) is not None:
            line.append(previous)
        lines.append(line[::-1])
        order = [name for name in order if name not in line]
    return lines


@dataclass(eq=False, slots=True)
class _Line:
    parts: list[str]
    left: float
    right: float
    links: list[tuple[float, "_Line"]] = field(default_factory=list)
    """Where it joins which other line."""

    def overlaps(self, other: "_Line") -> bool:
        return self.left <= other.right + 0.5 and other.left <= self.right + 0.5


@lru_cache(maxsize=4)
def place(layout: Layout) -> dict[str, Spot]:
    left = _left_neighbours(layout)
    order = list(TopologicalSorter(left).static_order())
    main = main_tracks(layout)
    widths = {part.name: 2 + 0.3 * len(part.name[:24]) if part.name in main else 0.0 for part in layout.parts}
    x = _columns(left, order, widths)
    weights = {part.name: part.length + 200 if part.name in main else 1 for part in layout.parts}
    lines = [_Line(parts, x[parts[0]], x[parts[-1]] + widths[parts[-1]]) for parts in _lines(left, order, weights)]
    line_of = {name: line for line in lines for name in line.parts}
    for name in order:
        for other in left[name]:
            own, theirs, start, end = line_of[name], line_of[other], x[other] + widths[other], x[name]
            # A line that ends runs on along its own row, up to the switch where it joins another.
            if own is not theirs and name == own.parts[0]:
                own.left, end = min(own.left, start + 1), start + 1
            elif own is not theirs and other == theirs.parts[-1]:
                theirs.right, start = max(theirs.right, end - 1), end - 1
            if own is not theirs:
                own.links.append(((start + end) / 2, theirs))
                theirs.links.append(((start + end) / 2, own))
    rows: dict[_Line, int] = {}
    for line in _untangled(lines):
        joined = {other for _, other in line.links}
        rows[line] = 1 + max(
            (row for other, row in rows.items() if other in joined or other.overlaps(line)), default=-1
        )
    return {
        name: Spot(x[name], x[name] + widths[name], rows[line], name == line.parts[0], name == line.parts[-1])
        for name, line in line_of.items()
    }


def _in_the_way(line: _Line, at: float) -> float:
    """The cost of a link that passes this line's row at `at`: a crossing, or only the distance."""
    return 1 if line.left - 0.6 < at < line.right + 0.6 else 0.02


def _tangle(order: list[_Line]) -> float:
    place_of = {line: number for number, line in enumerate(order)}
    links = ((at, place_of[line], place_of[other]) for line in order for at, other in line.links)
    return sum(_in_the_way(between, at) for at, upper, lower in links for between in order[upper + 1 : lower])


def _sift(order: list[_Line], line: _Line) -> None:
    """Tries the line at every height, and leaves it where the fewest links cross lines."""
    order.remove(line)
    above: set[_Line] = set()
    cost, best = 0.0, (0.0, 0)
    for number, passed in enumerate(order, 1):
        for at, other in line.links:
            cost += 0 if other is passed else _in_the_way(passed, at) * (1 if other in above else -1)
        for at, other in passed.links:
            cost += 0 if other is line else _in_the_way(line, at) * (-1 if other in above else 1)
        above.add(passed)
        best = min(best, (round(cost, 6), number))
    order.insert(best[1], line)


def _untangled(lines: list[_Line]) -> list[_Line]:
    """From top to bottom. A small hub gets many seeded tries, and a large one few."""
    rng, tries = random.Random(0), []
    for attempt in range(max(1, min(40, _SIFTING_EFFORT // len(lines) ** 2))):
        order = rng.sample(lines, len(lines)) if attempt else lines.copy()
        for line in lines * (4 if len(lines) ** 2 < 10 * _SIFTING_EFFORT else 0):
            _sift(order, line)
        tries.append(order)
    return min(tries, key=_tangle)
