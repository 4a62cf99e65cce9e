"""The lines of the page's track diagram: from the layout's coordinates if it has any, and else from its topology."""

from collections.abc import Callable
from math import dist
from typing import Any

from maeder._model.layout import Layout, Part
from maeder._pictures.main_tracks import main_tracks
from maeder._pictures.placement import place
from maeder._pictures.projection import Line, along_the_station, has_points, link_between, part_lines, point_along

_LABEL_SHARES = (0.5, 0.35, 0.65, 0.2, 0.8)


def diagram_json(layout: Layout) -> dict[str, Any]:
    mapped = has_points(layout)
    lines, link = _mapped(layout) if mapped else _schematic(layout)
    parts = {part.name: part for part in layout.parts if part.name in lines}
    named = main_tracks(layout)
    has_platforms = any(part.platform for part in layout.parts)
    return {
        "mapped": mapped,
        "attribution": layout.attribution,
        "parts": [
            {
                "name": name,
                "line": lines[name],
                "spots": [point_along(lines[name], share)[0] for share in _LABEL_SHARES],
                "stop": part.platform if has_platforms else part.parking or part.reversible,
                "named": name in named,
                "ref": part.ref,
                **_arrows(part, _from_a_to_b(part, lines)),
            }
            for name, part in parts.items()
        ],
        "links": [
            (name, other, link(part, parts[other]))
            for name, part in parts.items()
            for other in (*part.a_side, *part.b_side)
            if other > name
        ],
    }


def _from_a_to_b(part: Part, lines: dict[str, Line]) -> Line:
    """A schematic draws some parts the other way round, which only their neighbours show."""
    line = lines[part.name]
    for side, near, far in (part.a_side, line[0], line[-1]), (part.b_side, line[-1], line[0]):
        if beside := [point for name in side for point in lines.get(name, ())]:
            return line if min(dist(near, at) for at in beside) <= min(dist(far, at) for at in beside) else line[::-1]
    return line


def _arrows(part: Part, line: Line) -> dict[str, Any]:
    """Each is a point and one that lies just before it, as a train that it is meant for comes."""
    if part.kind != "track" or line[0] == line[-1]:
        return {"signals": [], "direction": None}
    headed = {"A": line, "B": line[::-1]}
    normal = headed.get(part.one_way or part.normal_direction)
    return {
        "signals": [(headed[heading][-1], point_along(headed[heading], 0.9)[0]) for heading in part.signalled],
        "direction": normal and (point_along(normal, 0.3)[0], point_along(normal, 0.25)[0]),
    }


def _mapped(layout: Layout) -> tuple[dict[str, Line], Callable[[Part, Part], Line]]:
    metres = part_lines(layout, along_the_station(layout))
    lines = {name: [(round(x, 1), round(-y, 1)) for x, y in line] for name, line in metres.items()}  # y runs down
    return lines, lambda one, other: link_between(one, other, lines)


def _schematic(layout: Layout) -> tuple[dict[str, Line], Callable[[Part, Part], Line]]:
    spots = place(layout)
    lines = {name: spot.body for name, spot in spots.items()}
    return lines, lambda one, other: spots[one.name].link_to(spots[other.name])
