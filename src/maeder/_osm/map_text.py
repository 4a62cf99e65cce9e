"""Turns a map's JSON or XML into the entries of a `ListedMap`."""

import io
import json
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from maeder._formats.text import decode
from maeder._model.errors import InputError

_KINDS = ("node", "way", "relation")


def _require_complete(remark: object) -> None:
    """Overpass answers with what it has so far when it runs out of time or memory."""
    if "error" in str(remark):
        raise InputError(f"is incomplete, for Overpass says: {' '.join(str(remark).split())[:200]!r}")


def json_entries(data: bytes) -> list[Any]:
    try:
        answer = json.loads(decode(data, "its text"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"is cut off, damaged or not Overpass JSON: {error}") from None
    if isinstance(answer, dict) and answer.get("type") in ("FeatureCollection", "Feature"):
        raise InputError("is GeoJSON, which does not say where tracks join; export the raw OpenStreetMap data instead")
    if not isinstance(answer, dict) or not isinstance(elements := answer.get("elements"), list):
        raise InputError("is not Overpass JSON, for it has no list of elements")
    _require_complete(answer.get("remark"))
    return elements


def xml_entries(data: bytes) -> Iterator[dict[str, Any]]:
    around: list[Element] = []
    try:
        for event, element in iterparse(io.BytesIO(data), ("start", "end")):
            if event == "start":
                if not around and element.tag not in ("osm", "osmChange"):
                    raise InputError(f"is not an OpenStreetMap file, for it begins with <{element.tag[:40]}>")
                around.append(element)
                continue
            around.pop()
            if element.tag == "remark":
                _require_complete(element.text)
            elif element.tag in _KINDS and around:
                yield _entry(element, is_deleted=around[-1].tag == "delete")
                around[-1].clear()
    except (ParseError, DefusedXmlException, LookupError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"is cut off, damaged or not an OpenStreetMap file: {error}") from None


def _entry(element: Element, is_deleted: bool) -> dict[str, Any]:
    entry: dict[str, Any] = element.attrib | {"type": element.tag}
    if is_deleted or element.get("action") == "delete":
        entry["visible"] = False
    if len(element):
        entry["tags"] = {tag.get("k"): tag.get("v") for tag in element.iterfind("tag")}
        entry["nodes"] = [node.get("ref") for node in element.iterfind("nd") if "ref" in node.attrib]
        entry["geometry"] = _geometry(element)
        entry["members"] = [each.attrib | {"geometry": _geometry(each)} for each in element.iterfind("member")]
    return entry


def _geometry(way: Element) -> list[dict[str, str] | None]:
    return [node.attrib if "lat" in node.attrib else None for node in way.iterfind("nd")]
