"""Writes a timetable as a sheet with one row for each movement, and the rules file that goes with it."""

import csv
import io
import re
from contextlib import suppress
from typing import Any

from maeder._formats.plans.plan_csv import formula_proof
from maeder._formats.sheets.cells import ids_in_a_cell
from maeder._formats.timetable.timetable_json import timetable_json
from maeder._model.clock import Calendar, format_time, parse_time
from maeder._model.errors import InputError
from maeder._model.timetable import Movement, Timetable

_HEADER = (
    "train,length,speed (m/s),acceleration,braking,needs electricity,from,to,departure,arrival,dwell,via,trip,stop,"
    "due departure,alternatives,priority,runs as,waits for,change time,longest wait,portion of,coupled trips,rules"
)


def timetable_csv(timetable: Timetable, rules_file: str = "") -> str:
    """Each row names the file with the rules, so that a sheet which has lost that is not read without it."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_HEADER.split(","))
    for train in timetable.trains:
        numbers = map(_number, (train.length, train.speed, train.acceleration, train.braking))
        stock = [formula_proof(train.name), *numbers, "yes" if train.needs_electricity else "no"]
        for m in train.movements:
            times = [_time(m.start, timetable.calendar), _time(m.arrival, timetable.calendar), _number(m.dwell)]
            ties = map(formula_proof, ("|".join(m.via), m.trip, m.stop))
            more = (
                _time(m.departure, timetable.calendar),
                formula_proof("|".join(m.alternatives)),
                _number(train.priority),
            )
            writer.writerow(
                [
                    *stock,
                    formula_proof(m.origin),
                    formula_proof(m.goal),
                    *times,
                    *ties,
                    *more,
                    formula_proof(m.service),
                    *_connections(m),
                    formula_proof(train.portion_of),
                    formula_proof(ids_in_a_cell(m.coupled_trips)),
                    formula_proof(rules_file),
                ]
            )
    return text.getvalue()


def _connections(movement: Movement) -> list[str]:
    """A row has one time to change and one longest wait for all its connections."""
    if not (connections := movement.connections):
        return ["", "", ""]
    names = formula_proof("|".join(each.train for each in connections))
    return [names, f"{connections[0].change_time:g}s", f"{connections[0].longest_wait:g}s"]


def rules_json(timetable: Timetable) -> dict[str, Any]:
    """What a sheet cannot hold."""
    return {key: value for key, value in timetable_json(timetable).items() if key not in ("types", "trains")}


def _number(value: float | None) -> str:
    """38.889 would be refused, for its point might mark thousands."""
    return re.sub(r"\.\d{3}$", r"\g<0>0", repr(value).removesuffix(".0")) if value else ""


def _time(at: float | None, calendar: Calendar | None) -> str:
    """A clock time, but for one that would not be read back: before midnight, or while the clocks change."""
    if at is None:
        return ""
    with suppress(InputError):
        if parse_time(clock := format_time(at, calendar), calendar) == at:
            return clock
    return calendar.datetime_at(at).isoformat() if calendar else f"{at:.6f}"
