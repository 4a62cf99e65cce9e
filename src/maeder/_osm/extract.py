"""Opens a map, and keeps what is near a place."""

import bz2
import gzip
import zlib
from array import array
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from maeder._model import limits
from maeder._model.errors import InputError
from maeder._osm import tags
from maeder._osm.elements import Element, Source
from maeder._osm.geometry import Plane
from maeder._osm.listed_map import ListedMap
from maeder._osm.map_text import json_entries, xml_entries
from maeder._osm.osm_file import OsmFile

_BEYOND_RADIUS = 1000  # so that the node after the last one inside is known
_HEAD_BYTES = 1024
_PACKED: dict[bytes, tuple[str, Any]] = {b"\x1f\x8b": ("osm.gz", gzip.open), b"BZh": ("osm.bz2", bz2.open)}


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
            head = file.read(_HEAD_BYTES)
        if b"OSMHeader" in head[:20]:
            return OsmFile(path, "pbf")
        file_format, opener = next((how for mark, how in _PACKED.items() if head.startswith(mark)), ("osm", open))
        with opener(path, "rb") as file:
            data = file.read(limits.LARGEST_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None)
        raise InputError(f"cannot be read: {cause}" if cause else f"is cut off or damaged: {error}") from None
    head = data[:_HEAD_BYTES].translate(None, b"\0\xef\xbb\xbf\xff\xfe").lstrip()
    if not head:
        raise InputError("is empty")
    if not head.startswith((b"{", b"[", b"<")):
        raise InputError("is not a map: it is neither PBF, OpenStreetMap XML nor Overpass JSON")
    is_xml = head.startswith(b"<")
    if len(data) <= limits.LARGEST_FILE_BYTES:
        return ListedMap(xml_entries(data) if is_xml else json_entries(data))
    # osmium streams a region's extract, but knows nothing of what Overpass and editors add to the format.
    if not is_xml or any(mark in head for mark in (b"Overpass", b"JOSM", b"<osmChange")):
        raise InputError(f"is larger than the limit of {limits.LARGEST_FILE_BYTES // 2**20} MiB; use a PBF extract")
    return OsmFile(path, file_format)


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
