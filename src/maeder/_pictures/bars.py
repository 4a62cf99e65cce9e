"""The rows and bars of the occupancy chart, on paper and on the live page."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from maeder._model.answers import HubView
from maeder._model.layout import Part, open_sides
from maeder._model.names import natural_order
from maeder._model.plans import Closure, Conflict, Visit
from maeder._pictures.main_tracks import main_tracks

KINDS = {
    "published": "as published",
    "headway": "headway",
    "reserved": "reserved",
    "train": "train",
    "replanned": "replanned or chosen",
    "stuck": "stranded or cancelled",
    "closed": "closed",
    "conflict": "conflict",
}
"""The kinds of bar with their words in the key. A later kind is drawn over an earlier one."""


class Bar(NamedTuple):
    part: str
    start: float
    end: float
    train: str | None = None


def occupancy_rows(view: HubView) -> list[str]:
    """The main tracks in use, and any part that is closed or has a conflict. Platforms go first, and entries last."""
    shown = main_tracks(view.layout) & {visit.part for visit in (*view.visits, *view.published_visits)}
    shown |= {closure.part for closure in view.closures} | {conflict.part for conflict in view.conflicts}

    def order(part: Part) -> tuple[bool, bool, list[str]]:
        return any(open_sides(part)), not part.platform, natural_order(part.name)

    return [part.name for part in sorted(view.layout.parts, key=order) if part.name in shown]


def occupancy_bars(view: HubView, rows: Iterable[str], chosen: str | None = None) -> dict[str, list[Bar]]:
    """By kind, in the order of `KINDS`."""
    shown, headway = set(rows), max(view.timetable.following_headway, view.timetable.crossing_headway)
    visits = [visit for visit in view.visits if visit.part in shown]
    stuck = {plan.train for plan in view.plans if plan.state in ("stranded", "cancelled")}
    marked = ({visit.train for visit in view.published_visits} | {chosen}) - stuck
    return {
        "published": _of_trains(visit for visit in view.published_visits if visit.part in shown),
        "headway": [Bar(v.part, v.end, v.end + headway) for v in visits if math.isfinite(v.end)],
        "reserved": _reservations(visits),
        "train": _of_trains(visit for visit in visits if visit.train not in stuck and visit.train not in marked),
        "replanned": _of_trains(visit for visit in visits if visit.train in marked),
        "stuck": _of_trains(visit for visit in visits if visit.train in stuck),
        "closed": _of_parts(view.closures),
        "conflict": _of_parts(view.conflicts),
    }


def preview_bars(visits: Sequence[Visit], conflicts: Iterable[Conflict]) -> dict[str, list[Bar]]:
    return {"reserved": _reservations(visits), "preview": _of_trains(visits), "conflict": _of_parts(conflicts)}


def _of_trains(visits: Iterable[Visit]) -> list[Bar]:
    return [Bar(visit.part, visit.start, visit.end, visit.train) for visit in visits]


def _of_parts(spans: Iterable[Closure | Conflict]) -> list[Bar]:
    return [Bar(span.part, span.start, span.end) for span in spans]


def _reservations(visits: Iterable[Visit]) -> list[Bar]:
    return [Bar(v.part, v.reserved, v.start, v.train) for v in visits if v.reserved is not None]


def busy_span(view: HubView) -> tuple[float, float]:
    """From a little before the first train moves until a little after the last."""
    times = [
        at for visit in (*view.visits, *view.published_visits) for at in (visit.start, visit.end) if math.isfinite(at)
    ]
    first, last = min(times, default=0), max(times, default=3600)
    margin = min(300, (last - first) / 20) + 30
    return first - margin, last + margin
