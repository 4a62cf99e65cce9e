"""Which way each track is normally run over: by its tags, by its signals, or by the side on which trains run."""

from collections import Counter
from collections.abc import Iterable
from itertools import combinations
from typing import Literal, TypeAlias

from maeder._model.errors import InputError
from maeder._osm import tags
from maeder._osm.geometry import turn
from maeder._osm.report import Report
from maeder._osm.stretches import Leg, Stretch

RunningSide: TypeAlias = Literal["left", "right", "none"]

_WIDEST_DOUBLE_TRACK = 25


def normal_directions(
    stretches: list[Stretch],
    signals: dict[Stretch, list[tuple[float, str]]],
    open_ends: Iterable[Leg],
    side: RunningSide | None,
    usual_side: RunningSide | None,
    report: Report,
) -> dict[Stretch, str]:
    """The heading of each stretch that has one. A `side` that the user gives overrides the map.

    `usual_side` is that of the country, if it is certain. Raises InputError if a double track is left in doubt.
    """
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

    def settle(pair: tuple[Leg, Leg], known: Leg, heading: str, source: str) -> None:
        for leg in pair:
            if leg.stretch not in found and heading:
                found[leg.stretch] = _heading(leg, _leads_in(known, heading) == (leg is known))
                sources[source] += 1

    pairs, in_doubt = _double_tracks(open_ends) if side != "none" else [], []
    for pair in pairs:
        known = [(leg, found[leg.stretch]) for leg in pair if leg.stretch in found]
        source = "the track beside it"
        if not known and side is None:
            headings = [(leg, {heading for _, heading in signals[leg.stretch]}) for leg in pair]
            known, source = [(leg, min(own)) for leg, own in headings if len(own) == 1], "one-way signals"
            if len({_leads_in(*each) for each in known}) < 2:  # entry signals alone say nothing of the way out
                known = []
        if known:
            settle(pair, *known[0], source)
        else:
            in_doubt.append(pair)
    # Seen from the station, the first of a pair is the left track. Trains that keep right come in by it.
    seen = {"right" if _leads_in(left, found[left.stretch]) else "left" for left, _ in pairs if found.get(left.stretch)}
    chosen = side or usual_side or (seen.pop() if len(seen) == 1 else None)
    for pair in in_doubt:
        if chosen is None:
            raise InputError(
                "neither the map nor its country tells on which side trains run; give --running-side left or right"
            )
        settle(pair, pair[0], _heading(pair[0], chosen == "right"), f"running on the {chosen}")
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
