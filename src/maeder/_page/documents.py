"""What the page's script is given to draw."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from maeder._formats.plans.answer_json import conflict_json, decision_json, finite
from maeder._model.answers import Decision, HubView
from maeder._model.clock import Calendar, parse_time
from maeder._model.errors import InputError
from maeder._model.layout import Part, open_sides
from maeder._model.names import natural_order
from maeder._model.plans import Visit, where_it_ends
from maeder._model.policy import POLICIES
from maeder._page.board import board_json
from maeder._pictures.bars import KINDS, Bar, busy_span, occupancy_bars, occupancy_rows, preview_bars
from maeder._pictures.main_tracks import main_tracks


def _bars_json(bars: dict[str, list[Bar]]) -> dict[str, list[Any]]:
    return {kind: [(b.part, finite(b.start), finite(b.end), b.train) for b in bars[kind]] for kind in bars}


def _ways_json(visits: Iterable[Visit]) -> list[tuple[str, list[Any]]]:
    """Each train with its visits in order. They are lists, as a day has tens of thousands."""
    ways: dict[str, list[Any]] = {}
    for visit in visits:
        ways.setdefault(visit.train, []).append((visit.part, finite(visit.start), finite(visit.end), visit.reserved))
    return list(ways.items())


def preview_json(decision: Decision, visits: Sequence[Visit]) -> dict[str, Any]:
    if decision.status == "booked":  # the gateway gives visits only for trains that the hub has
        plan = decision.plans[0]
        visits = [
            Visit(plan.train, step.part, step.at, math.inf if step.cleared is None else step.cleared, step.reserved)
            for step in plan.movements[0].steps
            if step.action == "enter"
        ]
    drawn = {"bars": _bars_json(preview_bars(visits, decision.conflicts)), "ways": _ways_json(visits)}
    return decision_json(decision, None) | drawn


def heard_at(decision: Decision, calendar: Calendar | None) -> float | None:
    """When the decision's event was observed, on the timetable's clock."""
    if decision.event is not None and decision.event.observed_at is not None:
        with suppress(InputError):  # it may be from before the hub's present timetable
            return parse_time(decision.event.observed_at, calendar, decision.ready)
    return None


def _stops_first(part: Part) -> tuple[bool, bool, list[str]]:
    return not part.platform, not (part.parking or part.reversible), natural_order(part.name)


def hub_json(view: HubView) -> dict[str, Any]:
    timetable, rows = view.timetable, occupancy_rows(view)
    calendar, parts = timetable.calendar, sorted(view.layout.parts, key=_stops_first)
    return {
        "version": view.version,
        "policy": view.policy,
        "policies": POLICIES,
        "calendar": calendar and {"origin": calendar.origin.timestamp(), "zone": calendar.time_zone},
        "date": calendar and calendar.service_date.isoformat(),
        "heard": view.heard,
        "span": busy_span(view),
        "parts": [(part.name, part.ref) for part in parts],
        "tracks": [part.name for part in parts if part.kind == "track" and part.length > 0],
        "main_tracks": sorted(main_tracks(view.layout)),
        "entries": [part.name for part in parts if part.kind == "track" and any(open_sides(part))],
        "reserves": timetable.signal_margin is not None,
        "rows": rows,
        "key": KINDS,
        "bars": _bars_json(occupancy_bars(view, rows)),
        "ways": _ways_json(view.visits),
        "published": _ways_json(view.published_visits),
        "closures": [{"part": c.part, "from": c.start, "to": finite(c.end)} for c in view.closures],
        "restrictions": [
            {"part": r.part, "speed": r.speed, "from": r.start, "to": finite(r.end)} for r in view.restrictions
        ],
        "board": board_json(view),
        "conflicts": [conflict_json(conflict) for conflict in view.conflicts],
        "overdue": list(map(asdict, view.overdue)),
        "trains": [
            {
                "name": train.name,
                "state": plan.state,
                "stands": where_it_ends(plan),
                "runs": [
                    {"departure": m.departure, "arrival": m.arrival, "late": m.late, "origin": m.origin}
                    for m in plan.movements
                ],
                "movements": [
                    {"origin": m.origin, "goal": m.goal, "start": m.start, "ready": at}
                    for m, at in zip(train.movements, ready, strict=True)
                ],
            }
            for train, plan, ready in zip(timetable.trains, view.plans, view.ready, strict=True)
        ],
    }
