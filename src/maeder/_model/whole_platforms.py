"""Lets a long train stand over a switch along its platform: it has a berth that overlaps all the parts beneath it.

      +------------------ platform-1 (whole) ------------------+
------+-- platform-1 ------ switch-3 ------------ track-7 -----+------
                                    \\_________
"""

from collections.abc import Iterable
from dataclasses import replace

from maeder._model.errors import InputError
from maeder._model.layout import BARRED, Layout, Part, open_sides
from maeder._model.sections import joint, relinked

_MOST_PARTS_BEYOND = 8
_OTHER_HEADING = str.maketrans("AB", "BA")


def whole_name(platform: str) -> str:
    return f"{platform} (whole)"


def parts_along(layout: Layout, platform: str, further_tracks: Iterable[str]) -> list[Part]:
    """From the a-side on: the platform, the tracks on which it continues, and all between. They point as it does."""
    parts = {part.name: part for part in layout.parts}
    onward = [_ways_on(parts, parts[platform]), _ways_on(parts, _turned(parts[platform]))]
    sides: list[list[Part]] = [[], []]
    for name in further_tracks:
        found = [(len(ways[name]), side) for side, ways in enumerate(onward) if name in ways]
        if not found or parts[name].kind != "track":
            raise InputError(f"it cannot continue on {name!r}, which must be a track just beyond one of its ends")
        side = min(found)[1]
        sides[side] = max(sides[side], onward[side][name], key=len)
    along = [*map(_turned, reversed(sides[1])), parts[platform], *sides[0]]
    if unfit := [part.name for part in along if part.overlaps or any(open_sides(part))]:
        raise InputError(f"no train can stand along all of it, as {unfit[0]} is an open end or has berths already")
    return along


def with_whole_platform(layout: Layout, platform: str, along: list[Part]) -> Layout:
    name, ends = whole_name(platform), (f"{platform} a-end", f"{platform} b-end")
    parts = {part.name: part for part in layout.parts}
    if taken := [each for each in (name, *ends) if each in parts]:
        raise InputError(f"the whole of {platform} needs the name {taken[0]!r}, which another part has")
    parts |= {part.name: replace(part, overlaps=(name,)) for part in along}
    tracks, (first, *_, last) = [part for part in along if part.kind == "track"], along
    if len(one_way := {track.one_way for track in tracks} - {""}) > 1:
        raise InputError("its tracks are one-way against each other")
    limits = [speed for part in along for speed in (part.max_speed, part.turn_speed) if speed]
    parts[name] = replace(
        parts[platform],
        name=name,
        length=sum(part.length for part in along),
        a_side=ends[:1] * any(first.a_side),
        b_side=ends[1:] * any(last.b_side),
        parking=False,
        max_speed=min(limits, default=None),
        signalled="AB",
        one_way="".join(one_way),
        normal_direction="" if one_way else parts[platform].normal_direction,
        electrified=all(track.electrified for track in tracks),
        platform=False,
        platform_length=None,
        points=tuple(point for track in tracks for point in track.points),
        overlaps=tuple(part.name for part in along),
    )
    if any(first.a_side):
        parts[ends[0]] = joint(ends[0], first.a_side, (first.name, name), first.points[:1])
        parts[first.name] = replace(parts[first.name], a_side=ends[:1])
        parts |= relinked(parts, first.a_side, first.name, ends[0])
    if any(last.b_side):
        parts[ends[1]] = joint(ends[1], (last.name, name), last.b_side, last.points[-1:])
        parts[last.name] = replace(parts[last.name], b_side=ends[1:])
        parts |= relinked(parts, last.b_side, last.name, ends[1])
    return replace(layout, parts=tuple(parts.values()))


def _ways_on(parts: dict[str, Part], start: Part) -> dict[str, list[Part]]:
    """The way of fewest parts to each that lies just beyond the b-side."""
    ways = {start.name: [start]}
    pending = [ways[start.name]]
    for way in pending:
        last = way[-1]
        came_by = last.a_side.index(way[-2].name) if way[1:] else 0
        for leg, name in enumerate(last.b_side if len(way) <= _MOST_PARTS_BEYOND else ()):
            if name and name not in ways and (came_by, leg) not in BARRED.get(last.kind, ()):
                ways[name] = [*way, parts[name] if last.name in parts[name].a_side else _turned(parts[name])]
                pending.append(ways[name])
    return {name: way[1:] for name, way in ways.items() if way[1:]}


def _turned(part: Part) -> Part:
    """The same part with its sides exchanged. A half slip keeps its ways only if its legs change places too."""
    order = -1 if part.kind == "half_slip" else 1
    return replace(
        part,
        a_side=part.b_side[::order],
        b_side=part.a_side[::order],
        signalled="".join(sorted(part.signalled.translate(_OTHER_HEADING))),
        one_way=part.one_way.translate(_OTHER_HEADING),
        normal_direction=part.normal_direction.translate(_OTHER_HEADING),
        points=part.points[::-1],
    )
