"""The direction in which each track is normally run, which the map gives and a layout does not carry."""

import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import osmium

import maeder

Point = tuple[float, float]


def _normal_headings(map_file: Path, layout: maeder.Layout) -> dict[str, str]:
    """By track, "A" or "B", from the `railway:preferred_direction` of its ways."""
    courses: dict[str, list[Point]] = {}
    for way in osmium.FileProcessor(map_file).with_locations():
        if way.is_way() and (direction := way.tags.get("railway:preferred_direction")) in ("forward", "backward"):
            points = [(node.lon, node.lat) for node in way.nodes if node.location.valid()]
            courses[f"way/{way.id}"] = points if direction == "forward" else points[::-1]
    headings = {}
    for part in layout.parts:
        steps = [step for source in part.osm for step in pairwise(courses.get(source, ()))]
        if part.kind == "track" and steps and len(part.points) > 1:
            own = max(pairwise(part.points), key=lambda step: math.dist(*step))
            near = min(steps, key=lambda step: math.dist(step[0], own[0]) + math.dist(step[1], own[1]))
            agree = sum((own[1][k] - own[0][k]) * (near[1][k] - near[0][k]) for k in (0, 1)) > 0
            headings[part.name] = "A" if agree else "B"
    return headings


def with_normal_running(map_file: Path, layout: maeder.Layout) -> maeder.Layout:
    """Every track that has a normal direction becomes one-way, except the platforms."""
    headings = _normal_headings(map_file, layout)
    parts = (
        part if part.platform else replace(part, one_way=headings.get(part.name, part.one_way)) for part in layout.parts
    )
    return replace(layout, parts=tuple(parts))
