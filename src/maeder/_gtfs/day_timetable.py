"""Makes a layout's timetable from a station's day in a feed."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from maeder._formats.timetable.rules import Rules
from maeder._gtfs.station_day import Route, StationDay, TripCall
from maeder._gtfs.stops import ONE_PLACE_METRES
from maeder._gtfs.workings import without_portions, workings
from maeder._hub.timetabling.call_trains import Freedom
from maeder._hub.timetabling.calls import Call
from maeder._hub.timetabling.placing import DRIVEN_RULES, Placement, place_calls
from maeder._model import limits
from maeder._model.clock import Calendar, format_time
from maeder._model.layout import Layout
from maeder._model.names import fold
from maeder._model.platforms import is_inexact, platforms, platforms_coded
from maeder._model.sides import Sides, centre, metres_between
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


def day_timetable(
    day: StationDay,
    layout: Layout,
    rules: Rules,
    calendar: Calendar,
    freedom: Freedom,
    most_late: float,
    progress: Callable[[int, int], None] = lambda done, count: None,
) -> DayTimetable:
    @cache
    def tracks(code: str) -> set[str]:
        return {part.name for part in platforms_coded(layout, code)}

    @cache
    def allowed(code: str) -> frozenset[str]:
        return frozenset(tracks(code) if coded and code else (part.name for part in platforms(layout)))

    def platform(one: str, other: str) -> str | None:
        """A unit that arrives on any of 1 to 8 and leaves from any of 1 to 3 must stand on one of the latter."""
        both = sorted(tracks(one) & tracks(other)) if one and other and one != other else []
        return "|".join(both) or one or other or None

    def side(direction: float | None) -> tuple[str, ...]:
        return () if direction is None else sides.towards(direction)

    coded = any(tracks(call.platform) for call in day.calls if call.platform)
    sides = Sides(layout, [at for call in day.calls for at in (call.comes_from, call.leaves_for) if at is not None])
    single, portions = without_portions(day.calls, allowed)
    trains = workings(single, allowed, day.same_vehicle)
    names = _names([first for first, _ in trains], calendar, [])
    onward = [last for first, last in trains if last is not first and not _keeps_its_number(first, last)]
    services = dict(zip(onward, _names(onward, calendar, names), strict=True))
    calls = [
        Call(
            name,
            stock := _coupled([first, *portions.get(first, ())], rules),
            first.arrival,
            last.departure,
            platform=platform(first.platform, last.platform) if coded else None,
            comes_from=side(first.comes_from),
            leaves_by=side(last.leaves_for),
            passes=first.passes,
            trips=_of_each_end(first, last, first.trip.id, last.trip.id),
            stops=_of_each_end(first, last, first.stop, last.stop),
            stock_dwell=rules.dwell(stock),
            service=services.get(last, ""),
            turn_time=rules.forming_times["turn"] if last is not first else 0,
        )
        for name, (first, last) in zip(names, trains, strict=True)
    ]
    empty = replace(DRIVEN_RULES, calendar=calendar, **rules.values)
    placement = place_calls(layout, calls, empty, replace(freedom, any_side=True), most_late, progress)
    placement.timetable = replace(placement.timetable, schedule=day.schedule)
    return DayTimetable(placement, calls, _assumptions(day, layout, rules, calls, sides) + _coupled_in_words(portions))


def _of_each_end(first: TripCall, last: TripCall, arriving: str, departing: str) -> tuple[str, str]:
    return "" if first.arrival is None else arriving, "" if last.departure is None else departing


def _keeps_its_number(first: TripCall, last: TripCall) -> bool:
    return bool(first.trip.short_name) and first.trip.short_name == last.trip.short_name


def _coupled(portions: list[TripCall], rules: Rules) -> Stock:
    """A feed may list one train twice, so only the rules' own lengths add up, and only for different numbers."""
    numbered = {call.trip.short_name or call.trip.id: call for call in portions}
    own = [stock for call in numbered.values() if (stock := _own_stock(call.trip.route, rules))]
    return own[0]._replace(length=sum(stock.length for stock in own)) if own else _default_stock(portions[0].trip.route)


def _coupled_in_words(portions: dict[TripCall, list[TripCall]]) -> list[str]:
    pairs = [" with ".join(call.trip.id for call in (first, *others)) for first, others in portions.items()]
    listed = ", ".join(pairs[:_MOST_LISTED]) + (" and more" if pairs[_MOST_LISTED:] else "")
    return [f"Trips with the same stop and times are one train, coupled or listed twice: {listed}."] if pairs else []


def _own_stock(route: Route, rules: Rules) -> Stock | None:
    folded = {fold(name): stock for name, stock in rules.units.items()}
    names = filter(None, (route.id, route.short_name, route.long_name, "default"))
    return next(filter(None, (rules.units.get(name) or folded.get(fold(name)) for name in names)), None)


def _default_stock(route: Route) -> Stock:
    return _LONG_DISTANCE if route.type in _LONG_DISTANCE_TYPES else _REGIONAL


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
    for code in sorted({call.platform for call in day.calls if call.platform}):
        if is_inexact(code, found := platforms_coded(layout, code)):
            said.append(
                f"The layout has no platform {code}, so it is taken to be {' or '.join(p.name for p in found)}."
            )
    if plain := sorted({c.trip.route.name for c in day.calls if not _own_stock(c.trip.route, rules)}):
        listed = ", ".join(plain[:_MOST_LISTED]) + (" and more" if len(plain) > _MOST_LISTED else "")
        said.append(f"Default stock runs on {listed}. A type in --rules that is named after a route replaces it.")
    if day.other_types:
        said.append(f"Trips of route type {', '.join(map(str, day.other_types))} are left out; see --route-type.")
    return said
