"""The parts of a hub and how they join."""

import re
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal, TypeAlias, get_args

from maeder._model import limits
from maeder._model.errors import Faults, InputError
from maeder._model.names import Names, fold

PartKind: TypeAlias = Literal["track", "switch", "half_slip", "crossing"]
PART_KINDS: tuple[PartKind, ...] = get_args(PartKind)
BARRED = {"crossing": ((0, 0), (1, 1)), "half_slip": ((1, 0),)}
"""By kind, the legs of the a-side and the b-side between which no way leads."""
_SWITCH_WORD = re.compile(r"^(weiche|wissel|switch|slip|crossing|points|aiguille|w)[-_.]?")


@dataclass(frozen=True, slots=True)
class Part:
    """A track, switch or crossing.

    Attributes:
        name: Its name, which is unique in the layout.
        kind: "track", "switch", "half_slip" (all ways but a[1] to b[0]) or "crossing" (only a[0] to b[1] and a[1] to
            b[0]).
        length: Its length in metres.
        a_side: The names of its neighbours at one end, where "" is a leg that leads nowhere. Both parts must list a
            link.
        b_side: The names of its neighbours at the other end.
        reversible: Whether trains may reverse on it.
        parking: Whether trains may park on it.
        open_ended: Whether it opens to the outside at an end with no neighbour, although trains may reverse or park on
            it.
        max_speed: Its speed limit in metres a second, if it has one.
        turn_speed: On a switch or half slip, the limit on any way that is not straight. Straight is a[0] to b[0], and
            on a half slip also a[1] to b[1].
        double_slip: Whether a switch is a double slip, whose straight ways are a[0] to b[1] and a[1] to b[0].
        signalled: The headings, of "A" and "B", in which a signal stands at a track's far end.
        one_way: "A" or "B" if a track is run over in that heading only.
        electrified: Whether a track has power for trains that need it.
        platform: Whether it lies along a platform. It constrains nothing.
        points: Where it lies, for drawings: pairs of longitude and latitude in degrees, from its a-side to its b-side.
            A switch or crossing has one.
        osm: The OpenStreetMap objects that it was made from, such as "way/42".
        normal_direction: "A" or "B" if a track is normally run over in that heading. The other is a last resort.
        platform_length: The metres of platform edge along it, if that is known.
        island: A name that the two faces of one island platform share.
        overlaps: The names of the other parts that lie on some of the same track, as a platform and its sections do.
            Both must list the other, and point the same way.
        ref: The railway's own number for a switch or crossing, which events may use in place of its name.
    """

    name: str
    kind: PartKind
    length: float
    a_side: tuple[str, ...] = ()
    b_side: tuple[str, ...] = ()
    _: KW_ONLY
    reversible: bool = False
    parking: bool = False
    open_ended: bool = False
    max_speed: float | None = None
    turn_speed: float | None = None
    double_slip: bool = False
    signalled: str = "AB"
    one_way: str = ""
    electrified: bool = False
    platform: bool = False
    points: tuple[tuple[float, float], ...] = ()
    osm: tuple[str, ...] = ()
    normal_direction: str = ""
    platform_length: float | None = None
    island: str = ""
    overlaps: tuple[str, ...] = ()
    ref: str = ""


@dataclass(frozen=True, slots=True)
class Layout:
    """The parts of a hub and how they join. It is checked when it is read or used, not when it is made.

    Attributes:
        parts: Every track, switch and crossing.
        attribution: The credit that the layout's source asks for, which drawings show.
    """

    parts: tuple[Part, ...]
    _: KW_ONLY
    attribution: str = ""


def open_sides(part: Part) -> tuple[bool, bool]:
    """Whether the part opens to the outside at its a-side, and at its b-side."""
    may_open = part.kind == "track" and (part.open_ended or not (part.reversible or part.parking))
    return may_open and not any(part.a_side), may_open and not any(part.b_side)


def with_open_ends(layout: Layout, tracks: Iterable[str]) -> Layout:
    names = Names("track", (part.name for part in layout.parts))
    if not (opened := set(map(names.number, tracks))):
        return layout
    parts = (replace(part, open_ended=True) if n in opened else part for n, part in enumerate(layout.parts))
    return replace(layout, parts=tuple(parts))


def switches_numbered(layout: Layout, text: str) -> list[Part]:
    """Those with this number of the railway's, however the word for a switch is written before it."""
    wanted = _SWITCH_WORD.sub("", fold(text[: limits.LONGEST_NAME]))
    return [part for part in layout.parts if part.ref and _SWITCH_WORD.sub("", fold(part.ref)) == wanted]


def check_layout(layout: Layout, faults: Faults, source: str = "layout") -> None:
    with faults.at(source):
        limits.require_at_most("parts", len(layout.parts), limits.MOST_PARTS)
        if not layout.parts:
            raise InputError("there are no parts")
        limits.require_at_most("characters of attribution", len(layout.attribution), limits.LONGEST_ATTRIBUTION)
        if not "".join(layout.attribution.split()).isprintable():
            raise InputError("the attribution has a control character")
        by_name = {part.name: part for part in reversed(layout.parts)}
        seen: set[str] = set()
        for number, part in enumerate(layout.parts):
            place = f"{source}: part {part.name[: limits.LONGEST_NAME]!r}" if part.name else f"{source}: part {number}"
            if part.name in seen:
                faults.add(place, "another part has the same name")
                continue
            seen.add(part.name)
            with faults.at(place):
                _check_part(part)
                for cause in _broken_links(part, by_name):
                    faults.add(place, cause)


def _check_part(part: Part) -> None:
    limits.require_name("the name", part.name)
    limits.require_within("the length", part.length, 0, limits.LONGEST_METRES)
    if part.kind not in PART_KINDS:
        raise InputError(f"unknown kind {part.kind!r}")
    for side in (part.a_side, part.b_side):
        limits.require_at_most("neighbours on one side", len(side), limits.MOST_LEGS_A_SIDE)
        if part.kind in ("half_slip", "crossing") and len(side) != 2:
            raise InputError(f"a {part.kind.replace('_', ' ')} needs two neighbours on each side, not {len(side)}")
    if part.open_ended and not any(open_sides(part)):
        raise InputError("only a track with a free end can open to the outside")
    for what, limit in (("the speed limit", part.max_speed), ("the turn speed", part.turn_speed)):
        if limit is not None:
            limits.require_within(what, limit, limits.SLOWEST, limits.FASTEST)
    if part.signalled not in ("", "A", "B", "AB", "BA"):
        raise InputError(f"the signalled headings must be A, B, both or none, not {ascii(part.signalled)[:40]}")
    for what, heading in ("the one-way heading", part.one_way), ("the normal direction", part.normal_direction):
        if heading not in ("", "A", "B"):
            raise InputError(f"{what} must be A or B, not {ascii(heading)[:40]}")
    if (part.one_way or part.normal_direction) and part.kind != "track":
        raise InputError("only a track can be one-way, or have a normal direction")
    if part.one_way and part.normal_direction not in ("", part.one_way):
        raise InputError("its normal direction is the one that it does not allow")
    limits.require_within("the platform's length", part.platform_length or 0, 0, limits.LONGEST_METRES)
    if part.island:
        limits.require_name("the island's name", part.island)
    if part.double_slip and part.kind != "switch":
        raise InputError("only a switch can be a double slip")
    limits.require_at_most("points", len(part.points), limits.MOST_POINTS_A_PART)
    for number, point in enumerate(part.points):
        if len(point) != 2:
            raise InputError(f"point {number} must be two numbers, a longitude and a latitude, not {len(point)}")
        limits.require_within(f"the longitude of point {number}", point[0], -180, 180)
        limits.require_within(f"the latitude of point {number}", point[1], -90, 90)
    limits.require_at_most("OpenStreetMap ids", len(part.osm), limits.MOST_POINTS_A_PART)
    for source in part.osm:
        limits.require_name("an OpenStreetMap id", source)


def _broken_links(part: Part, by_name: dict[str, Part]) -> list[str]:
    causes = []
    neighbours = [name for name in (*part.a_side, *part.b_side) if name]
    for name in dict.fromkeys(neighbours):
        if name not in by_name:
            causes.append(f"its neighbour {name!r} does not exist")
        elif name == part.name:
            causes.append("it lists itself as a neighbour")
        elif neighbours.count(name) > 1:
            causes.append(f"it joins {name!r} twice, so a route could not say which way it goes; put a track between")
        elif part.name not in (*by_name[name].a_side, *by_name[name].b_side):
            causes.append(f"it lists {name!r} as a neighbour, but {name!r} does not list {part.name!r}")
    for name in part.overlaps:
        if name == part.name or name not in by_name or by_name[name].overlaps.count(part.name) != 1:
            causes.append(f"it overlaps {name!r}, which must be another part that lists it once")
    return causes
