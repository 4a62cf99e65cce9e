"""An event as JSON, which `event_files` reads again."""

from dataclasses import fields
from datetime import datetime
from typing import Any

from maeder._hub.events import kind_of
from maeder._model.event import Event
from maeder._model.timetable import Train


def event_json(event: Event) -> dict[str, Any]:
    values = {field.name: getattr(event, field.name) for field in fields(event)}
    if isinstance(train := values.get("train"), Train):
        first = train.movements[0]
        values |= {"train": train.name, "length": train.length, "speed": train.speed, "origin": first.origin}
        values |= {"goal": train.movements[-1].goal, "start": first.start, "via": list(first.via) or None}
        values |= {"acceleration": train.acceleration, "braking": train.braking}
        values["needs_electricity"] = train.needs_electricity or None
        values["priority"] = None if train.priority == 1 else train.priority
    if "events" in values:
        values["events"] = list(map(event_json, values["events"]))
    return {"type": kind_of(event).name} | {
        "with" if key == "other" else key: value.isoformat() if isinstance(value, datetime) else value
        for key, value in values.items()
        if value is not None and value != ""
    }
