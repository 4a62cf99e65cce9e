"""Trains as a station's departure board knows them: a platform and two times, and no movements yet."""

import re
from dataclasses import KW_ONLY, dataclass

from maeder._model.layout import Layout, Part, open_sides
from maeder._model.names import fold
from maeder._model.stock import Stock

_PREFIX = "platform-"


@dataclass(frozen=True, slots=True)
class Call:
    """One train's visit. It has an arrival, a departure or both, in seconds on the timetable's clock."""

    name: str
    stock: Stock
    arrival: float | None
    """None if it begins here, so that it comes in empty."""
    departure: float | None
    """None if it ends here, so that it leaves empty."""
    _: KW_ONLY
    platform: str | None = None
    """A code such as "4", or a track's name. With None, a platform is assigned."""
    comes_from: tuple[str, ...] = ()
    """The open ends of its side, likeliest first. With none, any will do."""
    leaves_by: tuple[str, ...] = ()
    passes: bool = False
    """It runs through without stopping, unless it has to reverse."""
    trips: tuple[str, str] = ("", "")
    """In a GTFS feed, of the arrival and of the departure. Likewise the stops."""
    stops: tuple[str, str] = ("", "")


def platforms(layout: Layout) -> list[Part]:
    """A layout that marks none offers the inner tracks on which trains may reverse or park."""
    tracks = [part for part in layout.parts if part.kind == "track"]
    marked = [part for part in tracks if part.platform or fold(part.name).startswith(_PREFIX)]
    return marked or [part for part in tracks if (part.reversible or part.parking) and not any(open_sides(part))]


def platforms_coded(layout: Layout, code: str) -> list[Part]:
    """The track of that very name, else of its number ("4a" and "4 A-C" are 4), else that number's sections."""
    tracks, wanted = platforms(layout), fold(code).removeprefix(_PREFIX)
    refs = [fold(part.name).removeprefix(_PREFIX) for part in tracks]
    number = _number(code)
    for fits in (
        [ref == wanted for ref in refs],
        [ref == number for ref in refs],
        [number is not None and _number(ref) == number for ref in refs],
    ):
        if any(fits):
            return [part for part, fit in zip(tracks, fits, strict=True) if fit]
    return []


def _number(text: str) -> str | None:
    match = re.search(r"0*([0-9]+)", text)
    return match[1] if match else None
