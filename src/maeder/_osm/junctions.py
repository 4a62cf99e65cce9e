"""Decides which ways lead through a node where tracks meet: by its tags, and by angles where they are silent."""

import cmath
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import Literal

from maeder._model.layout import BARRED
from maeder._osm import tags
from maeder._osm.elements import Element
from maeder._osm.geometry import turn
from maeder._osm.reachability import spread
from maeder._osm.report import Report
from maeder._osm.stretches import SHARPEST_TURN, SHORTEST_BEARING, Leg, Stretch

_MOST_BEND_IN_CROSSING = 30


@dataclass(eq=False)
class Junction:
    """Its legs are in the order that the layout needs. None is a leg that leads nowhere."""

    node: Element
    kind: Literal["switch", "double_slip", "half_slip", "crossing"]
    a_side: Sequence[Leg | None]
    b_side: Sequence[Leg | None]

    @property
    def legs(self) -> list[Leg]:
        return [leg for leg in (*self.a_side, *self.b_side) if leg]

    @property
    def ways(self) -> list[tuple[Leg, Leg]]:
        pairs = product(enumerate(self.a_side), enumerate(self.b_side))
        return [(a, b) for (i, a), (k, b) in pairs if a and b and (i, k) not in BARRED.get(self.kind, ())]


def find_junctions(stretches: Iterable[Stretch], nodes: dict[int, Element], report: Report) -> list[Junction]:
    meeting: dict[int, list[Leg]] = defaultdict(list)
    for stretch in stretches:
        for leg in Leg(stretch, 0), Leg(stretch, -1):
            meeting[leg.node].append(leg)
        for node in stretch.nodes[1:-1]:
            if nodes[node].tags.get("railway") in ("switch", "railway_crossing"):
                report.drop("switches and crossings with two legs, which are plain track", nodes[node].label)
    found = (_junction(nodes[node], legs, report) for node, legs in meeting.items() if len(legs) > 1)
    return [junction for junction in found if junction]


def _bend(one: Leg, other: Leg) -> float:
    return abs(turn(-one.heading, other.heading))


def _sides(legs: list[Leg]) -> list[list[Leg]]:
    """The side with fewer legs first."""
    clear = [leg for leg in legs if leg.stretch.line.length >= SHORTEST_BEARING] or legs
    axis = cmath.sqrt(sum(leg.heading**2 for leg in clear))  # squaring makes opposite headings equal
    sides: list[list[Leg]] = [[], []]
    for leg in sorted(legs, key=lambda leg: leg not in clear):
        ahead = abs(turn(axis, leg.heading)) < 90
        sides[sides.index([]) if leg not in clear and [] in sides else ahead].append(leg)
    return sorted(sides, key=len)


def _junction(node: Element, legs: list[Leg], report: Report) -> Junction | None:
    railway, kinds = node.tags.get("railway"), tags.values(node.tags, "railway:switch")
    if len(legs) == 2:
        if railway != "buffer_stop":
            report.drop("joins that are too sharp for a train", node.label)
        return None
    few, many = _sides(legs)
    if len(few) == 1 and railway != "railway_crossing" and "single_slip" not in kinds:
        if railway != "switch":
            report.guess("untagged forks are switches", node.label)
        return _switch(node, few[0], many, report)
    crossing = _crossing(node, legs, report)
    if crossing is None or railway == "railway_crossing":
        return crossing
    if len(crossing.legs) == 4 and all(_bend(a, b) <= SHARPEST_TURN for a, b in product(few, many)):
        if "double_slip" in kinds and "single_slip" not in kinds:
            return Junction(node, "double_slip", crossing.a_side, crossing.b_side)
        if "single_slip" in kinds and (slip := _single_slip(crossing)):
            report.guess("a single slip's curve is where one way runs through it", node.label)
            return slip
    if "single_slip" in kinds:
        report.drop("the curve of single slips, since the map does not say on which side it is", node.label)
    elif railway == "switch":
        report.drop("the curves of switches with legs on both sides and no fitting railway:switch", node.label)
    else:
        report.guess("untagged nodes with four legs are crossings", node.label)
    return crossing


def _switch(node: Element, toe: Leg, branches: list[Leg], report: Report) -> Junction | None:
    def leftwards(leg: Leg) -> float:
        return turn(-toe.heading, leg.heading)

    usable = [
        leg
        for leg in branches
        if _bend(toe, leg) <= SHARPEST_TURN or min(leg.stretch.line.length, toe.stretch.line.length) < SHORTEST_BEARING
    ]
    if len(usable) < len(branches):
        report.drop("joins that are too sharp for a train", node.label)
    side = node.tags.get("railway:turnout_side")
    if len(usable) == 2 and side in ("left", "right"):
        usable.sort(key=leftwards, reverse=side == "right")
    else:
        usable.sort(key=lambda leg: (leg.way.tags.get("service") == "crossover", abs(leftwards(leg))))
    return Junction(node, "switch", [toe], usable) if usable else None


def _crossing(node: Element, legs: list[Leg], report: Report) -> Junction | None:
    """The two straightest lines through the node."""
    lines: list[tuple[Leg, Leg]] = []
    if len(legs) == 4:  # lines that cross alternate around the node, however flat their angle
        around = sorted(legs, key=lambda leg: cmath.phase(leg.heading))
        lines = [(around[0], around[2]), (around[1], around[3])]
    if not lines or any(_bend(*line) > _MOST_BEND_IN_CROSSING for line in lines):
        lines = []
        for pair in sorted(combinations(legs, 2), key=lambda pair: _bend(*pair)):
            if len(lines) < 2 and _bend(*pair) <= _MOST_BEND_IN_CROSSING and not any({*pair} & {*x} for x in lines):
                lines.append(pair)
    if 2 * len(lines) < len(legs):
        report.drop("legs of a crossing that have no leg opposite", node.label)
    if not lines:
        return None
    a, b = lines[0]
    if len(lines) == 1:
        return Junction(node, "crossing", [a, None], [None, b])
    beside_a, beside_b = sorted(lines[1], key=lambda leg: abs(turn(a.heading, leg.heading)))
    return Junction(node, "crossing", [a, beside_a], [beside_b, b])


def _single_slip(crossing: Junction) -> Junction | None:
    """No tag gives the side of the curve. A way that is drawn along one of the two does."""
    a, b = crossing.a_side, crossing.b_side
    curves = [k for k in (0, 1) if (one := a[k]) and (other := b[k]) and one.way.id == other.way.id]
    if len(curves) != 1:
        return None
    (k,) = curves
    return Junction(crossing.node, "half_slip", [a[k], a[1 - k]], [b[1 - k], b[k]])


def connected(starts: Iterable[Stretch], junctions: Iterable[Junction]) -> set[Stretch]:
    """A line that only crosses is not connected."""
    joined: dict[Stretch, list[Stretch]] = defaultdict(list)
    for junction in junctions:
        for a, b in junction.ways:
            joined[a.stretch].append(b.stretch)
            joined[b.stretch].append(a.stretch)
    return spread(starts, joined)
