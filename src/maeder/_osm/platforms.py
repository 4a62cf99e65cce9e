"""Finds the tracks that lie along the chosen station's platforms, and their numbers."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import count, product
from string import ascii_lowercase

from maeder._osm import tags
from maeder._osm.elements import Element
from maeder._osm.extract import Extract
from maeder._osm.geometry import Line, Plane
from maeder._osm.report import Report
from maeder._osm.stations import STATION_REACH, Station, words
from maeder._osm.stretches import Leg, Stretch

_FROM_EDGE, _FROM_MIDDLE = 3.5, 7.5  # metres from a platform's outline, or its middle line, to its track's middle
_SAMPLE_METRES, _SHORTEST_PLATFORM = 10, 40
_LONGEST_DIVIDE, _ONE_TRACK_WIDE = 150, 2.5
DIVIDED = "the shorter part of platforms that a switch divides, on which no train stops without --whole-platforms"
_NUMBER_KEYS = ("local_ref", "ref")


@dataclass
class Platform:
    ref: str
    label: str
    span: tuple[float, float]
    """From where to where on its stretch. A stop position is one point."""
    edge: tuple[float, float] | None = None
    """The part of that along which a platform is drawn."""
    island: str = ""
    """The platform that it shares with another track."""
    beyond: dict[Stretch, tuple[float, float]] = field(default_factory=dict)
    """Where it continues past a switch, and from where to where on each such stretch."""

    @property
    def length(self) -> float | None:
        """The edge is known to within one sample, which is counted in its favour."""
        return None if self.edge is None else self.edge[1] - self.edge[0] + _SAMPLE_METRES


class PlatformFinder:
    def __init__(self, extract: Extract, plane: Plane, station: Station | None, stations: list[Station]) -> None:
        self._extract, self._station = extract, station
        self._own = {found.label for found in station.elements} if station else set()
        marks = [found.tags for found in station.elements if tags.is_station(found.tags)] if station else []
        self._codes = {value.casefold() for mark in marks for key, value in mark.items() if "ref" in key and value[2:]}
        self._middle = plane.place(station.centre) if station else 0j
        centres = ((other, plane.place(other.centre)) for other in stations if other is not station)
        self._others = {other: place for other, place in centres if abs(place - self._middle) < 3 * STATION_REACH}

    def find(self, stretches: list[Stretch], report: Report) -> dict[Stretch, Platform]:
        near = [stretch for stretch in stretches if stretch.line.distance(self._middle) < STATION_REACH]
        found = self._by_stops(near, report)
        refs = {platform.ref.casefold() for platform in found.values()}
        is_shared = len(found) > 1 and len(refs) == 1 and not _are_in_line(*list(found)[:2])
        for platform in found.values():
            if platform.ref and (is_shared or platform.ref.casefold() in self._codes):
                report.drop("numbers of stops that are the whole station's code", platform.label)
                platform.ref = ""
        self._by_outlines(near, found, report)
        return _numbered(found, report)

    def _is_ours(self, element: Element, place: complex) -> bool:
        if element.label in self._own:
            return True
        name = words(element.tags.get("name", ""))
        if self._station and name in self._station.names:
            return abs(place - self._middle) < STATION_REACH
        if any(name in other.names for other in self._others):
            return False
        return abs(place - self._middle) < min([STATION_REACH, *(abs(place - at) for at in self._others.values())])

    def _by_stops(self, stretches: list[Stretch], report: Report) -> dict[Stretch, Platform]:
        found: dict[Stretch, Platform] = {}
        seen: set[int] = set()
        for stretch in sorted(stretches, key=lambda stretch: -stretch.line.length):  # a stop may be on a switch
            for number, offset, place in zip(stretch.nodes, stretch.line.offsets, stretch.line.places, strict=True):
                node = self._extract.nodes.get(number)
                if node is None or number in seen or not (tags.is_stop(node.tags) or node.label in self._own):
                    continue
                if not self._is_ours(node, place):
                    continue
                seen.add(number)
                ref = next(iter(_refs(node)), "")
                platform = found.setdefault(stretch, Platform(ref, node.label, (offset, offset)))
                platform.span = min(platform.span[0], offset), max(platform.span[1], offset)
                if ref and platform.ref and ref != platform.ref:
                    report.drop("second platform numbers on one track", node.label)
                platform.ref = platform.ref or ref
        return found

    def _by_outlines(self, stretches: list[Stretch], found: dict[Stretch, Platform], report: Report) -> None:
        samples: dict[tuple[int, int], list[tuple[Stretch, float, complex]]] = defaultdict(list)
        for stretch in stretches:
            for offset in range(0, int(stretch.line.length) + 1, _SAMPLE_METRES):
                samples[_cell(place := stretch.line.at(offset))].append((stretch, offset, place))
        # One number says more than the two of an island platform, so those come first.
        for element, ways in sorted(self._extract.platforms, key=lambda pair: len(_refs(pair[0])) or 99):
            drawn = [[self._extract.places[n] for n in way.members if n in self._extract.places] for way in ways]
            lines = [Line(places) for places in drawn if len(places) > 1]
            if not lines or not self._is_ours(element, sum(lines[0].places) / len(lines[0].places)):
                continue
            is_edge = element.tags.get("railway") == "platform_edge"
            is_area = element.kind == "relation" or element.members[0] == element.members[-1]
            beside = _beside(element, lines, samples, _FROM_EDGE if is_edge or is_area else _FROM_MIDDLE)
            for stretch in beside.keys() & found.keys():
                ends = (*found[stretch].span, *beside[stretch])
                found[stretch].span = min(ends), max(ends)
            free = [ref for ref in _refs(element) if all(ref != platform.ref for platform in found.values())]
            tracks = [stretch for stretch in beside if stretch not in found or not found[stretch].ref]
            tracks.sort(key=lambda stretch: (_track_ref(stretch) not in free, stretch not in found))
            if _refs(element):
                tracks = tracks[: len(free)]
            else:
                tracks = tracks[: max(0, 2 - is_edge - (len(beside) - len(tracks)))]
            for stretch in tracks:
                ref = _track_ref(stretch) if _track_ref(stretch) in free else next(iter(free), "")
                if len(free) > 1 and ref != _track_ref(stretch):
                    report.guess("which side of a platform has which of its numbers", element.label)
                free = [other for other in free if other != ref]
                found.setdefault(stretch, Platform(ref, element.label, beside[stretch])).ref = ref
            faces = [stretch for stretch in beside if stretch in found]
            if any(_goes_on_past_a_switch(lines, stretch, beside[stretch]) for stretch in faces):
                report.drop(DIVIDED, element.label)
            for stretch in faces:
                found[stretch].beyond |= {
                    other: span for other, span in beside.items() if other != stretch and _are_in_line(stretch, other)
                }
                edge = (*(found[stretch].edge or ()), *beside[stretch])
                found[stretch].edge = min(edge), max(edge)
                if len(faces) > 1 and not is_edge:
                    found[stretch].island = found[stretch].island or element.label


def _goes_on_past_a_switch(outline: list[Line], stretch: Stretch, edge: tuple[float, float]) -> bool:
    ends = [stretch.line.at(offset) for offset in edge]
    middle, half = sum(ends) / 2, abs(ends[1] - ends[0]) / 2
    reaches_the_end = edge[0] == 0 or edge[1] > stretch.line.length - _SAMPLE_METRES
    farthest = max(abs(place - middle) for line in outline for place in line.places)
    return reaches_the_end and farthest > half + _SHORTEST_PLATFORM + _SAMPLE_METRES


def _cell(place: complex) -> tuple[int, int]:
    return int(place.real // (2 * _SAMPLE_METRES)), int(place.imag // (2 * _SAMPLE_METRES))


def _beside(
    platform: Element,
    lines: list[Line],
    samples: dict[tuple[int, int], list[tuple[Stretch, float, complex]]],
    gap: float,
) -> dict[Stretch, tuple[float, float]]:
    """The tracks along a platform and on its level, each with its span. The longest and nearest come first."""
    cells = {_cell(line.at(m)) for line in lines for m in range(0, int(line.length) + _SAMPLE_METRES, _SAMPLE_METRES)}
    offsets: dict[Stretch, list[float]] = defaultdict(list)
    closeness: dict[Stretch, float] = defaultdict(float)
    for cell in sorted({(x + i, y + k) for x, y in cells for i in (-1, 0, 1) for k in (-1, 0, 1)}):
        for stretch, offset, place in samples.get(cell, ()):
            if (distance := min(line.distance(place) for line in lines)) <= gap:
                offsets[stretch].append(offset)
                closeness[stretch] += 1 / (1 + distance)
    spans = {}
    for stretch in sorted(offsets, key=lambda stretch: -closeness[stretch]):
        span = min(offsets[stretch]), max(offsets[stretch])
        levels = {tags.is_underground(step.way.tags) for step, _ in stretch.steps_between(*span)}
        on_its_level = True in levels or not tags.is_underground(platform.tags)
        if on_its_level and len(offsets[stretch]) * _SAMPLE_METRES > _SHORTEST_PLATFORM:
            spans[stretch] = span
    return spans


def _refs(element: Element) -> list[str]:
    """Long codes are those of a stop in some register, and no platform's number."""
    refs = [ref.strip() for value in tags.values(element.tags, *_NUMBER_KEYS) for ref in re.split("[,/+&]", value)]
    plain = [re.sub(r"^\D{3,}\s+(?=\d)", "", ref).replace(" ", "") for ref in refs]  # as in "Gleis 4"
    return [ref for ref in plain if 0 < len(ref) <= 5 and ref.isprintable()]


def _track_ref(stretch: Stretch) -> str:
    refs = (step.way.tags.get("railway:track_ref", "") for step in stretch.steps)
    return next((ref.lstrip("0") or "0" for ref in refs if ref.isalnum() and len(ref) <= 5), "")


def _are_in_line(one: Stretch, other: Stretch) -> bool:
    """Whether the one goes on where the other ends, as on the two sides of a switch."""
    for leg, onward in product(*((Leg(stretch, 0), Leg(stretch, -1)) for stretch in (one, other))):
        gap = (onward.at(0) - leg.at(0)) / -leg.heading
        is_ahead = 0 <= gap.real <= _LONGEST_DIVIDE and abs(gap.imag) <= _ONE_TRACK_WIDE + gap.real / 50
        if is_ahead and (onward.heading / leg.heading).real < 0:
            return True
    return False


def _numbered(found: dict[Stretch, Platform], report: Report) -> dict[Stretch, Platform]:
    """If a switch divides a platform, its longest track keeps the number. Tracks side by side each add a letter."""
    by_ref: dict[str, list[Stretch]] = defaultdict(list)
    for stretch, platform in sorted(found.items(), key=lambda pair: (not pair[1].ref, -pair[0].line.length)):
        ref = platform.ref or _track_ref(stretch)
        namesakes = by_ref.get(ref.casefold(), [])
        in_line = [other for other in namesakes if _are_in_line(other, stretch)]
        for other in in_line:
            found[other].beyond[stretch] = platform.span
        if in_line or (namesakes and not platform.ref):
            report.drop(DIVIDED, platform.label)
            continue
        if not platform.ref:
            platform.ref = ref or next(f"x{k}" for k in count(1) if f"x{k}" not in by_ref)
            report.guess("platforms with no number have their track's, or else x1, x2 and so on", platform.label)
        by_ref[platform.ref.casefold()].append(stretch)
    for ref, namesakes in by_ref.items():
        letters = (
            letter for letter in (*ascii_lowercase, *map("-{}".format, range(len(found)))) if ref + letter not in by_ref
        )
        for stretch in sorted(namesakes, key=lambda each: found[each].label) if len(namesakes) > 1 else ():
            found[stretch].ref += next(letters)
            report.guess("separate tracks with one number are told apart by a letter", found[stretch].label)
    return {stretch: found[stretch] for namesakes in by_ref.values() for stretch in namesakes}
