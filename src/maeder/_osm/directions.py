"""Which way each track is normally run over: by its tags, by its signals, or by the side on which trains run."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import combinations
from typing import Literal, TypeAlias

from maeder._osm import tags
from maeder._osm.elements import Element
from maeder._osm.geometry import LonLat, turn
from maeder._osm.report import Report
from maeder._osm.stretches import Leg, Stretch

RunningSide: TypeAlias = Literal["left", "right", "none"]

_WIDEST_DOUBLE_TRACK = 25
_LEFT = {"GB", "UK", "IE", "FR", "BE", "CH", "IT", "PT", "SE", "SI", "JP", "CN", "IN", "AU", "NZ", "ZA", "KR", "TW"}
_UIC_LEFT = {"60", "70", "74", "79", "83", "85", "87", "88", "94"}
# West, south, east and north. They keep clear of borders, where only the map's tags can tell.
_LANDS_ON_THE_LEFT = (
    (-11, 49.9, 1.9, 61),  # Britain and Ireland
    (-5, 43.5, 5.9, 50.7),  # France without Alsace and Moselle, and Wallonia
    (2.5, 50.7, 5.6, 51.2),  # Flanders
    (5.9, 37, 9.5, 47.5),  # Switzerland, south-east France and north-west Italy
    (9.5, 36.6, 13.6, 46.5),  # Italy
    (13.6, 36.6, 18.6, 42.5),
    (-9.6, 37, -7.5, 41.8),  # Portugal
    (12.7, 56, 19, 61),  # Sweden
    (14, 61, 21, 68),
    (68, 6, 122, 41),  # south Asia and China
    (126, 30, 146, 42.5),  # Japan and Korea
    (112, -48, 179, -10),  # Australia and New Zealand
    (16, -35, 33, -22),  # South Africa
)


def normal_directions(
    stretches: list[Stretch],
    signals: dict[Stretch, list[tuple[float, str]]],
    open_ends: Iterable[Leg],
    side: RunningSide | None,
    usual_side: RunningSide,
    report: Report,
) -> dict[Stretch, str]:
    """The heading of each stretch that has one. A `side` that the user gives overrides the map."""
    found: dict[Stretch, str] = {}
    sources: Counter[str] = Counter()
    open_ends = list(open_ends)
    if side is None:
        for stretch in stretches:
            senses = {step.sense * tags.preferred_direction(step.way.tags) for step in stretch.steps} - {0}
            if (
                any(step.way.tags.get("railway:preferred_direction") == "both" for step in stretch.steps)
                or len(senses) > 1
            ):
                found[stretch] = ""
            elif senses:
                found[stretch] = "A" if senses == {1} else "B"
                sources["railway:preferred_direction"] += 1
    for one, other in _double_tracks(open_ends) if side != "none" else ():
        known = [(leg, found[leg.stretch]) for leg in (one, other) if leg.stretch in found]
        source = "the track beside it"
        if not known and side is None:
            headings = [(leg, {heading for _, heading in signals[leg.stretch]}) for leg in (one, other)]
            known, source = [(leg, min(own)) for leg, own in headings if len(own) == 1], "one-way signals"
            if len({_leads_in(*each) for each in known}) < 2:  # entry signals alone say nothing of the way out
                known = []
        if not known:
            # Seen from the station, `one` is the left track.
            source = f"running on the {side or usual_side}"
            known = [(one, _heading(one, (side or usual_side) == "right"))]
        for leg in one, other:
            if leg.stretch not in found and known[0][1]:
                found[leg.stretch] = _heading(leg, _leads_in(*known[0]) == (leg is known[0][0]))
                sources[source] += 1
    report.normal_directions = dict(sources)
    return found


def _leads_in(end: Leg, heading: str) -> bool:
    return (heading == "A") == (end.end == 0)


def _heading(end: Leg, leads_in: bool) -> str:
    return "A" if leads_in == (end.end == 0) else "B"


def _double_tracks(ends: list[Leg]) -> list[tuple[Leg, Leg]]:
    """The open ends that lie side by side, in pairs with the left one first. An odd number of tracks gives none."""
    bundles = {end: [end] for end in ends}
    for one, other in combinations(ends, 2):
        apart = min(one.stretch.line.distance(other.at(0)), other.stretch.line.distance(one.at(0)))
        is_beside = apart <= _WIDEST_DOUBLE_TRACK and abs(turn(one.heading, other.heading)) < 30
        if is_beside and bundles[one] is not bundles[other]:
            joined = bundles[one] + bundles[other]
            bundles.update(dict.fromkeys(joined, joined))
    pairs: list[tuple[Leg, Leg]] = []
    for bundle in {id(bundle): bundle for bundle in bundles.values()}.values():
        if len(bundle) % 2 == 0:
            across = sorted(bundle, key=lambda end: (end.at(0) / bundle[0].heading).imag)
            pairs += zip(across[::2], across[1::2], strict=True)
    return pairs


def usual_side(elements: Iterable[Element], place: LonLat) -> RunningSide:
    """Signals and stations mostly name their country. If none does, the place must tell."""
    votes: Counter[bool] = Counter()
    for element in elements:
        for key, value in element.tags.items():
            if key == "addr:country" or (key.startswith("railway:signal:") and re.match(r"[A-Z]{2}[-:]", value)):
                votes[value[:2] in _LEFT] += 1
            elif key == "uic_ref" and re.fullmatch(r"\d{7,8}", value):
                votes[value[:2] in _UIC_LEFT] += 1
    in_a_land = any(w <= place[0] <= e and s <= place[1] <= n for w, s, e, n in _LANDS_ON_THE_LEFT)
    return "left" if (votes[True] > votes[False] if votes else in_a_land) else "right"
