"""Reads events from JSON: a line of an events file, or the payload of a NATS message."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import MISSING, fields
from functools import cache
from typing import Any

from pydantic import create_model

from maeder._formats.documents import (
    CLOSE,
    EMPTY,
    Count,
    Document,
    Flag,
    Name,
    Number,
    Several,
    Time,
    field_key,
    parse_json,
    validated,
)
from maeder._formats.text import FilePath, read_text, warn
from maeder._formats.timetable.plausibility import check_rates
from maeder._hub.events import KINDS, Book
from maeder._model import limits
from maeder._model.clock import Calendar, When, parse_time
from maeder._model.errors import Faults, InputError
from maeder._model.event import Event
from maeder._model.names import fold, suggestion
from maeder._model.policy import Policy, policy_named
from maeder._model.stock import Stock
from maeder._model.timetable import Movement

_READ_AS: dict[Any, Any] = {
    str: Name,
    str | None: Name,
    Policy | None: Name,
    int | None: Count,
    float: Number,
    tuple[Event, ...]: list[Any],
    bool: Flag,
    When: Time,
    When | None: Time,
    float | str | None: Time,
}


_WHO_WHERE_AND_WHEN = {"train", "movement", "track", "part", "ready", "delay", "until", "start", "end"}
"""Such a field is never the sender's own data, so it is refused in a kind of event that would not honour it."""


class _Typed(Document):
    type: Name = "delay"
    policy: Name | None = None


@cache
def _event_model(kind: str) -> type[Document]:
    known: dict[str, Any] = {field.name: (_READ_AS[field.type] | None, None) for field in fields(KINDS[kind].type)}
    return create_model("Event", __base__=Document, **known)


class _Booking(Document):
    id: Name = ""
    observed_at: Time | None = None
    train: Name
    length: Number
    speed: Number
    acceleration: Number | None = None
    braking: Number | None = None
    needs_electricity: Flag = False
    priority: Number | None = None
    origin: Name
    goal: Name
    start: Time
    via: Several[Name] = []


def event_from_json(document: Any, calendar: Calendar | None) -> Event:
    """Fields of the sender's own are passed over, unless one looks like a slip of the pen for one of ours."""
    typed, faults = validated(_Typed, document, "", "event"), Faults()
    name, policy = typed.type.lower(), None if typed.policy is None else policy_named(typed.policy)
    if name not in KINDS:
        raise InputError(f"unknown type of event {name[:40]!r}; the types are {', '.join(KINDS)}")
    if name == "book":
        return _booking(document, calendar, policy)
    document = {"other" if fold(key) == "with" else key: value for key, value in document.items()}
    entry, own = validated(_event_model(name), document, "", "event"), fields(KINDS[name].type)
    given = {key: value for key, value in vars(entry).items() if value is not None}
    for key in sorted(_WHO_WHERE_AND_WHEN.intersection(map(field_key, entry.model_extra or ()))):
        faults.add("", f"a {name} event has no {key!r}")
    for field in own:
        if field.name not in given and field.default is MISSING:
            faults.add("", f"a {name} event needs {'with' if field.name == 'other' else field.name!r}")
    _note_slips(entry, (field.name for field in own), faults)
    faults.raise_any()
    limits.require_within("the movement", given.get("movement", 0), 0, limits.MOST_MOVEMENTS)
    if "events" in given:
        limits.require_at_most("events in a batch", len(given["events"]), limits.MOST_EVENTS_IN_A_BATCH)
        given["events"] = tuple(event_from_json(each, calendar) for each in given["events"])
    return KINDS[name].type(**given)


def _note_slips(entry: Document, names: Iterable[str], faults: Faults) -> None:
    """Adds a fault for each unknown field that looks like one of these, unless that one is given too."""
    absent = [name for name in names if name not in entry.model_fields_set]
    for key, value in (entry.model_extra or {}).items():
        if value not in EMPTY and (hint := suggestion(key, absent, CLOSE)):
            faults.add("", f"unknown field {key[:40]!r}{hint}")


def _booking(document: Any, calendar: Calendar | None, policy: Policy | None) -> Book:
    entry, faults = validated(_Booking, document, "", "event"), Faults()
    _note_slips(entry, _Booking.model_fields, faults)
    faults.raise_any()
    movement = Movement(entry.origin, entry.goal, parse_time(entry.start, calendar), via=tuple(entry.via))
    priority = 1.0 if entry.priority is None else entry.priority
    stock = Stock(entry.length, entry.speed, entry.acceleration, entry.braking, entry.needs_electricity)
    train = stock.train(entry.train, [movement], priority)
    check_rates([train], "the booking")
    return Book(train, id=entry.id, observed_at=entry.observed_at, policy=policy)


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
            event = event_from_json(parse_json(entry.rstrip(", ")) if whole is None else entry, calendar)
        except InputError as error:
            yield f"{path}: {place}", error
        else:
            yield f"{path}: {place}", event
