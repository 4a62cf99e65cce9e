"""The JSON that the Overpass API answers with."""

from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import BaseModel, Field, ValidationError

from maeder._model.errors import InputError
from maeder._osm.elements import RAILWAY_KEYS, Element, Kind


class _Point(BaseModel):
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None


_Id = Annotated[int, Field(gt=-(2**63), lt=2**63)]


class _Member(BaseModel):
    type: str
    ref: _Id


class _Element(_Point):
    type: str
    id: _Id
    tags: dict[str, str] = {}
    nodes: list[_Id] = []
    geometry: list[_Point | None] = []
    members: list[_Member] = []


class _Answer(BaseModel):
    elements: list[_Element]
    remark: str = ""


class OverpassAnswer:
    def __init__(self, text: str) -> None:
        try:
            answer = _Answer.model_validate_json(text)
        except ValidationError as error:
            fault = error.errors()[0]
            place = "".join(f"{step}: " for step in fault["loc"])
            raise InputError(f"is cut off, damaged or not Overpass JSON: {place}{fault['msg']}") from None
        if "error" in answer.remark:
            raise InputError(f"is incomplete, for Overpass says: {answer.remark}")
        self._elements: dict[Kind, dict[int, Element]] = {"node": {}, "way": {}, "relation": {}}
        for found in answer.elements:
            if found.type == "node":
                self._add_node(found.id, found.tags, found)
            elif found.type == "way":
                self._add(Element("way", found.id, found.tags, members=found.nodes))
                for node, point in zip(found.nodes, found.geometry, strict=False):  # from `out geom`
                    self._add_node(node, {}, point)
            elif found.type == "relation":
                ways = [member.ref for member in found.members if member.type == "way"]
                self._add(Element("relation", found.id, found.tags, members=ways))

    def _add_node(self, number: int, tags: dict[str, str], point: _Point | None) -> None:
        if point and point.lon is not None and point.lat is not None:
            self._add(Element("node", number, tags, (point.lon, point.lat)))

    def _add(self, element: Element) -> None:
        """`out body; >; out skel` lists an element twice, once without its tags."""
        if element.tags or element.id not in self._elements[element.kind]:
            self._elements[element.kind][element.id] = element

    def tagged(self, kind: Kind) -> Iterator[Element]:
        return (found for found in self._elements[kind].values() if any(key in found.tags for key in RAILWAY_KEYS))

    def with_ids(self, kind: Kind, ids: Sequence[int]) -> Iterator[Element]:
        return (self._elements[kind][number] for number in dict.fromkeys(ids) if number in self._elements[kind])
