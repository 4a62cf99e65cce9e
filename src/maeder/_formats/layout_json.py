"""Layouts in the TORS `trackParts` format."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from maeder._formats.documents import (
    NOTES,
    Document,
    Flag,
    Name,
    Number,
    Several,
    Unhonoured,
    field_key,
    parse_json,
    validate,
    validated,
)
from maeder._formats.text import FilePath, read_text
from maeder._formats.timetable.plausibility import check_limits
from maeder._model import limits
from maeder._model.errors import Faults, InputError
from maeder._model.layout import Layout, Part, PartKind, check_layout, with_open_ends
from maeder._model.names import suggestion
from maeder._model.sections import with_berths
from maeder._model.whole_platforms import parts_along, with_whole_platform

# In the order of the TORS protobuf enum, whose numbers may stand for the names.
_KINDS: dict[str, PartKind | None] = {
    "RailRoad": "track",
    "Switch": "switch",
    "EnglishSwitch": "switch",
    "HalfEnglishSwitch": "half_slip",
    "Intersection": "crossing",
    "Bumper": None,
}
_TYPE_NAMES = {field_key(name): name for name in _KINDS} | {str(number): name for number, name in enumerate(_KINDS)}
_HARMLESS_IN_PART = ("description", "comment")
_HARMLESS = ("facilities", "taskTypes", "distanceEntries", *NOTES)


class _Section(Document):
    name: Name
    length: Number


class _Part(Document):
    id: Name = "0"
    type: Name = "RailRoad"
    name: Name | None = None
    aSide: Several[Name] = []
    bSide: Several[Name] = []
    length: Number = 0
    sawMovementAllowed: Flag = False
    parkingAllowed: Flag = False
    openEnded: Flag = False
    maxSpeed: Number | None = None
    turnSpeed: Number | None = None
    signalled: Several[Name] = ["AB"]
    oneWay: Name = ""
    normalDirection: Name = ""
    platformLength: Number | None = None
    island: Name = ""
    ref: Name = ""
    overlaps: Several[Name] = []
    sections: Several[_Section] = []
    continuesOn: Several[Name] = []
    isElectrified: Flag = False
    stationPlatform: Flag = False
    points: list[tuple[Number, Number]] = []
    osm: Several[Name] = []

    meaningful_when_empty = ("signalled",)


class _Layout(Document):
    trackParts: Several[Any]
    attribution: str = ""


def read_layout(path: FilePath, *, open_ends: Iterable[str] = (), encoding: str | None = None) -> Layout:
    """Reads a layout in the JSON of the TORS shunting tools. What is not honoured gives an `InputWarning`.

    Args:
        path: The file.
        open_ends: The names of tracks that open to the outside, even if trains may park or reverse there.
        encoding: The text's encoding. By default UTF-8, UTF-16 and UTF-32 are recognised, and anything else is read as
            Windows-1252.

    Returns:
        The checked layout.

    Raises:
        InputError: The file cannot be read or is invalid. Its faults are reported together, each with its place.
    """
    source = str(path)
    faults, unhonoured = Faults(), Unhonoured(source)
    document = validated(_Layout, parse_json(read_text(path, encoding), source), source)
    with faults.at(source):
        limits.require_at_most("parts", len(document.trackParts), 2 * limits.MOST_PARTS)
    faults.raise_any()
    unhonoured.note(document.unread(_HARMLESS), "top level")
    entries: dict[str, _Part] = {}
    for number, raw in enumerate(document.trackParts):
        place = f"trackParts[{number}]"
        if (entry := validate(_Part, raw, faults, source, place)) is None:
            continue
        unhonoured.note(entry.unread(_HARMLESS_IN_PART), place)
        if field_key(entry.type) not in _TYPE_NAMES:
            faults.add(f"{source}: {place}.type", f"unknown type {entry.type!r}{suggestion(entry.type, _KINDS)}")
        elif entries.setdefault(entry.id, entry) is not entry:
            faults.add(f"{source}: {place}.id", f"another part has the id {entry.id!r}")
        elif entry.turnSpeed is not None and _kind(entry) not in ("switch", "half_slip"):
            unhonoured.note(["turnSpeed"], place)
    faults.raise_any()
    parts = [part for entry in entries.values() if (part := _part(entry, entries, faults, source))]
    if all(part.electrified for part in parts):  # it keeps no train off any part, like a layout that marks none
        parts = [replace(part, electrified=False) for part in parts]
    layout = Layout(tuple(parts), attribution=document.attribution)
    with faults.at(f"{source}: open end"):
        layout = with_open_ends(layout, open_ends)
    check_layout(layout, faults, source)
    faults.raise_any()
    for entry in entries.values():
        if entry.sections or entry.continuesOn:
            with faults.at(f"{source}: part {entry.name or entry.id!r}"):
                check_layout(layout := _with_its_berths(layout, entry), faults, source)
            faults.raise_any()
    unhonoured.warn()
    check_limits(layout, source)
    return layout


def _with_its_berths(layout: Layout, entry: _Part) -> Layout:
    parts, name = {part.name: part for part in layout.parts}, entry.name or entry.id
    if _kind(entry) != "track" or parts[name].overlaps or (entry.sections and entry.continuesOn):
        raise InputError("only a track can have sections or continue on another, and it cannot have berths twice")
    if entry.sections:
        return with_berths(layout, name, [(section.name, section.length) for section in entry.sections])
    along = parts_along(layout, name, entry.continuesOn)
    # Timetables name a track's headings, so a file's tracks are not turned behind its author's back.
    if turned := [part.name for part in along if part.kind == "track" and part != parts[part.name]]:
        raise InputError(f"it continues over {turned[0]}, whose a-side and b-side must point as its own do")
    return with_whole_platform(layout, name, along)


def _kind(entry: _Part) -> PartKind | None:
    return _KINDS[_TYPE_NAMES[field_key(entry.type)]]


def _part(entry: _Part, entries: dict[str, _Part], faults: Faults, source: str) -> Part | None:
    """A bumper is no part. Its place stays where the order of the legs says which ways exist or are straight."""
    name, kind = entry.name or entry.id, _kind(entry)
    legs_count = kind in ("half_slip", "crossing") or (kind == "switch" and entry.turnSpeed is not None)
    sides: list[tuple[str, ...]] = []
    for side in (entry.aSide, entry.bSide):
        names = []
        for neighbour in side:
            with faults.at(f"{source}: part {name!r}"):
                if neighbour not in entries:
                    raise InputError(f"its neighbour has the id {neighbour!r}, which no part has")
                names.append((entries[neighbour].name or neighbour) if _kind(entries[neighbour]) else "")
        sides.append(tuple(names if legs_count else filter(None, names)))
    if kind is None:
        return None
    return Part(
        name,
        kind,
        entry.length,
        *sides,
        reversible=entry.sawMovementAllowed,
        parking=entry.parkingAllowed,
        open_ended=entry.openEnded,
        max_speed=entry.maxSpeed,
        turn_speed=entry.turnSpeed,
        double_slip=_TYPE_NAMES[field_key(entry.type)] == "EnglishSwitch",
        signalled=_headings("".join(entry.signalled)),
        one_way=_headings(entry.oneWay),
        electrified=entry.isElectrified,
        platform=entry.stationPlatform,
        points=tuple(entry.points),
        osm=tuple(entry.osm),
        normal_direction=_headings(entry.normalDirection),
        platform_length=entry.platformLength,
        island=entry.island,
        ref=entry.ref,
        overlaps=tuple(entry.overlaps),
    )


def _headings(text: str) -> str:
    """In capitals and in order. Anything else stays as it is, for the layout's check to refuse."""
    return "".join(sorted(set(text.upper()))) if set(text) <= set("ABab") else text


def layout_json(layout: Layout) -> dict[str, Any]:
    type_names = {kind: name for name, kind in reversed(_KINDS.items())}
    numbers = {part.name: number for number, part in enumerate(layout.parts)}
    parts: list[dict[str, Any]] = []
    bumpers: list[dict[str, Any]] = []

    def neighbour(name: str, of: int) -> int:
        if name:
            return numbers[name]
        bumpers.append({"id": len(numbers) + len(bumpers), "type": "Bumper", "aSide": [of]})
        return len(numbers) + len(bumpers) - 1

    for number, part in enumerate(layout.parts):
        flags = {"sawMovementAllowed": part.reversible, "parkingAllowed": part.parking}
        optional = {
            "openEnded": part.open_ended,
            "maxSpeed": part.max_speed,
            "turnSpeed": part.turn_speed,
            "oneWay": part.one_way,
            "normalDirection": part.normal_direction,
            "isElectrified": part.electrified,
            "stationPlatform": part.platform,
            "platformLength": part.platform_length,
            "island": part.island,
            "ref": part.ref,
            "overlaps": list(part.overlaps),
            "osm": list(part.osm),
            "points": [list(point) for point in part.points],
        }
        type_name = "EnglishSwitch" if part.double_slip else type_names[part.kind]
        parts.append(
            {"id": number, "name": part.name, "type": type_name, "length": part.length}
            | {"aSide": [neighbour(name, number) for name in part.a_side]}
            | {"bSide": [neighbour(name, number) for name in part.b_side]}
            | flags
            | {key: value for key, value in optional.items() if value}
            | ({} if len(part.signalled) == 2 else {"signalled": list(part.signalled)})
        )
    return ({"attribution": layout.attribution} if layout.attribution else {}) | {"trackParts": parts + bumpers}
