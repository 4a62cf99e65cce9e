"""Finds a map's stations, and the one that the user means."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from statistics import median_low

from maeder._model.errors import InputError
from maeder._model.platforms import station_and_code
from maeder._osm import tags
from maeder._osm.elements import Element, Source
from maeder._osm.geometry import LonLat, metres_between

STATION_REACH = 600
"""Metres from a station's middle within which its stops and platforms lie."""
_MOST_LISTED = 20
_SHORT_FORMS = {"hbf": "hauptbahnhof", "hb": "hauptbahnhof", "bf": "bahnhof", "sankt": "st", "saint": "st"}


@dataclass(eq=False)
class Station:
    name: str
    elements: list[Element] = field(default_factory=list)

    @property
    def centre(self) -> LonLat:
        """Stop positions lie on the tracks, and a station's node may be anywhere in its building."""
        return _middle([found for found in self.elements if tags.is_stop(found.tags)] or self.elements)

    @property
    def names(self) -> set[tuple[str, ...]]:
        return {words(self.name), *(words(name) for found in self.elements for name in tags.names(found.tags))}


def _middle(nodes: list[Element]) -> LonLat:
    return median_low(node.point[0] for node in nodes), median_low(node.point[1] for node in nodes)


def words(name: str) -> tuple[str, ...]:
    """Without case, accents and punctuation, and with `oe` for `ö` as `o`."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
    return tuple(_SHORT_FORMS.get(word, word) for word in re.findall(r"\w+", re.sub("(?<=[aou])e", "", plain)))


def find_stations(source: Source) -> list[Station]:
    marks = [node for node in source.tagged("node") if tags.is_station(node.tags) or tags.is_stop(node.tags)]
    areas = {way.members[0]: way for way in source.tagged("way") if way.members and tags.is_station(way.tags)}
    relations = {
        area.members[0]: area for area in source.tagged("relation") if area.members and tags.is_station(area.tags)
    }
    areas |= {way.members[0]: relations[way.id] for way in source.with_ids("way", list(relations)) if way.members}
    marks += [areas[corner.id]._replace(point=corner.point) for corner in source.with_ids("node", list(areas))]
    namesakes: dict[tuple[str, ...], list[Station]] = defaultdict(list)
    for mark in sorted(marks, key=lambda mark: not tags.is_station(mark.tags)):
        name, _ = station_and_code(mark.tags.get("name", ""))
        if not any(map(str.isalpha, name)):
            continue
        known = namesakes[words(name)]
        station = next((s for s in known if metres_between(s.elements[0].point, mark.point) < 2 * STATION_REACH), None)
        if station is None:
            known.append(station := Station(name))
            for other in sorted(set(map(words, tags.names(mark.tags))) - {words(name)}):
                namesakes[other].append(station)  # its stops may go by its other names
        station.elements.append(mark)
    return list(dict.fromkeys(station for known in namesakes.values() for station in known))


def choose_station(stations: list[Station], name: str | None, around: LonLat | None) -> Station | None:
    """None if there is no station where the user points, or the map names none."""
    fitting = stations
    if name is not None:
        asked = words(name)
        fitting = [station for station in stations if asked in station.names] or [
            station for station in stations if asked and any(set(asked) <= set(known) for known in station.names)
        ]
        if not fitting and around is None:
            alike = sorted(stations, key=lambda station: -SequenceMatcher(None, name, station.name).ratio())
            raise InputError(f"has no station {name!r}. {_listed(alike)}")
    if around is not None:
        nearest = min(fitting, key=lambda station: metres_between(around, station.centre), default=None)
        if nearest and (name is not None or metres_between(around, nearest.centre) <= STATION_REACH):
            return nearest
        if name is not None and stations:
            raise InputError(f"has no station {name!r}. {_listed(stations)}")
        return None
    if len(fitting) > 1:
        which = "stations" if name is None else f"stations that fit {name!r}"
        raise InputError(f"has several {which}, so choose one with --station or --around. {_listed(fitting)}")
    return fitting[0] if fitting else None


def _listed(stations: list[Station]) -> str:
    if not stations:
        return "It names no stations, so give the place with --around LAT,LON"
    shown = [f"{s.name} ({s.centre[1]:.4f},{s.centre[0]:.4f})" for s in stations[:_MOST_LISTED]]
    more = f" and {len(stations) - _MOST_LISTED} more" if len(stations) > _MOST_LISTED else ""
    return f"Found: {'; '.join(shown)}{more}"


def middle_of_switches(source: Source) -> LonLat:
    """Where the station probably is, in a map that names none."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    for way in source.tagged("way"):
        if tags.is_rail(way.tags):
            for one, other in zip(way.members, way.members[1:], strict=False):
                neighbours[one].add(other)
                neighbours[other].add(one)
    forks = [node for node, others in neighbours.items() if len(others) > 2]
    if not (nodes := list(source.with_ids("node", forks)) or list(source.with_ids("node", list(neighbours)))):
        raise InputError("has no railway track in use (ways tagged railway=rail, with their nodes)")
    lon_lat = _middle(nodes)
    return min((node.point for node in nodes), key=lambda point: metres_between(lon_lat, point))
