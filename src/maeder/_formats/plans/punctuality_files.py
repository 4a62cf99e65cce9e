"""A day's punctuality as JSON and as CSV."""

import csv
import io
from dataclasses import asdict
from typing import Any

from maeder._formats.plans.plan_csv import formula_proof
from maeder._model.clock import Calendar, format_time
from maeder._model.punctuality import Punctuality

MINUTES = (1, 3, 5)
"""The limits within which a train counts as punctual."""


def punctuality_json(day: Punctuality) -> dict[str, Any]:
    return {
        "version": day.version,
        "within_minutes": {str(minutes): day.share_within(60 * minutes) for minutes in MINUTES},
        "brought_in": day.brought_in,
        "added": day.added,
        "made_up": day.made_up,
        "cancelled": day.cancelled,
        "stranded": sum(train.late is None for train in day.trains),
        "platform_changes": sum(train.changed_platform for train in day.trains),
        "broken_connections": list(map(asdict, day.broken_connections)),
        "waiting_by_train": [{"train": name, "seconds": total} for name, total in day.waiting_by_train],
        "waiting_by_part": [{"part": name, "seconds": total} for name, total in day.waiting_by_part],
        "trains": list(map(asdict, day.trains)),
    }


def punctuality_csv(day: Punctuality, calendar: Calendar | None) -> str:
    """A row for each train."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(["train", "due", "late_s", "brought_in_s", "added_s", "changed_platform", "broken_connections"])
    for train in day.trains:
        late, added = ("", "") if train.late is None else (round(train.late), round(train.late - train.brought_in))
        missed = " | ".join(each.train for each in day.broken_connections if each.feeder == train.train)
        figures = late, round(train.brought_in), added, "yes" if train.changed_platform else "no"
        writer.writerow(
            [formula_proof(train.train), format_time(train.due, calendar), *figures, missed and formula_proof(missed)]
        )
    return text.getvalue()
