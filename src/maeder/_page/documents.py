"""What the page's script is given to draw."""

from collections.abc import Iterable
from typing import Any

from maeder._formats.answer_json import conflict_json, finite
from maeder._model.answers import HubView
from maeder._model.plans import Visit
from maeder._pictures.rows import busy_span, occupancy_rows


def visits_json(visits: Iterable[Visit]) -> list[dict[str, Any]]:
    return [
        {"train": v.train, "part": v.part, "from": finite(v.start), "to": finite(v.end)}
        | ({} if v.reserved is None else {"reserved": v.reserved})
        for v in visits
    ]


def hub_json(view: HubView) -> dict[str, Any]:
    timetable, rows = view.timetable, occupancy_rows(view)
    calendar, shown = timetable.calendar, set(rows)
    return {
        "version": view.version,
        "knock_on": view.knock_on,
        "calendar": calendar and {"origin": calendar.origin.timestamp(), "zone": calendar.time_zone},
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
                "movements": [{"origin": m.origin, "goal": m.goal, "start": m.start} for m in train.movements],
            }
            for train, plan in zip(timetable.trains, view.plans, strict=True)
        ],
    }
