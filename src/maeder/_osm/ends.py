"""Tells the ends at which a line runs on from buffer stops, and names them."""

import re
from collections import Counter, defaultdict

from maeder._osm import tags
from maeder._osm.elements import Element
from maeder._osm.geometry import compass, turn
from maeder._osm.platforms import Platform
from maeder._osm.report import Report
from maeder._osm.stretches import Leg, Network, Stretch

_NEAREST_EDGE = 300  # metres from the station's middle, or past a platform, within which a line that ends has ended
_LONGEST_STUB = 100
_LONGEST_LINE_NAME = 30


def open_ends(
    network: Network, kept: list[Stretch], nodes: dict[int, Element], platforms: dict[Stretch, Platform], report: Report
) -> dict[Leg, str]:
    legs_at = Counter(stretch.nodes[end] for stretch in network.stretches for end in (0, -1))
    found = []
    for leg in (Leg(stretch, end) for stretch in kept for end in (0, -1)):
        node = nodes.get(leg.node)
        if legs_at[leg.node] > 1 or (node and node.tags.get("railway") == "buffer_stop"):
            continue
        if leg.node in network.running_on:
            if tags.is_siding(leg.way.tags) and leg.stretch not in platforms:
                report.guess("sidings that are cut off end there", leg.way.label)
            else:
                found.append(leg)
        elif _seems_to_run_on(leg, platforms.get(leg.stretch)):
            report.guess("running lines that end with no buffer stop run on", f"node/{leg.node}")
            found.append(leg)
        else:
            report.guess("other untagged ends are buffer stops", f"node/{leg.node}")
    return _named(found)


def _seems_to_run_on(leg: Leg, platform: Platform | None) -> bool:
    length, place = leg.stretch.line.length, leg.at(0)
    if platform and (length - platform.span[1] if leg.end else platform.span[0]) < _NEAREST_EDGE:
        return False
    is_line = "service" not in leg.way.tags and ("usage" in leg.way.tags or length > _LONGEST_STUB)
    return is_line and abs(place) > _NEAREST_EDGE and abs(turn(place, -leg.heading)) < 90


def _line_name(leg: Leg) -> str:
    name = next(iter(tags.values(leg.way.tags, "ref", "name")), "")
    return "-".join(re.findall(r"\w+", name.lower()))[:_LONGEST_LINE_NAME].rstrip("-")


def _named(legs: list[Leg]) -> dict[Leg, str]:
    """By compass direction, then by line where several leave that way, then clockwise by number."""
    lines: dict[str, set[str]] = defaultdict(set)
    for leg in legs:
        lines[compass(leg.at(0))].add(_line_name(leg))
    names: dict[Leg, str] = {}
    used: Counter[str] = Counter()
    for leg in sorted(legs, key=lambda leg: -((turn(1, leg.at(0)) + 22.5) % 360)):
        stem = compass(leg.at(0))
        if len(lines[stem]) > 1 and _line_name(leg):
            stem += f"-{_line_name(leg)}"
        used[stem] += 1
        names[leg] = f"{stem}-{used[stem]}"
    return names
