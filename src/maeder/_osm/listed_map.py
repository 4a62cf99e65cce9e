"""A map that is held in memory, as Overpass and editors deliver it, whether that is JSON or XML."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any

from pydantic import BaseModel, Field, ValidationError

from maeder._model.errors import InputError
from maeder._osm.elements import RAILWAY_KEYS, Element, Kind
from maeder._osm.geometry import LonLat

_Id = Annotated[int, Field(gt=-(2**62), lt=2**62)]
_FIRST_OWN_ID = -(2**62)


class _Point(BaseModel):
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None

    @property
    def point(self) -> LonLat | None:
        return None if self.lon is None or self.lat is None else (self.lon, self.lat)


class _Member(BaseModel):
    type: str
    ref: _Id
    geometry: list[_Point | None] = []


class _Entry(_Point):
    type: str
    id: _Id
    version: int = 0
    visible: bool = True
    tags: dict[str, str] = {}
    nodes: list[_Id] = []
    geometry: list[_Point | None] = []
    members: list[_Member] = []


class ListedMap:
    def __init__(self, entries: Iterable[Any]) -> None:
        """Each entry has the form of an element in Overpass JSON."""
        self._elements: dict[Kind, dict[int, Element]] = {"node": {}, "way": {}, "relation": {}}
        self._versions: dict[tuple[str, int], int] = {}
        self._deleted: set[tuple[str, int]] = set()
        self._drawn: dict[int, list[LonLat]] = {}
        """The ways that came with coordinates, and without the ids of their nodes."""
        for number, entry in enumerate(entries, 1):
            try:
                self._take(_Entry.model_validate(entry))
            except ValidationError as error:
                fault = error.errors()[0]
                place = "".join(f"{step}: " for step in fault["loc"])
                raise InputError(f"is damaged: element {number}: {place}{fault['msg']}") from None
        self._name_drawn_nodes()
        for kind, elements in self._elements.items():
            self._elements[kind] = {n: elements[n] for n in sorted(elements) if (kind, n) not in self._deleted}
        if self._elements["way"] and not any(way.tags for way in self._elements["way"].values()):
            raise InputError("has no tags on its ways; end the Overpass query with `out body` or `out geom`")

    def _take(self, entry: _Entry) -> None:
        key = entry.type, entry.id
        known = self._versions.get(key, 0)
        if 0 < entry.version < known:
            return
        if entry.version:
            self._versions[key] = entry.version
        if not entry.visible:
            self._deleted.add(key)
            return
        if is_newer := entry.version > known > 0:
            self._deleted.discard(key)
        if entry.type == "node" and entry.point:
            self._add(Element("node", entry.id, entry.tags, entry.point), is_newer)
        elif entry.type == "way":
            self._add(Element("way", entry.id, entry.tags, members=entry.nodes), is_newer)
            self._take_geometry(entry.id, entry.nodes, entry.geometry)
        elif entry.type == "relation":
            ways = [member for member in entry.members if member.type == "way"]
            self._add(Element("relation", entry.id, entry.tags, members=[way.ref for way in ways]), is_newer)
            for way in ways:
                self._take_geometry(way.ref, [], way.geometry)

    def _take_geometry(self, way: int, nodes: list[int], geometry: list[_Point | None]) -> None:
        """`out geom` gives a way's coordinates in the way itself."""
        points = [each.point if each else None for each in geometry]
        for node, point in zip(nodes, points, strict=False):
            if point:
                self._add(Element("node", node, {}, point))
        if any(points) and not nodes:
            self._drawn[way] = list(filter(None, points))

    def _name_drawn_nodes(self) -> None:
        """Ways meet where their coordinates are equal."""
        nodes, ways = self._elements["node"], self._elements["way"]
        at = {node.point: node.id for node in nodes.values()} if self._drawn else {}
        for way, points in sorted(self._drawn.items()):
            if way not in ways or not ways[way].members:
                members = [at.setdefault(point, _FIRST_OWN_ID + len(at)) for point in points]
                self._take_geometry(way, members, [_Point(lon=lon, lat=lat) for lon, lat in points])
                self._add(Element("way", way, {}, members=members))

    def _add(self, element: Element, is_newer: bool = False) -> None:
        """`out body; >; out skel` lists an element twice, once without its tags."""
        known = self._elements[element.kind].get(element.id)
        if known and not is_newer:
            element = element._replace(tags=element.tags or known.tags, members=element.members or known.members)
        self._elements[element.kind][element.id] = element

    def tagged(self, kind: Kind) -> Iterator[Element]:
        return (found for found in self._elements[kind].values() if any(key in found.tags for key in RAILWAY_KEYS))

    def with_ids(self, kind: Kind, ids: Sequence[int]) -> Iterator[Element]:
        return (self._elements[kind][number] for number in sorted(set(ids)) if number in self._elements[kind])
