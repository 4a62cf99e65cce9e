"""Which parts get a row in an occupancy chart, on paper and on the live page."""

import math
import re

from maeder._model.answers import HubView
from maeder._model.layout import Part, open_sides

_SHORTEST_TRACK = 100


def occupancy_rows(view: HubView) -> list[str]:
    """Tracks in use on which trains stop or enter, and any part that is closed or has a conflict. Entries go last."""
    used = {visit.part for visit in (*view.visits, *view.published_visits)}
    disruptiond = {closure.part for closure in view.closures} | {conflict.part for conflict in view.conflicts}

    def shown(part: Part) -> bool:
        matters = part.reversible or part.parking or part.length >= _SHORTEST_TRACK or any(open_sides(part))
        return part.name in disruptiond or (part.kind == "track" and matters and part.name in used)

    def order(part: Part) -> tuple[bool, list[str]]:
        return any(open_sides(part)), [
            piece.zfill(12) if piece.isdigit() else piece for piece in re.split(r"(\d+)", part.name)
        ]

    return [part.name for part in sorted(filter(shown, view.layout.parts), key=order)]


def busy_span(view: HubView) -> tuple[float, float]:
    """From a little before the first train moves until a little after the last."""
    times = [
        at for visit in (*view.visits, *view.published_visits) for at in (visit.start, visit.end) if math.isfinite(at)
    ]
    first, last = min(times, default=0), max(times, default=3600)
    margin = min(300, (last - first) / 20) + 30
    return first - margin, last + margin
