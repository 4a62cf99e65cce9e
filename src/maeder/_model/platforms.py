"""Which tracks are platforms, and which of them a code means, as people and feeds write it."""

import re
from collections.abc import Mapping

from maeder._model import limits
from maeder._model.layout import Layout, Part, open_sides
from maeder._model.names import fold
from maeder._model.sections import berth_name
from maeder._model.whole_platforms import whole_name

_WORDS = "platform|plat|pl|track|gleis|gl|bahnsteig|bstg|spoor|spår|sp|perron|voie|quai|binario|vía|raide|laituri"
_WORD = rf"(?:(?:{_WORDS})s?[-_.]?)?"
_AFTER_A_STATION = re.compile(rf"[\s,(-]+(?:{_WORDS})\.?\s*(\d+[a-z]?)\)?$", re.IGNORECASE)
_ONE = re.compile(_WORD + r"0*(\d+[a-z]?(?:-[a-z])?|[a-z])")
_RANGE = re.compile(_WORD + r"(\d{1,3})(?:[-–]|\.\.)(\d{1,3})")
_LEADING_NUMBER = re.compile(_WORD + r"0*(\d+)(?!\d)(?![-–]\d)[-a-z]{0,9}")


def is_marked_platform(part: Part) -> bool:
    return part.platform or fold(part.name).startswith("platform-")


def parts_beneath(part: Part, parts: Mapping[str, Part]) -> tuple[str, ...]:
    """The real parts on which a berth or its lead-in lies, from its a-side on. A real part has none."""
    if part.name in map(whole_name, part.overlaps):
        return part.overlaps
    others = [parts[name] for name in part.overlaps if name in parts]
    longer = [other for other in others if other.length > part.length]
    longer = [other for other in longer if other.name not in map(whole_name, other.overlaps)]
    return (max(longer, key=lambda other: other.length).name,) if longer else ()


def platforms(layout: Layout) -> list[Part]:
    """A layout that marks none offers the inner tracks on which trains may reverse or park."""
    lengths = {part.name: part.length for part in layout.parts}

    def is_berth(track: Part) -> bool:
        """Of the tracks that overlap, the longest is the platform, unless that is only the whole of a divided one."""
        longer = (other for other in track.overlaps if lengths.get(other, 0) > track.length)
        return track.name in map(whole_name, track.overlaps) or any(other != whole_name(track.name) for other in longer)

    tracks = [part for part in layout.parts if part.kind == "track" and not is_berth(part)]
    marked = list(filter(is_marked_platform, tracks))
    return marked or [part for part in tracks if (part.reversible or part.parking) and not any(open_sides(part))]


def berth_for(platform: Part, length: float) -> str:
    """Where a train of this length stands. It stands over a switch only if it has to."""
    whole = whole_name(platform.name)
    return whole if length > platform.length and whole in platform.overlaps else platform.name


def station_and_code(stop: str) -> tuple[str, str]:
    """Takes a name such as "Middleton Gleis 2" apart. The code is empty if it has none."""
    match = _AFTER_A_STATION.search(stop[: limits.LONGEST_NAME])
    return (stop[: match.start()], match[1]) if match else (stop, "")


def _code(name: str) -> str:
    """The "3" of "platform-3", "Gleis 3" or "03", and empty for a name of another kind."""
    match = _ONE.fullmatch(fold(name[: limits.LONGEST_NAME]))
    return match[1] if match else ""


def tracks_numbered(layout: Layout, text: str) -> list[Part]:
    """The platforms with just this code. Only if there is none may it mean another track, such as "track-2".

    The tracks of a map are not meant, because the importer has made their numbers up.
    """
    if not (code := _code(text)):
        return []
    numbered = [part for part in layout.parts if part.kind == "track" and _code(part.name) == code]
    known = platforms(layout) if numbered else []
    return [part for part in numbered if part in known] or [part for part in numbered if not part.osm]


def platforms_coded(layout: Layout, text: str) -> list[Part]:
    """A code may name several, as "1-3", "2+3" and "1/2" do. "4a" and "4 A-C" are platform 4 if there is no other."""
    tracks, wanted = platforms(layout), fold(text)
    if berths := [part for part in layout.parts if part.overlaps and part.name == text]:
        return berths
    if named := [part for part in tracks if wanted in (fold(part.name), fold(part.name).removeprefix("platform-"))]:
        return named
    if (span := _RANGE.fullmatch(wanted)) and int(span[1]) < int(span[2]):
        codes = [str(number) for number in range(int(span[1]), int(span[2]) + 1)]
    else:
        codes = re.split(r"[+/,;&|]", wanted)
    return list(dict.fromkeys(part for code in codes for part in _one_of(tracks, code)))


def _one_of(tracks: list[Part], text: str) -> list[Part]:
    """The platform with that name or code, else with its number, else that number's sections."""
    if named := [part for part in tracks if text == fold(part.name)]:
        return named
    number = match[1] if (match := _LEADING_NUMBER.fullmatch(text)) else None
    for code in filter(None, (_code(text), number)):
        if found := [part for part in tracks if _code(part.name) == code]:
            return found
    return [part for part in tracks if number and re.findall(r"0*([0-9]+)", part.name)[:1] == [number]]


def berth_coded(layout: Layout, text: str) -> Part | None:
    """The sections that a code such as "2 A-B" names, if its platform has them."""
    match = re.fullmatch(r"(.*?\d|.+?(?= ))\s*([a-z])(?:\s*[-–]\s*([a-z]))?", text.strip(), re.IGNORECASE)
    for platform in platforms_coded(layout, match[1]) if match else ():
        assert match is not None
        letters = match[2], match[3] or match[2]
        wanted = {fold(berth_name(platform.name, *order)) for order in (letters, letters[::-1])}
        for part in layout.parts:
            if part.name in platform.overlaps and fold(part.name) in wanted:
                return part
    return None


def names_a_run_of_sections(text: str) -> bool:
    """As "2 A-C" does. If those are all of them, it means the whole platform."""
    return bool(re.search(r"[\d ][a-z]\s*[-–]\s*[a-z]$", text.strip(), re.IGNORECASE))


def is_inexact(text: str, found: list[Part]) -> bool:
    """Whether a code with a letter has had to be taken for a platform with another, as 4a for 4b."""
    code, codes = _code(text), [_code(part.name) for part in found]
    return code[-1:].isalpha() and code not in codes and any(other[-1:].isalpha() for other in codes)
