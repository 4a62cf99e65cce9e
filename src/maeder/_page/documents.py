"""What the page's script is given to draw."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from maeder._formats.answer_json import conflict_json, finite
from maeder._model.answers import Decision, HubView
from maeder._model.clock import Calendar, parse_time
from maeder._model.errors import InputError
from maeder._model.plans import Visit
from maeder._pictures.rows import busy_span, occupancy_rows


def visits_json(visits: Iterable[Visit]) -> list[dict[str, Any]]:
    return [
        {"train": v.train, "part": v.part, "from": finite(v.start), "to": finite(v.end)}
        | ({} if v.reserved is None else {"reserved": v.reserved})
        for v in visits
    ]


def heard_at(decision: Decision, calendar: Calendar | None) -> float | None:
    """When the decision's event was observed, on the timetable's clock."""
    if decision.event is not None and decision.event.observed_at is not None:
        with suppress(InputError):  # it may be from before the hub's present timetable
            return parse_time(decision.event.observed_at, calendar, decision.ready)
    return None


def hub_json(view: HubView) -> dict[str, Any]:
    timetable, rows = view.timetable, occupancy_rows(view)
    calendar, shown = timetable.calendar, set(rows)
    return {
        "version": view.version,
        "policy": view.policy,
        "parts": [part.name for part in view.layout.parts],
        "calendar": calendar and {"origin": calendar.origin.timestamp(), "zone": calendar.time_zone},
        "date": calendar and calendar.service_date.isoformat(),
        "headway": max(timetable.following_headway, timetable.crossing_headway),
        "span": busy_span(view),
        "rows": rows,
        "tracks": [part.name for part in view.layout.parts if part.kind == "track" and part.length > 0],
        "visits": visits_json(visit for visit in view.visits if visit.part in shown),
        "published": visits_json(visit for visit in view.published_visits if visit.part in shown),
        "closures": [{"part": c.part, "from": c.start, "to": finite(c.end)} for c in view.closures],
        "conflicts": [conflict_json(conflict) for conflict in view.conflicts],
        "trains": [
            {
                "name": train.name,
                "state": plan.state,
                "planned": len(plan.movements),
                "runs": [{"departure": m.departure, "arrival": m.arrival, "late": m.late} for m in plan.movements],
                "movements": [{"origin": m.origin, "goal": m.goal, "start": m.start} for m in train.movements],
            }
            for train, plan in zip(timetable.trains, view.plans, strict=True)
        ],
    }
