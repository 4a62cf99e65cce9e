"""Keeps the track of one gauge, since a layout lets any train use any track."""

from collections import Counter
from dataclasses import replace

from maeder._model.errors import InputError
from maeder._osm import tags
from maeder._osm.elements import Element
from maeder._osm.extract import Extract
from maeder._osm.geometry import Line
from maeder._osm.report import Report
from maeder._osm.stations import Station

_PLAY = 12
"""Millimetres within which two gauges take the same trains, as 1,520 and 1,524 do."""
_STANDARD, _NARROWEST_ORDINARY = 1435, 1400
_BESIDE_THE_STATION = 100


def of_one_gauge(extract: Extract, station: Station | None, gauge: int | None, report: Report) -> Extract:
    """Without a `gauge`, it takes that of the station's own track."""
    known = Counter(each for way in extract.rails for each in tags.gauges(way.tags) if way.tags["railway"] == "rail")
    usual = known.most_common(1)[0][0] if known else _STANDARD
    own = _at_the_station(extract, station)
    votes = Counter(each for way in own for each in tags.gauges(way.tags) or [usual])
    chosen = gauge or max(votes, key=lambda each: (votes[each], each >= _NARROWEST_ORDINARY, known[each]), default=0)
    is_ordinary = chosen >= _NARROWEST_ORDINARY or abs(chosen - usual) <= _PLAY
    kept = []
    for way in extract.rails:
        found = tags.gauges(way.tags)
        if any(abs(each - chosen) <= _PLAY for each in found) if found else is_ordinary:
            kept.append(way)
        else:
            other = (found or [usual])[0]
            report.drop(f"track of {other} mm gauge, as this layout has {chosen} mm; --gauge chooses", way.label)
    if extract.rails and not kept:
        raise InputError(f"has no track of {chosen} mm gauge there")
    return replace(extract, rails=kept)


def _at_the_station(extract: Extract, station: Station | None) -> list[Element]:
    """A track for each of its stop positions. Without any, the tracks beside it, of which a main line counts first."""
    stops = {found.id for found in station.elements if found.kind == "node"} if station else set()
    if served := {node: way for way in extract.rails for node in stops.intersection(way.members)}:
        return list(served.values())
    drawn = [(way, [extract.places[n] for n in way.members if n in extract.places]) for way in extract.rails]
    distances = [(way, Line(places).distance(0)) for way, places in drawn if len(places) > 1]
    reach = _BESIDE_THE_STATION + min((distance for _, distance in distances), default=0)
    beside = [way for way, distance in distances if distance <= reach]
    is_narrow = station is not None and any("narrow_gauge" in map(str, e.tags.values()) for e in station.elements)
    return [way for way in beside if (way.tags["railway"] == "rail") != is_narrow] or beside
