"""The names of a feed's trains and services."""

from collections import Counter

from maeder._gtfs.legs import Leg
from maeder._gtfs.station_day import TripCall
from maeder._gtfs.workings import Working
from maeder._model import limits
from maeder._model.clock import Calendar, format_time
from maeder._model.names import fold


def leg_names(workings: list[Working], calendar: Calendar) -> dict[Leg, str]:
    """A departure that goes on with an arrival's trip or number has its name too."""
    kept = {goes: comes for working in workings for comes, goes in going_on(working).items()}
    firsts = [leg for working in workings for leg in working.arrivals or working.departures]
    onward = [leg for working in workings if working.arrivals for leg in working.departures if leg not in kept]
    names = dict(zip(firsts, _names([leg.calls[0] for leg in firsts], calendar, []), strict=True))
    names |= zip(onward, _names([leg.calls[0] for leg in onward], calendar, list(names.values())), strict=True)
    return names | {goes: names[comes] for goes, comes in kept.items()}


def going_on(working: Working) -> dict[Leg, Leg]:
    """By arrival, the departure that is the same train to its passengers."""
    pairs = [(comes, goes) for comes in working.arrivals for goes in working.departures]
    same_trip = [(comes, goes) for comes, goes in pairs if comes.calls[0] in goes.calls or goes.calls[0] in comes.calls]
    same_trip.sort(key=lambda pair: pair[0].calls[0] != pair[1].calls[0])
    same_number = [(a, b) for a, b in pairs if a.calls[0].trip.short_name == b.calls[0].trip.short_name != ""]
    return dict([*same_trip, *same_number][:1])


def _names(calls: list[TripCall], calendar: Calendar, taken: list[str]) -> list[str]:
    """A short name that several trains share gets the time too, and a name that is still taken gets a count."""

    def plain(text: str) -> str:
        return " ".join("".join(c if c.isprintable() else " " for c in text).split())[: limits.LONGEST_NAME - 20]

    uses = Counter(fold(plain(first.trip.short_name)) for first in calls) + Counter(map(fold, taken))
    names = {fold(name): name for name in taken}
    for first in calls:
        name = plain(first.trip.short_name)
        if not name or uses[fold(name)] > 1:
            shown = format_time(first.time, calendar)
            clock = f"{calendar.datetime_at(first.time):%H%M}" if "-" in shown else "".join(shown.split(":")[:2])
            name = f"{name or plain(first.trip.route.name)}-{clock}"
        unique, count = name, 1
        while fold(unique) in names:
            count += 1
            unique = f"{name}-{count}"
        names[fold(unique)] = unique
    return list(names.values())[len(taken) :]
