"""Answers as JSON. An infinite time becomes null."""

import math
from dataclasses import asdict
from typing import Any

from maeder._formats.events.event_json import event_json
from maeder._formats.plans.plan_json import train_plan_json, with_real_times
from maeder._model.answers import Decision, Slack, StartTimeTable
from maeder._model.clock import Calendar
from maeder._model.plans import Conflict


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def conflict_json(conflict: Conflict) -> dict[str, Any]:
    times = {"from": finite(conflict.start), "to": finite(conflict.end)}
    return {"train": conflict.train, "part": conflict.part, **times, "rule": conflict.rule, "other": conflict.other}


def decision_json(decision: Decision, calendar: Calendar | None) -> dict[str, Any]:
    fields = {
        "train": decision.train,
        "movement": decision.movement,
        "ready": decision.ready,
        "status": decision.status,
        "source": decision.source,
        "version": decision.version,
        "plans": [train_plan_json(plan, calendar) for plan in decision.plans],
        "changes": [asdict(change) for change in decision.changes],
        "new_route": decision.new_route,
        "waits": [asdict(wait) for wait in decision.waits],
        "conflicts": [conflict_json(conflict) for conflict in decision.conflicts],
        "blocked_by": list(decision.blocked_by),
        "latest_ready": decision.latest_ready,
        "reason": decision.reason,
        "duplicate_of": decision.duplicate_of,
        "event": None if decision.event is None else event_json(decision.event),
    }
    if decision.part is not None:
        fields["part"] = decision.part
    if decision.overdue:
        fields["overdue"] = list(map(asdict, decision.overdue))
    if decision.broken_connections:
        fields["broken_connections"] = list(map(asdict, decision.broken_connections))
    if decision.optimality_gap is not None:
        fields["optimality_gap"] = decision.optimality_gap
    if decision.committed_at is not None:
        fields["committed_at"] = decision.committed_at.isoformat(timespec="microseconds")
        fields["asked_by"] = decision.asked_by or None
    return with_real_times(fields, calendar, "ready", "latest_ready")


def table_json(table: StartTimeTable) -> dict[str, Any]:
    rows = [asdict(row) | {"last_ready": finite(row.last_ready)} for row in table.rows]
    return {"train": table.train, "movement": table.movement, "rows": rows} | (
        {"tipping_points": list(map(asdict, table.tipping_points))} if table.tipping_points else {}
    )


def slack_json(slack: tuple[Slack, ...]) -> dict[str, Any]:
    return {"slack": [asdict(entry) for entry in slack]}
