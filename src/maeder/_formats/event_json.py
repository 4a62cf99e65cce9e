"""Events as JSON: a line of an events file, or the payload of a NATS message."""

import re
from collections.abc import Iterator
from dataclasses import MISSING, fields
from datetime import datetime
from typing import Any

from maeder._formats.documents import Count, Document, Flag, Name, Number, Several, Time, parse_json, validated
from maeder._formats.text import FilePath, read_text, warn
from maeder._model import limits
from maeder._model.clock import Calendar, parse_time
from maeder._model.errors import Faults, InputError
from maeder._model.events import EVENT_TYPES, Book, Event
from maeder._model.names import suggestion
from maeder._model.timetable import Movement, Train


class _Event(Document):
    type: Name = "delay"
    id: Name | None = None
    observed_at: Time | None = None
    train: Name | None = None
    movement: Count | None = None
    track: Name | None = None
    ready: Time | None = None
    delay: Time | None = None
    until: Time | None = None
    knock_on: Flag | None = None
    part: Name | None = None
    start: Time | None = None
    end: Time | None = None
    replan: Flag | None = None


class _Booking(Document):
    id: Name = ""
    observed_at: Time | None = None
    train: Name
    length: Number
    speed: Number
    origin: Name
    goal: Name
    start: Time
    via: Several[Name] = []


def event_from_json(document: Any, calendar: Calendar | None) -> Event:
    """Fields of the sender's own are passed over, unless one looks like a slip of the pen for one of ours."""
    entry, faults = validated(_Event, document, "", "event"), Faults()
    name = entry.type.lower()
    if name not in EVENT_TYPES:
        raise InputError(f"unknown type of event {entry.type[:40]!r}; the types are {', '.join(EVENT_TYPES)}")
    if name == "book":
        return _booking(document, calendar)
    own = fields(EVENT_TYPES[name])
    given = {
        key: value
        for key in entry.model_fields_set & _Event.model_fields.keys() - {"type"}
        if (value := getattr(entry, key)) is not None
    }
    for key in sorted(given.keys() - {field.name for field in own}):
        faults.add("", f"a {name} event has no {key!r}")
    for field in own:
        if field.name not in given and field.default is MISSING:
            faults.add("", f"a {name} event needs {field.name!r}")
    for key in entry.unread():
        if hint := suggestion(key, (field.name for field in own if field.name not in given), cutoff=0.8):
            faults.add("", f"unknown field {key[:40]!r}{hint}")
    faults.raise_any()
    if entry.movement is not None:
        limits.require_within("the movement", entry.movement, 0, limits.MOST_MOVEMENTS)
    return EVENT_TYPES[name](**given)


def _booking(document: Any, calendar: Calendar | None) -> Book:
    entry = validated(_Booking, document, "", "event")
    movement = Movement(entry.origin, entry.goal, parse_time(entry.start, calendar), via=tuple(entry.via))
    return Book(Train(entry.train, entry.length, entry.speed, (movement,)), id=entry.id, observed_at=entry.observed_at)


def event_json(event: Event) -> dict[str, Any]:
    values = {field.name: getattr(event, field.name) for field in fields(event)}
    if isinstance(event, Book):
        train, first = event.train, event.train.movements[0]
        values |= {"train": train.name, "length": train.length, "speed": train.speed, "origin": first.origin}
        values |= {"goal": train.movements[-1].goal, "start": first.start, "via": list(first.via) or None}
    return {"type": type(event).__name__.lower()} | {
        key: value.isoformat() if isinstance(value, datetime) else value
        for key, value in values.items()
        if value is not None and value != ""
    }


def read_events(
    path: FilePath, calendar: Calendar | None, encoding: str | None = None
) -> Iterator[tuple[str, Event | InputError]]:
    """Each event of a JSON Lines file with its place, or what is wrong with it. A JSON list of events will do too."""
    text = read_text(path, encoding)
    lines = [(n, line.strip("\ufeff \t")) for n, line in enumerate(text.split("\n"), 1)]
    lines = [(n, line) for n, line in lines if line.strip() and not line.startswith(("#", "//"))]
    whole = None
    if lines and (lines[0][1].startswith("[") or lines[0][1] == "{"):
        whole = parse_json("[" + re.sub(r"(?m)^\}\s*^\{", "},{", text) + "]" if lines[0][1] == "{" else text, str(path))
    entries = (
        [(f"line {n}", line) for n, line in lines]
        if whole is None
        else [(f"event {n}", e) for n, e in enumerate(whole, 1)]
    )
    if not entries:
        warn(f"{path}: has no events")
    for place, entry in entries:
        try:
            yield (
                f"{path}: {place}",
                event_from_json(parse_json(entry.rstrip(", ")) if whole is None else entry, calendar),
            )
        except InputError as error:
            yield f"{path}: {place}", error
