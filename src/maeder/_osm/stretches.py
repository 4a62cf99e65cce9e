"""Joins a map's ways into stretches: plain track from one junction or end to the next."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import count, pairwise
from typing import NamedTuple

from maeder._osm.elements import Element
from maeder._osm.extract import Extract
from maeder._osm.geometry import Line, turn
from maeder._osm.report import Report

SHARPEST_TURN = 60
"""Degrees. No train turns more at one node."""
SHORTEST_BEARING = 1.0
"""Metres. The direction of a shorter piece of track is noise."""
_BEARING_METRES = 12
_LONGEST_GAP = 300
_STUB_METRES = 100
_ONE_SIDED = 0.7
"""The directions of a node's legs add up to less than this if they balance."""


class Step(NamedTuple):
    way: Element
    sense: int
    """1 if the stretch runs as the way is drawn, else -1."""


@dataclass(eq=False)
class Stretch:
    nodes: list[int]
    steps: list[Step]
    line: Line

    def steps_between(self, start: float, end: float) -> list[tuple[Step, float]]:
        """Each with the metres that it has there. There is at least one."""
        spans = zip(self.steps, pairwise(self.line.offsets), strict=True)
        shares = [(step, min(b, end) - max(a, start)) for step, (a, b) in spans]
        return [share for share in shares if share[1] > 0] or [max(shares, key=lambda share: share[1])]

    @cached_property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(step.way.label for step in self.steps))


class Leg(NamedTuple):
    """A stretch as seen from one of its ends."""

    stretch: Stretch
    end: int
    """0 for its start, which is the a-side, and -1 for its end."""

    @property
    def node(self) -> int:
        return self.stretch.nodes[self.end]

    @property
    def way(self) -> Element:
        return self.stretch.steps[self.end].way

    def at(self, metres: float) -> complex:
        line = self.stretch.line
        return line.at(line.length - metres if self.end else metres)

    @property
    def heading(self) -> complex:
        """Away from its node, with length 1."""
        towards = self.at(_BEARING_METRES) - self.at(0)
        return towards / abs(towards) if towards else 1


class Network(NamedTuple):
    stretches: list[Stretch]
    running_on: set[int]
    """The nodes at which the track is known to go on, beyond the radius or the file."""


def join_ways(extract: Extract, radius: float, report: Report) -> Network:
    places = dict(extract.places)
    links: dict[int, dict[int, Step]] = defaultdict(dict)
    running_on: set[int] = set()
    cut_off: dict[int, Step] = {}
    new_ids = count(min(0, min(places, default=0)) - 1, -1)
    inside = {node for node, place in places.items() if abs(place) < radius}
    for way in extract.rails:
        for one, other in pairwise(_bridged(way, places, report)):
            for near, far, sense in (one, other, 1), (other, one, -1):
                if near not in inside or near == far:
                    continue
                if far not in places:
                    running_on.add(near)
                    cut_off[near] = Step(way, sense)
                    report.drop("track to nodes that the file lacks", way.label)
                    continue
                if far not in inside:
                    edge = _at_radius(places[near], places[far], radius)
                    running_on.add(far := next(new_ids))
                    places[far] = edge
                    links[far][near] = Step(way, -sense)
                links[near].setdefault(far, Step(way, sense))

    for node, step in cut_off.items():
        # The file ends at a switch. The leg that it lacks lies opposite the others, and runs on.
        legs = [places[other] - places[node] for other in links.get(node, ())]
        inward = sum(leg / abs(leg) for leg in legs if leg)
        if len(legs) > 1 and abs(inward) > _ONE_SIDED:
            running_on.add(far := next(new_ids))
            places[far] = places[node] - _STUB_METRES * inward / abs(inward)
            links[node][far], links[far][node] = step, Step(step.way, -step.sense)
            report.guess("a line whose next node the file lacks runs straight on from its switch", f"node/{node}")

    def is_plain(node: int) -> bool:
        if len(links[node]) != 2 or extract.nodes[node].tags.get("railway") == "buffer_stop":
            return False
        back, on = (places[other] - places[node] for other in links[node])
        return min(abs(back), abs(on)) < SHORTEST_BEARING or abs(turn(-back, on)) <= SHARPEST_TURN

    ends = {node for node in links if not is_plain(node)}
    stretches, done = [], set()
    for start in sorted(ends):
        for second in links[start]:
            if (start, second) in done:
                continue
            nodes = [start, second]
            while nodes[-1] not in ends:
                nodes.append(next(node for node in links[nodes[-1]] if node != nodes[-2]))
            done.add((nodes[-1], nodes[-2]))
            steps = [links[one][other] for one, other in pairwise(nodes)]
            stretches.append(Stretch(nodes, steps, Line([places[node] for node in nodes])))
    return Network(stretches, {node for node in running_on if len(links.get(node, ())) == 1})


def _bridged(way: Element, places: dict[int, complex], report: Report) -> list[int]:
    """Without the missing nodes in short gaps, which would otherwise become two ways out of the station."""
    known = [k for k, node in enumerate(way.members) if node in places]
    skipped: set[int] = set()
    for one, other in pairwise(known):
        if other > one + 1 and abs(places[way.members[one]] - places[way.members[other]]) <= _LONGEST_GAP:
            skipped.update(range(one + 1, other))
            report.guess("track runs straight past nodes that the file lacks", way.label)
    return [node for k, node in enumerate(way.members) if k not in skipped]


def _at_radius(inside: complex, outside: complex, radius: float) -> complex:
    along = (outside - inside) / abs(outside - inside)
    seen = inside / along
    return inside + along * (float((radius**2 - seen.imag**2) ** 0.5) - seen.real)
