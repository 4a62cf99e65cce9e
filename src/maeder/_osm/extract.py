"""Opens a map, and keeps what is near a place."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from maeder._formats.text import decode
from maeder._model import limits
from maeder._model.errors import InputError
from maeder._osm import tags
from maeder._osm.elements import Element, Source
from maeder._osm.geometry import Plane
from maeder._osm.osm_file import OsmFile
from maeder._osm.overpass import OverpassAnswer

_BEYOND_RADIUS = 1000  # so that the node after the last one inside is known


@dataclass(frozen=True)
class Extract:
    nodes: dict[int, Element]
    places: dict[int, complex]
    rails: list[Element]
    platforms: list[tuple[Element, list[Element]]]
    """Each with the ways that draw it."""


def open_map(path: Path) -> Source:
    """The format is told from the first bytes, because downloads often have no telling name."""
    try:
        if path.exists() and not path.is_file():
            raise InputError("is not a plain file, and a map is read several times")
        with path.open("rb") as file:
            head = file.read(1024)
            text = head.translate(None, b"\0\xef\xbb\xbf\xff\xfe").lstrip()
            if text.startswith((b"{", b"[")) and b"OSMHeader" not in head:
                data = head + file.read(limits.LARGEST_FILE_BYTES)
                if len(data) > limits.LARGEST_FILE_BYTES:
                    raise InputError(f"is JSON of more than {limits.LARGEST_FILE_BYTES // 2**20} MiB; use PBF or XML")
                return OverpassAnswer(decode(data, "its text"))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if not text:
        raise InputError("is empty")
    if b"OSMHeader" in head[:20]:
        return OsmFile(path, "pbf")
    for mark, file_format in (b"\x1f\x8b", "osm.gz"), (b"BZh", "osm.bz2"), (b"<", "osm"):
        if text.startswith(mark):
            return OsmFile(path, file_format)
    raise InputError("is not a map: it is neither PBF, OpenStreetMap XML nor Overpass JSON")


def extract_near(source: Source, plane: Plane, radius: float, begin: Callable[[str], None]) -> Extract:
    begin("Reading the tracks")
    areas = [relation for relation in source.tagged("relation") if tags.is_platform(relation.tags)]
    outlines = {way.id: way for way in source.with_ids("way", [way for area in areas for way in area.members])}
    wanted = array("q", (node for way in outlines.values() for node in way.members))
    for way in source.tagged("way"):
        if tags.is_rail(way.tags) or tags.is_platform(way.tags):
            wanted.extend(way.members)

    begin("Finding their nodes")
    nodes, places = {}, {}
    for node in source.with_ids("node", wanted):
        if abs(place := plane.place(node.point)) <= radius + _BEYOND_RADIUS:
            nodes[node.id], places[node.id] = node, place

    begin("Keeping what is near")
    near = {way.id: way for way in source.tagged("way") if not nodes.keys().isdisjoint(way.members)}
    ways = [near[number] for number in sorted(near)]
    platforms = [(way, [way]) for way in ways if tags.is_platform(way.tags)]
    for area in areas:
        drawn = [outlines[way] for way in area.members if way in outlines]
        if any(node in nodes for way in drawn for node in way.members):
            platforms.append((area, drawn))
    return Extract(nodes, places, [way for way in ways if tags.is_rail(way.tags)], platforms)
