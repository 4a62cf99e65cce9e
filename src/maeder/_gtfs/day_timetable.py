"""Makes a layout's timetable from a station's day in a feed."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cache

from maeder._formats.rules import Rules
from maeder._gtfs.station_day import Route, StationDay, TripCall
from maeder._gtfs.stops import ONE_PLACE_METRES
from maeder._gtfs.workings import Working, workings
from maeder._hub.calls import Call, platforms_coded
from maeder._hub.placing import DRIVEN_RULES, Placement, place_calls
from maeder._hub.sides import Sides, centre, metres_between
from maeder._model import limits
from maeder._model.clock import Calendar, format_time
from maeder._model.layout import Layout
from maeder._model.names import fold
from maeder._model.stock import Stock

_REGIONAL, _LONG_DISTANCE = Stock(120, 39.0, 0.8, 0.7), Stock(200, 44.0, 0.5, 0.6)
_LONG_DISTANCE_TYPES = (101, 102, 103, 105)
_MOST_LISTED = 8


@dataclass(frozen=True, slots=True)
class DayTimetable:
    placement: Placement
    calls: list[Call]
    assumptions: list[str]
    """What the user should know was guessed, in sentences."""


def day_timetable(day: StationDay, layout: Layout, rules: Rules, calendar: Calendar, most_late: float) -> DayTimetable:
    @cache
    def tracks(code: str) -> set[str]:
        return {part.name for part in platforms_coded(layout, code)}

    def same_platform(one: str, other: str) -> bool:
        return not (coded and one and other) or one == other or bool(tracks(one) & tracks(other))

    def side(direction: float | None) -> tuple[str, ...]:
        return () if direction is None else sides.towards(direction)

    coded = any(tracks(call.platform) for call in day.calls if call.platform)
    sides = Sides(layout, [at for call in day.calls for at in (call.comes_from, call.leaves_for) if at is not None])
    trains = workings(day.calls, same_platform)
    calls = [
        Call(
            name,
            _own_stock(first.trip.route, rules) or _default_stock(first.trip.route),
            first.arrival,
            last.departure,
            platform=(first.platform or last.platform or None) if coded else None,
            comes_from=side(first.comes_from),
            leaves_by=side(last.leaves_for),
            passes=first.passes,
            trips=_of_each_end(first, last, first.trip.id, last.trip.id),
            stops=_of_each_end(first, last, first.stop, last.stop),
        )
        for name, (first, last) in zip(_names(trains, calendar), trains, strict=True)
    ]
    placement = place_calls(layout, calls, replace(DRIVEN_RULES, calendar=calendar, **rules.values), most_late)
    return DayTimetable(placement, calls, _assumptions(day, layout, rules, calls, sides))


def _of_each_end(first: TripCall, last: TripCall, arriving: str, departing: str) -> tuple[str, str]:
    return "" if first.arrival is None else arriving, "" if last.departure is None else departing


def _own_stock(route: Route, rules: Rules) -> Stock | None:
    folded = {fold(name): stock for name, stock in rules.units.items()}
    names = filter(None, (route.id, route.short_name, route.long_name, "default"))
    return next(filter(None, (rules.units.get(name) or folded.get(fold(name)) for name in names)), None)


def _default_stock(route: Route) -> Stock:
    return _LONG_DISTANCE if route.type in _LONG_DISTANCE_TYPES else _REGIONAL


def _names(trains: list[Working], calendar: Calendar) -> list[str]:
    """A short name that several trains share gets the time too, and a name that is still taken gets a count."""

    def plain(text: str) -> str:
        return " ".join("".join(c if c.isprintable() else " " for c in text).split())[: limits.LONGEST_NAME - 20]

    uses = Counter(fold(plain(first.trip.short_name)) for first, _ in trains)
    names: dict[str, str] = {}
    for first, _ in trains:
        name = plain(first.trip.short_name)
        if not name or uses[fold(name)] > 1:
            clock = "".join(format_time(first.time, calendar).split(":")[:2])
            name = f"{name or plain(first.trip.route.name)}-{clock}"
        unique, count = name, 1
        while fold(unique) in names:
            count += 1
            unique = f"{name}-{count}"
        names[fold(unique)] = unique
    return list(names.values())


def _assumptions(day: StationDay, layout: Layout, rules: Rules, calls: list[Call], sides: Sides) -> list[str]:
    said = []
    middle = centre(layout)
    if middle and day.point and (metres := metres_between(middle, day.point)) > ONE_PLACE_METRES:
        said.append(f"{day.name} is {metres / 1000:.0f} km from the layout's platforms. Is it the right station?")
    if not sides.has_coordinates:
        said.append(
            "The layout has no coordinates, so its first platform's a-side is taken to face the western neighbours."
        )
    if lost := sum(
        (call.arrival is not None and not call.comes_from) or (call.departure is not None and not call.leaves_by)
        for call in calls
    ):
        said.append(f"For {lost} of the trains the feed does not place a neighbouring stop, so any side may be used.")
    if assigned := sum(call.platform is None for call in calls):
        foreign = assigned == len(calls) and any(call.platform for call in day.calls)
        why = "none of the feed's platform codes is in the layout" if foreign else "the feed gives them none"
        said.append(f"Platforms are assigned to {assigned} of the trains, because {why}.")
    if plain := sorted({c.trip.route.name for c in day.calls if not _own_stock(c.trip.route, rules)}):
        listed = ", ".join(plain[:_MOST_LISTED]) + (" and more" if len(plain) > _MOST_LISTED else "")
        said.append(f"Default stock runs on {listed}. A type in --rules that is named after a route replaces it.")
    if day.other_types:
        said.append(f"Trips of route type {', '.join(map(str, day.other_types))} are left out; see --route-type.")
    if day.repeated:
        said.append("Some trips run at a frequency, so maeder gtfs needs --static to tell their trains apart.")
    return said
