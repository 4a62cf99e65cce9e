"""Gives tracks and junctions their names, neighbours, limits and uses."""

import re
from collections import Counter
from dataclasses import dataclass, field

from maeder._model.layout import Part, PartKind
from maeder._model.names import fold
from maeder._osm import tags
from maeder._osm.clearance import Reach
from maeder._osm.elements import Element
from maeder._osm.geometry import Plane
from maeder._osm.junctions import Junction
from maeder._osm.pieces import SHORTEST_OPEN_END, Piece
from maeder._osm.report import Report
from maeder._osm.stretches import Leg, Step, Stretch

_LINE_KMH, _TURN_KMH = 80, 40
_SERVICE_KMH = {"crossover": 40, "siding": 40, "yard": 25, "spur": 25}
_SHORTEST_SIDING = 50
_KINDS: dict[str, tuple[PartKind, str]] = {
    "switch": ("switch", "switch"),
    "double_slip": ("switch", "slip"),
    "half_slip": ("half_slip", "slip"),
    "crossing": ("crossing", "crossing"),
}


@dataclass
class PartMaker:
    plane: Plane
    pieces: dict[Stretch, list[Piece]]
    junctions: list[Junction]
    reaches: dict[Leg, Reach]
    open_ends: dict[Leg, str]
    normal_directions: dict[Stretch, str]
    report: Report
    names: dict[Piece, str] = field(default_factory=dict)
    _used: Counter[str] = field(default_factory=Counter)

    def parts(self) -> list[Part]:
        junction_names = self._junction_names()
        joined = {leg: name for junction, name in junction_names.items() for leg in junction.legs}
        names = {s: [self._track_name(s, piece) for piece in pieces] for s, pieces in self.pieces.items()}
        self.names = {piece: name for s in names for piece, name in zip(self.pieces[s], names[s], strict=True)}
        known = Counter(tags.electrified(step.way.tags) for stretch in self.pieces for step in stretch.steps)
        parts = []
        for stretch, pieces in self.pieces.items():
            chain = [joined.get(Leg(stretch, 0), ""), *names[stretch], joined.get(Leg(stretch, -1), "")]
            for k, piece in enumerate(pieces):
                parts.append(self._track(stretch, piece, chain[k : k + 3], known[True] > known[False]))
        for junction, name in junction_names.items():
            a, b = ([names[x.stretch][x.end] if x else "" for x in side] for side in (junction.a_side, junction.b_side))
            parts.append(self._junction(junction, name, tuple(a), tuple(b)))
        return parts

    def _junction_names(self) -> dict[Junction, str]:
        """A switch is named after the railway's number. A made-up one has an x, so that the two cannot be confused."""
        numbers = {junction: tags.switch_number(junction.node.tags) for junction in self.junctions}
        uses, names = Counter(map(fold, numbers.values())), {}
        for junction, number in numbers.items():
            stem = f"{_KINDS[junction.kind][1]}-"
            is_its_own = uses[fold(number)] == 1 and re.fullmatch(r"(?!x\d+$)[\w/.-]+", fold(number))
            names[junction] = stem + number if is_its_own else self._next_name(f"{stem}x")
        return names

    def _next_name(self, stem: str) -> str:
        self._used[stem] += 1
        return f"{stem}{self._used[stem]}"

    def _track_name(self, stretch: Stretch, piece: Piece) -> str:
        if piece.platform:
            return f"platform-{piece.platform.ref}"
        for end in 0, -1:
            if piece is self.pieces[stretch][end] and Leg(stretch, end) in self.open_ends:
                return self.open_ends[Leg(stretch, end)]
        return self._next_name("siding-" if _is_siding(stretch, piece) else "track-")

    def _track(self, stretch: Stretch, piece: Piece, chain: list[str], mostly_electrified: bool) -> Part:
        before, name, after = chain
        pieces = self.pieces[stretch]
        # Its points and limits go on to the junction's node, although the junction has some of that length.
        start = 0 if piece is pieces[0] else piece.start
        end = stretch.line.length if piece is pieces[-1] else piece.end
        steps = [step for step, _ in stretch.steps_between(start, end)]
        ways = list({step.way.id: step.way for step in steps}.values())
        length, is_open = piece.end - piece.start, name in self.open_ends.values()
        if is_open and length < SHORTEST_OPEN_END:
            self.report.guess(f"short open ends are lengthened to {SHORTEST_OPEN_END} m", ways[0].label)
            length = SHORTEST_OPEN_END
        parking = not is_open and not piece.platform and _is_siding(stretch, piece)
        # A dead end that allowed neither reversing nor parking would open to the outside.
        dead_end = not is_open and not (before and after)
        return Part(
            name,
            "track",
            round(length, 2),
            (before,) if before else (),
            (after,) if after else (),
            reversible=parking or dead_end or piece.platform is not None,
            parking=parking,
            max_speed=round(min(map(self._speed, ways)), 2),
            signalled=piece.signalled,
            one_way=(one_way := self._one_way(steps)),
            normal_direction="" if one_way else self.normal_directions.get(stretch, ""),
            platform_length=piece.platform.length if piece.platform else None,
            island=piece.platform.island if piece.platform else "",
            electrified=all(self._electrified(way, mostly_electrified) for way in ways),
            platform=piece.platform is not None,
            points=tuple(map(self.plane.point, stretch.line.between(start, end))),
            osm=tuple(way.label for way in ways),
        )

    def _speed(self, way: Element) -> float:
        if speed := tags.line_speed(way.tags):
            return speed
        kmh = _SERVICE_KMH.get(way.tags.get("service", ""), _LINE_KMH)
        self.report.guess(f"{kmh} km/h on track with no speed", way.label)
        return kmh * tags.KMH

    def _electrified(self, way: Element, mostly: bool) -> bool:
        if (known := tags.electrified(way.tags)) is not None:
            return known
        if assumed := mostly and not tags.is_siding(way.tags):
            self.report.guess("running lines with no electrified tag have power, like most here", way.label)
        return assumed

    def _one_way(self, steps: list[Step]) -> str:
        senses = {step.sense * tags.one_way(step.way.tags) for step in steps} - {0}
        if len(senses) > 1:
            self.report.drop("one-way tags that contradict each other", *(step.way.label for step in steps))
        return {1: "A", -1: "B"}[senses.pop()] if len(senses) == 1 else ""

    def _junction(self, junction: Junction, name: str, a_side: tuple[str, ...], b_side: tuple[str, ...]) -> Part:
        node, turn_speed, kind = junction.node, None, _KINDS[junction.kind][0]
        if len(junction.ways) == 1:  # not all readers of the format take a crossing that lacks one of its lines
            kind, a_side, b_side = "switch", tuple(filter(None, a_side)), tuple(filter(None, b_side))
        sides = junction.a_side, junction.b_side
        fastest = min(max(self._speed(leg.way) for leg in side if leg) for side in sides)
        if junction.kind != "crossing" and not (turn_speed := tags.speed(node.tags, "railway:maxspeed:diverging")):
            self.report.guess(f"{_TURN_KMH} km/h through the curve of switches with no such speed", node.label)
            turn_speed = _TURN_KMH * tags.KMH
        return Part(
            name,
            kind,
            round(sum(next(self.reaches[leg].taken for leg in side if leg) for side in sides), 2),
            a_side,
            b_side,
            max_speed=round(tags.speed(node.tags, "railway:maxspeed:straight") or fastest, 2),
            turn_speed=turn_speed and round(turn_speed, 2),
            double_slip=junction.kind == "double_slip",
            points=(node.point,),
            osm=(node.label,),
            ref=tags.switch_number(node.tags),
        )


def _is_siding(stretch: Stretch, piece: Piece) -> bool:
    metres = sum(m for step, m in stretch.steps_between(piece.start, piece.end) if tags.is_siding(step.way.tags))
    return not piece.fouled and metres >= max(_SHORTEST_SIDING, (piece.end - piece.start) / 2)
