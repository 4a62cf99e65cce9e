"""Reads from the column `formed by` which rows of a station sheet are one train."""

from dataclasses import replace
from typing import NamedTuple

from maeder._formats.sheets.station_rows import StationRow
from maeder._formats.text import warn
from maeder._formats.units.formations import JOINS_AND_DIVIDES, Units, arrival_of, departure_of
from maeder._formats.units.shunts import turns_outside
from maeder._hub.timetabling.calls import Call, stay
from maeder._model.clock import DAY
from maeder._model.errors import Faults, InputError
from maeder._model.names import Names


class _Linked(NamedTuple):
    """The names of rows that share units. A through train is among both."""

    arrivals: frozenset[str]
    departures: frozenset[str]


def with_units_linked(rows: dict[str, StationRow], units: Units, faults: Faults) -> dict[str, StationRow]:
    """The train keeps the first arrival's name, and leaves as a service with the last departure's."""
    names, linked = Names("train", rows), dict(rows)
    groups: dict[str, _Linked] = {}
    for row in rows.values():
        for connection in row.call.connections:
            with faults.at(f"{row.place}, waits for"):
                feeder = rows[names.exact_name(connection.train)]
                if feeder is row or feeder.call.arrival is None or feeder.call.passes:
                    raise InputError(f"{_named(feeder)} is no other train that arrives and stops here")
        with faults.at(f"{row.place}, formed by"):
            if row.formed_by:
                group = _group(row, [rows[names.exact_name(each)] for each in row.formed_by], groups)
                groups |= dict.fromkeys(group.arrivals | group.departures, group)
    for group in dict.fromkeys(groups.values()):
        own = sorted((rows[name] for name in group.arrivals | group.departures), key=lambda row: row.number)
        place = f"{next(row for row in reversed(own) if row.formed_by).place}, formed by"
        calls = _on_one_night([row.call for row in own])
        with faults.at(place):
            made = units.formed(
                [arrival_of(call) for call in calls if call.name in group.arrivals],
                [departure_of(call) for call in calls if call.name in group.departures],
                lambda call: _named(rows[call.name]),
            )
            for row in own:
                del linked[row.call.name]
            linked |= {call.name: replace(rows[source.name], call=call) for call, source in made}
            if turns_outside(host := made[0][0]):
                warn(f"{place}: the unit of {host.name} changes platform by leaving the layout and coming back in")
    return dict(sorted(linked.items(), key=lambda pair: pair[1].number))


def _group(row: StationRow, sources: list[StationRow], groups: dict[str, _Linked]) -> _Linked:
    """The row with those that form it, and all that these are linked to so far."""
    for source in sources:
        if source.call.arrival is None and source.formed_by:
            raise InputError(f"{_named(source)} is itself formed by a train, so the links make a chain or a circle")
        if source.call.arrival is None or source.call.passes:
            raise InputError(f"{_named(source)} must arrive and stop here")
    if row.call.departure is None or row.call.passes:
        raise InputError(f"{row.call.name} must depart from a stop here")
    if all(source is row for source in sources):
        raise InputError(f"{row.call.name} cannot be formed by itself alone")
    calls = [each.call for each in (row, *sources)]
    earlier = [groups[call.name] for call in calls if call.name in groups]
    group = _Linked(
        frozenset(call.name for call in calls if call.arrival is not None).union(*(g.arrivals for g in earlier)),
        frozenset(call.name for call in calls if call.departure is not None).union(*(g.departures for g in earlier)),
    )
    if len(group.arrivals) > 1 and len(group.departures) > 1:
        arrivals, departures = (" and ".join(sorted(each)) for each in group)
        raise InputError(f"{arrivals} would arrive to leave as {departures}, but {JOINS_AND_DIVIDES}")
    return group


def _on_one_night(calls: list[Call]) -> list[Call]:
    """A row at 00:10 that is linked to an arrival at 23:50 is of the next day."""
    latest = max(call.arrival for call in calls if call.arrival is not None)

    def moved(call: Call) -> Call:
        by = DAY * (latest - stay(call)[call.departure is not None] > DAY / 2)
        arrival, departure = (None if at is None else at + by for at in (call.arrival, call.departure))
        return replace(call, arrival=arrival, departure=departure)

    return [moved(call) for call in calls]


def _named(row: StationRow) -> str:
    return f"{row.call.name} (row {row.number})"
