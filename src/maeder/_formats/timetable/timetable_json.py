"""Timetables in the JSON of the paper's authors."""

from contextlib import suppress
from typing import Any

from maeder._formats.documents import NOTES, Document, Flag, Name, Number, Several, Time, Unhonoured, validate
from maeder._formats.plans.plan_json import plan_json
from maeder._formats.sheets.doubtful_times import refuse_clock_like_seconds, refuse_doubtful_days
from maeder._formats.sheets.midnight import later_than, names_no_day
from maeder._formats.timetable.rules import Rules, RulesDocument
from maeder._formats.timetable.schedule_message import schedule_json
from maeder._model.clock import Calendar, parse_duration, parse_time
from maeder._model.errors import Faults, InputError
from maeder._model.layout_index import LayoutIndex
from maeder._model.stock import Stock, amended
from maeder._model.timetable import PRICES, Connection, Movement, Timetable, Train


class _Connection(Document):
    train: Name
    changeTime: Time = Connection("").change_time
    longestWait: Time = Connection("").longest_wait


class _Movement(Document):
    startLocation: Name
    endLocation: Name
    startTime: Time
    endTime: Time | None = None
    departureTime: Time | None = None
    minimumDwell: Time = 0
    alternatives: Several[Name] = []
    via: Several[Name] = []
    trip: Name = ""
    coupledTrips: Several[Name] = []
    stop: Name = ""
    service: Name = ""
    waitsFor: Several[_Connection] = []


class _Train(Document):
    trainNumber: Name
    trainUnitTypes: Several[Name] = []
    length: Number | None = None
    speed: Number | None = None
    acceleration: Number | None = None
    braking: Number | None = None
    needsElectricity: Flag | None = None
    priority: Number | None = None
    portionOf: Name = ""
    movements: Several[_Movement]


class TimetableDocument(RulesDocument):
    trains: Several[Any]


def json_trains(
    document: TimetableDocument,
    index: LayoutIndex,
    rules: Rules,
    calendar: Calendar | None,
    faults: Faults,
    source: str,
) -> list[tuple[Train, str, list[str]]]:
    """Each train that could be read, with its place in the file and those of its movements."""
    unhonoured = Unhonoured(source)
    document.note_unread(unhonoured)
    trains = []
    written: list[tuple[str, float | str, float]] = []
    for number, raw in enumerate(document.trains):
        path, before = f"trains[{number}]", len(faults)
        if (entry := validate(_Train, raw, faults, source, path)) is None:
            continue
        unhonoured.note(entry.unread(("trainUnits", *NOTES)), path)
        own = f"{source}: {path} (train {entry.trainNumber})"
        places = [f"{source}: {path}.movements[{k}] (train {entry.trainNumber})" for k in range(len(entry.movements))]
        movements: list[Movement] = []
        for k, movement in enumerate(entry.movements):
            unhonoured.note(movement.unread(NOTES), f"{path}.movements[{k}]")
            with faults.at(places[k]):
                movements.append(_movement(movement, index, calendar, movements[-1].start if movements else None))
                written.append((places[k], movement.startTime, movements[0].start))
        with faults.at(own):
            stock = amended(
                rules.stock(entry.trainUnitTypes) if entry.trainUnitTypes else None,
                length=entry.length,
                speed=entry.speed,
                acceleration=entry.acceleration,
                braking=entry.braking,
                needs_electricity=entry.needsElectricity,
            )
            if stock is None:
                raise InputError("give trainUnitTypes, or length and speed")
            if len(faults) == before:
                priority = 1.0 if entry.priority is None else entry.priority
                train = stock.train(entry.trainNumber, movements, priority, entry.portionOf)
                trains.append((train, own, places))
    unhonoured.warn()
    refuse_doubtful_days((place, first) for place, text, first in written if names_no_day(text))
    if all(isinstance(text, str) for _, text, _ in written):
        refuse_clock_like_seconds(((place, text) for place, text, _ in written), "as a number without quotes")
    return trains


def _movement(entry: _Movement, index: LayoutIndex, calendar: Calendar | None, previous: float | None) -> Movement:
    def location(text: str) -> str:
        with suppress(InputError):  # resolving reports it, together with the train's other faults
            if len(readings := index.readings(text, headed=True)) == 1:
                return index.location_names[readings[0]]
        return text

    start = parse_time(entry.startTime, calendar, later_than(previous))
    return Movement(
        location(entry.startLocation),
        location(entry.endLocation),
        start,
        dwell=parse_duration(entry.minimumDwell),
        alternatives=tuple(map(location, entry.alternatives)),
        via=tuple(entry.via),
        arrival=None if entry.endTime is None else parse_time(entry.endTime, calendar, later_than(start)),
        departure=None if entry.departureTime is None else parse_time(entry.departureTime, calendar, start),
        trip=entry.trip,
        coupled_trips=tuple(entry.coupledTrips),
        stop=entry.stop,
        service=entry.service,
        connections=tuple(
            Connection(c.train, parse_duration(c.changeTime), parse_duration(c.longestWait)) for c in entry.waitsFor
        ),
    )


def timetable_json(timetable: Timetable) -> dict[str, Any]:
    kinds = {kind: f"type{n}" for n, kind in enumerate(dict.fromkeys(map(Stock.of, timetable.trains)))}
    calendar = timetable.calendar
    return {
        "headwayFollowing": timetable.following_headway,
        "headwayCrossing": timetable.crossing_headway,
        **({} if timetable.signal_margin is None else {"signalMargin": timetable.signal_margin}),
        "walkingSpeed": timetable.walking_speed,
        **{key: getattr(timetable, rule) for rule, key in PRICES.items()},
        **({"openEnds": list(timetable.open_ends)} if timetable.open_ends else {}),
        **({"serviceDate": calendar.service_date.isoformat(), "timeZone": calendar.time_zone} if calendar else {}),
        "types": [{"name": name} | _stock_json(stock) for stock, name in kinds.items()],
        "trains": [
            {
                "trainNumber": train.name,
                "trainUnitTypes": [kinds[Stock.of(train)]],
                **({} if train.priority == 1 else {"priority": train.priority}),
                **({"portionOf": train.portion_of} if train.portion_of else {}),
                "movements": [_movement_json(movement) for movement in train.movements],
            }
            for train in timetable.trains
        ],
        **({"schedule": schedule_json(timetable.schedule)} if timetable.schedule else {}),
        **({"routes": plan_json(timetable.routes)} if timetable.routes else {}),
    }


def _stock_json(stock: Stock) -> dict[str, Any]:
    keys = "length", "speed", "acceleration", "braking", "needsElectricity"
    return {key: value for key, value in zip(keys, stock, strict=True) if value}


def _movement_json(movement: Movement) -> dict[str, Any]:
    optional = {
        "endTime": movement.arrival,
        "departureTime": movement.departure,
        "minimumDwell": movement.dwell,
        "alternatives": list(movement.alternatives),
        "via": list(movement.via),
        "trip": movement.trip,
        "coupledTrips": list(movement.coupled_trips),
        "stop": movement.stop,
        "service": movement.service,
        "waitsFor": [
            {"train": c.train, "changeTime": c.change_time, "longestWait": c.longest_wait} for c in movement.connections
        ],
    }
    required = {"startLocation": movement.origin, "endLocation": movement.goal, "startTime": movement.start}
    return required | {key: value for key, value in optional.items() if value or (key.endswith("Time") and value == 0)}
