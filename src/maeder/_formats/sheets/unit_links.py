"""Makes one train of an arrival and the departure that its unit forms. Any further one is a portion of that train."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from maeder._formats.sheets.station_rows import StationRow
from maeder._hub.timetabling.calls import stay
from maeder._model.clock import DAY, format_time
from maeder._model.errors import Faults, InputError
from maeder._model.names import Names
from maeder._model.stock import Stock


def with_units_linked(
    rows: dict[str, StationRow], forming_times: Mapping[str, float], room: Mapping[str, float], faults: Faults
) -> dict[str, StationRow]:
    """The train keeps the first arrival's name, and leaves as a service with the last departure's."""
    names, linked = Names("train", rows), dict(rows)
    forms: dict[tuple[str, ...], list[StationRow]] = defaultdict(list)
    for row in rows.values():
        for connection in row.call.connections:
            with faults.at(f"{row.place}, waits for"):
                feeder = rows[names.exact_name(connection.train)]
                if feeder is row or feeder.call.arrival is None or feeder.call.passes:
                    raise InputError(f"{_named(feeder)} is no other train that arrives and stops here")
        with faults.at(f"{row.place}, formed by"):
            if units := tuple(sorted({names.exact_name(each) for each in row.formed_by})):
                for others, (other, *_) in forms.items():
                    if (shared := set(units) & set(others)) and len(units) + len(others) > 2:
                        raise InputError(
                            f"{_named(rows[min(shared)])} forms {_named(other)} too, but a train cannot both join "
                            "and divide at one stop"
                        )
                for name in units:
                    _turned(rows[name], row, 0)
                forms[units].append(row)
    for units, departures in forms.items():
        with faults.at(f"{departures[-1].place}, formed by"):
            made = _formed([rows[name] for name in units], departures, forming_times, room)
            for row in departures:
                del linked[row.call.name]
            linked |= {row.call.name: row for row in made}
    return linked


def _formed(
    arrivals: list[StationRow], departures: list[StationRow], times: Mapping[str, float], room: Mapping[str, float]
) -> list[StationRow]:
    """The train that holds the platform throughout, and its portions."""
    first, *joining = sorted(arrivals, key=lambda row: stay(row.call)[0])
    *dividing, last = sorted(departures, key=lambda row: stay(_turned(first, row, 0).call)[1])
    time = times["couple" if joining else "divide" if dividing else "turn"]
    whole, portions = _turned(first, last, time), joining or dividing
    if not portions:
        return [whole]
    units = arrivals if joining else departures
    stock = Stock.coupled([row.call.stock for row in units])
    stock = stock._replace(length=max(stock.length, first.call.stock.length, last.call.stock.length))
    listed = " and ".join(map(_named, units))
    platform, *others = {row.call.platform for row in (*arrivals, *departures)} - {None} or {None}
    if others:
        raise InputError(f"{listed} are at different platforms, but the portions of a train share one")
    if stock.length > (longest := room.get(platform or "", math.inf)):
        raise InputError(f"{listed} are {stock.length:g} m long together, but {platform} has {longest:g} m")
    return [
        replace(whole, call=replace(whole.call, stock=stock, platform=platform)),
        *(
            replace(row, call=replace(row.call, platform=platform, portion_of=first.call.name, turn_time=time))
            for row in portions
        ),
    ]


def _named(row: StationRow) -> str:
    return f"{row.call.name} (row {row.number})"


def _turned(arrival: StationRow, departure: StationRow, turn_time: float) -> StationRow:
    comes, goes = arrival.call, departure.call
    if arrival.formed_by:
        raise InputError(f"{_named(arrival)} is itself formed by a train, so the links make a chain or a circle")
    if comes.arrival is None or comes.departure is not None:
        raise InputError(f"{_named(arrival)} must end here, with an arrival and no departure")
    if goes.departure is None or goes.arrival is not None:
        raise InputError(f"{goes.name} must begin here, with a departure and no arrival")
    if None not in (comes.platform, goes.platform) and comes.platform != goes.platform:
        raise InputError(
            f"{_named(arrival)} is at {comes.platform} and this train at {goes.platform}, but a unit stays on its track"
        )
    leaves = goes.departure + DAY * (comes.arrival - goes.departure > DAY / 2)
    if leaves < comes.arrival:
        raise InputError(f"{_named(arrival)} does not arrive until {format_time(comes.arrival)}")
    call = replace(
        comes,
        departure=leaves,
        platform=comes.platform or goes.platform,
        leaves_by=goes.leaves_by,
        trips=(comes.trips[0], goes.trips[1]),
        stops=(comes.stops[0], goes.stops[1]),
        priority=max(comes.priority, goes.priority),
        dwell=goes.dwell,
        service=goes.name,
        turn_time=turn_time,
        connections=goes.connections,
        alternatives=goes.alternatives if comes.alternatives is None else comes.alternatives,
    )
    return replace(arrival, call=call)
