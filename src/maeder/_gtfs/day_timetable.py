"""Makes a layout's timetable from a station's day in a feed."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache

from maeder._formats.timetable.rules import Rules
from maeder._gtfs.day_trains import DayTrains
from maeder._gtfs.route_stock import own_stock
from maeder._gtfs.station_day import StationDay
from maeder._gtfs.stops import ONE_PLACE_METRES
from maeder._gtfs.workings import workings
from maeder._hub.timetabling.call_trains import Freedom
from maeder._hub.timetabling.calls import Call
from maeder._hub.timetabling.placing import DRIVEN_RULES, Placement, place_calls
from maeder._model.clock import Calendar
from maeder._model.errors import InputError
from maeder._model.layout import Layout
from maeder._model.platforms import is_inexact, platforms, platforms_coded
from maeder._model.sides import Sides, centre, metres_between

_MOST_LISTED = 8


@dataclass(frozen=True, slots=True)
class DayTimetable:
    placement: Placement
    calls: list[Call]
    assumptions: list[str]
    """What the user should know was guessed, in sentences."""
    unlinked: list[tuple[str, str]] = field(default_factory=list)
    """The links between trips that the feed gives and the timetable lacks, each with the reason."""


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
    def allowed(code: str) -> frozenset[str]:
        return frozenset(part.name for part in (platforms_coded(layout, code) if coded and code else platforms(layout)))

    coded = any(platforms_coded(layout, code) for code in {call.platform for call in day.calls} if code)
    sides = Sides(layout, [at for call in day.calls for at in (call.comes_from, call.leaves_for) if at is not None])
    empty = replace(DRIVEN_RULES, calendar=calendar, **rules.values)
    found, refused = workings(day.calls, allowed, day.same_vehicle)
    trains = DayTrains(found, layout, rules, empty, calendar, sides, coded)
    # A link that cannot be placed must not cost the day, so its trains are parted, and placed anew.
    while True:
        calls = trains.calls()
        try:
            placement = place_calls(layout, calls, empty, replace(freedom, any_side=True), most_late, progress)
        except InputError as error:
            blamed = {call.name: cause for call in calls for cause in error.faults if f"train {call.name} " in cause}
            if not trains.part(blamed):
                raise
        else:
            if not trains.part(placement.unplaced):
                break
    placement.timetable = replace(placement.timetable, schedule=day.schedule)
    said = _assumptions(day, layout, rules, calls, sides)
    said += [f"{what}: {_listed(which)}." for what, which in trains.assumptions().items() if which]
    unlinked = [(str(link), reason) for link, reason in (refused | trains.refused).items()]
    return DayTimetable(placement, calls, said, unlinked)


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_LISTED]) + (" and more" if names[_MOST_LISTED:] else "")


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
    if plain := sorted({c.trip.route.name for c in day.calls if not own_stock(c.trip.route, rules)}):
        said.append(
            f"Default stock runs on {_listed(plain)}. A type in --rules that is named after a route replaces it."
        )
    if day.other_types:
        said.append(f"Trips of route type {', '.join(map(str, day.other_types))} are left out; see --route-type.")
    return said
