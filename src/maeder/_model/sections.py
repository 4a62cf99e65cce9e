"""Lets short trains share a platform: each run of its sections becomes a berth, a part that overlaps the platform.

          +------------------- platform-2 --------------------+
    ------+-- platform-2 (A) +-- platform-2 after A -----------+------
          +-- platform-2 before B --+-- platform-2 (B) --------+

So two trains in different berths do not touch, and neither can pass through the other.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

from maeder._model.errors import InputError
from maeder._model.layout import Layout, Part, open_sides

MOST_SECTIONS = 8
LOW_SPEED = 8.33
"""A train comes in at 30 km/h where another may stand just ahead of it."""
Sections = Sequence[tuple[str, float]]
_Span = tuple[int, int]


def berth_name(platform: str, first: str, last: str) -> str:
    return f"{platform} ({first})" if first == last else f"{platform} ({first}-{last})"


def _check_sections(part: Part, sections: Sections) -> None:
    names = [name for name, _ in sections]
    if any(open_sides(part)) or not 2 <= len(sections) <= MOST_SECTIONS:
        raise InputError(f"only a track within the hub can have sections, and it needs 2 to {MOST_SECTIONS}")
    if len({name.casefold() for name in names}) < len(names) or not all(name.isalnum() for name in names):
        raise InputError("each section needs a name of its own, in letters or digits")
    if min(length for _, length in sections) <= 0 or sum(length for _, length in sections) > part.length + 1:
        raise InputError(f"its sections must each be longer than 0 m, and together at most {part.length:g} m")


def joint(name: str, a_side: tuple[str, ...], b_side: tuple[str, ...], points: tuple[tuple[float, float], ...]) -> Part:
    """Where a berth leaves the track. It is a switch to the search, and nothing on the ground."""
    return Part(name, "switch", 0, a_side, b_side, points=points)


def relinked(parts: Mapping[str, Part], neighbours: Iterable[str], old: str, new: str) -> dict[str, Part]:
    def legs(side: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(new if leg == old else leg for leg in side)

    found = (parts[name] for name in neighbours if name)
    return {part.name: replace(part, a_side=legs(part.a_side), b_side=legs(part.b_side)) for part in found}


def with_berths(layout: Layout, name: str, sections: Sections) -> Layout:
    parts = {part.name: part for part in layout.parts}
    _check_sections(parts[name], sections)
    made = _Berths(parts[name], sections).parts()
    if taken := [part.name for part in made if part.name in parts and part.name != name]:
        raise InputError(f"its sections need the name {taken[0]!r}, which another part has")
    parts |= relinked(parts, parts[name].a_side, name, f"{name} a-end")
    parts |= relinked(parts, parts[name].b_side, name, f"{name} b-end")
    return replace(layout, parts=tuple((parts | {part.name: part for part in made}).values()))


class _Berths:
    def __init__(self, platform: Part, sections: Sections) -> None:
        self._platform, self._names = platform, [name for name, _ in sections]
        # What the sections leave of the track is shared between the outer two.
        spare = (platform.length - sum(length for _, length in sections)) / 2
        self._offsets = [0, *(spare + at for at in accumulate(length for _, length in sections[:-1])), platform.length]
        self._spans: dict[str, _Span] = {platform.name: (0, len(sections))}

    def parts(self) -> list[Part]:
        whole, count = self._platform, len(self._names)
        # A berth that begins at boundary i hangs on `starts[i]`, and one that ends at boundary j on `ends[j]`.
        starts = [f"{whole.name} a-end", *(f"{whole.name} into {name}" for name in self._names[1:])]
        ends = ["", *(f"{whole.name} out of {name}" for name in self._names[:-1]), f"{whole.name} b-end"]
        tracks = [
            replace(
                whole, a_side=(starts[0],) if any(whole.a_side) else (), b_side=(ends[-1],) if any(whole.b_side) else ()
            )
        ]
        for first in range(count):
            for end in range(first + 1, count + (first > 0)):
                name = berth_name(whole.name, self._names[first], self._names[end - 1])
                tracks.append(self._track(name, (first, end), starts[first], ends[end], is_berth=True))
        for at in range(1, count):
            tracks.append(self._track(f"{whole.name} before {self._names[at]}", (0, at), starts[0], starts[at]))
            tracks.append(self._track(f"{whole.name} after {self._names[at - 1]}", (at, count), ends[at], ends[-1]))
        joints = []
        for name in (*starts, *ends[1:]):
            a_side = whole.a_side if name == starts[0] else tuple(t.name for t in tracks if name in t.b_side)
            b_side = whole.b_side if name == ends[-1] else tuple(t.name for t in tracks if name in t.a_side)
            if any(a_side) or any(b_side):
                joints.append(joint(name, a_side, b_side, whole.points[:1] if name in starts else whole.points[-1:]))
        return [replace(track, overlaps=self._overlapping(track.name)) for track in tracks] + joints

    def _track(self, name: str, span: _Span, a_side: str, b_side: str, is_berth: bool = False) -> Part:
        whole = self._platform
        self._spans[name] = span
        return replace(
            whole,
            name=name,
            length=self._offsets[span[1]] - self._offsets[span[0]],
            a_side=(a_side,),
            b_side=(b_side,),
            reversible=whole.reversible and is_berth,
            parking=False,
            signalled="AB" if is_berth else "",
            max_speed=min(whole.max_speed or LOW_SPEED, LOW_SPEED),
            platform=False,
            platform_length=None,
        )

    def _overlapping(self, name: str) -> tuple[str, ...]:
        first, end = self._spans[name]
        return tuple(
            other for other, span in self._spans.items() if other != name and span[0] < end and first < span[1]
        )
