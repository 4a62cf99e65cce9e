"""The trips that call at one station on one day."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, time, timedelta
from itertools import groupby
from typing import NamedTuple
from zoneinfo import ZoneInfo

from maeder._gtfs.feed import Feed, times_at
from maeder._gtfs.schedule import add_stops
from maeder._gtfs.services import Services
from maeder._gtfs.stops import ONE_PLACE_METRES, Stop, read_stops, require_one_place, stops_named
from maeder._gtfs.transfers import same_vehicle
from maeder._model import limits
from maeder._model.clock import Calendar
from maeder._model.errors import InputError, NotFoundError
from maeder._model.schedule import Schedule, StopTime, trip_digest
from maeder._model.sides import Point, bearing, metres_between

RAIL = frozenset({2, *range(100, 118)} - {110})
"""Rail, and the extended railway types but for 110, which replaces a train."""
_SHORTEST_STOP = 1
"""A call at which nobody gets on or off is still a stop if its times say so."""
_DAYS_BACK = 4
"""The longest trips take days."""


class Route(NamedTuple):
    id: str
    short_name: str
    long_name: str
    type: int

    @property
    def name(self) -> str:
        return self.short_name or self.long_name or self.id


class Trip(NamedTuple):
    id: str
    route: Route
    service: str
    short_name: str
    block: str
    direction: str = ""


@dataclass(frozen=True, slots=True)
class TripCall:
    """Times are on the timetable's clock. A trip that begins here has no arrival, and one that ends no departure."""

    trip: Trip
    days_back: int
    stop: str
    platform: str
    time: float
    """The departure, or else the arrival."""
    arrival: float | None
    departure: float | None
    comes_from: float | None
    """The bearing of the stop before, if it is known."""
    leaves_for: float | None
    passes: bool
    last_stop: str = ""
    """Where it leaves from, with `last_platform`, if its next rows take it to another platform of the station."""
    last_platform: str = ""


@dataclass(slots=True)
class StationDay:
    name: str
    point: Point | None
    calls: list[TripCall] = field(default_factory=list)
    unusable: dict[str, str] = field(default_factory=dict)
    """The reason, by trip."""
    same_vehicle: dict[tuple[str, str], bool] = field(default_factory=dict)
    """The pairs of trips that transfers.txt says one vehicle works, and whether it says so of this station."""
    schedule: Schedule = field(default_factory=Schedule)
    other_types: list[int] = field(default_factory=list)
    """The route types that call here too, and were not asked for."""


def read_station_day(
    feeds: Sequence[Feed], names: Sequence[str], calendar: Calendar, route_types: Collection[int]
) -> StationDay:
    """The calls of all the feeds, at the stops with any of the names."""
    days, errors = [], []
    for feed in feeds:
        try:
            days.append(_read(feed, names, calendar, route_types))
        except NotFoundError as error:
            errors.append(error)
    if not days:
        raise errors[0] if len(errors) == 1 else NotFoundError(*(fault for each in errors for fault in each.faults))
    day, *others = days
    for other in others:
        if day.point and other.point and metres_between(day.point, other.point) > ONE_PLACE_METRES:
            raise InputError(f"{feeds[0].path}: the feeds beside it have another {day.name}; unpack the one you want")
        day.calls += other.calls
        day.unusable |= other.unusable
        day.same_vehicle |= other.same_vehicle
        day.schedule = day.schedule.over(other.schedule, {call.trip.id for call in day.calls})
    day.calls.sort(key=lambda call: (call.time, call.trip.id))
    return day


def _read(feed: Feed, names: Sequence[str], calendar: Calendar, route_types: Collection[int]) -> StationDay:
    """Reads stop_times.txt twice, so that only the trips of this station are ever held."""
    stops = read_stops(feed)
    here = {stop for name in names for stop in stops_named(feed, stops, name)}
    served = {(row["trip_id"], row["stop_id"]) for row in feed.rows("stop_times.txt", "stop_id", "trip_id", among=here)}
    every = _trips(feed, {trip for trip, _ in served})
    trips = {trip.id: trip for trip in every if trip.route.type in route_types}
    if not trips:
        raise NotFoundError(f"{feed.path}: {_why_none(names[0], every)}")
    used = [stops[stop] for stop in sorted({stop for trip, stop in served if trip in trips})]
    require_one_place(feed, used)
    day = StationDay(stops.get(used[0].station, used[0]).place, next((s.point for s in used if s.point), None))
    day.other_types = sorted({trip.route.type for trip in every}.difference(route_types))
    dates = [calendar.service_date - timedelta(back) for back in range(_DAYS_BACK + 1)]
    services = Services(feed, {trip.service for trip in every}, dates)
    running = {key for key, trip in trips.items() if services.days[trip.service]}
    repeats = feed.repeats(running)
    schedule = Schedule(
        feed.stop_times(running), {key: (trips[key].route.id, trips[key].direction) for key in running}, repeats
    )
    schedule.known_trips = {trip_digest(trip.id): None for trip in every if services.days[trip.service]}
    add_stops(schedule, stops)
    # On the days on which the clock changes, the timetable's clock begins an hour off midnight.
    midnight = (datetime.combine(dates[0], time(), ZoneInfo(calendar.time_zone)) - calendar.origin).total_seconds()
    for key, stop_times in schedule.stop_times.items():
        trip = trips[key]
        try:
            calls = list(_calls(trip, stop_times, stops, here, day.point))
            first = times_at(stop_times, 0)[1] if key in repeats else 0
        except InputError as error:
            if calendar.service_date in services.days[trip.service]:
                day.unusable[key] = str(error)
            continue
        for date in sorted(services.days[trip.service]):
            offset = (replace(calendar, service_date=date).origin - calendar.origin).total_seconds()
            shifts = [offset + start - first for start in repeats.get(key, [0])]
            back = dates.index(date)
            today = [_shifted(c, by, back) for by in shifts for c in calls if not back or c.time + by >= midnight]
            day.calls += today
            limits.require_at_most(f"calls in {feed.path}", len(day.calls), limits.MOST_TRAINS)
    day.schedule = schedule.over(None, {call.trip.id for call in day.calls})
    day.same_vehicle = same_vehicle(feed, schedule, here)
    if not day.calls and not day.unusable:
        raise NotFoundError(
            f"{feed.path}: no train calls at {day.name} on {calendar.service_date}; "
            f"its calendar there runs from {services.first} to {services.last}"
        )
    return day


def _trips(feed: Feed, wanted: set[str]) -> list[Trip]:
    rows = list(feed.rows("trips.txt", "trip_id", "route_id", "service_id", among=wanted))
    routes = {
        row["route_id"]: Route(
            row["route_id"], row["route_short_name"], row["route_long_name"], row.whole("route_type")
        )
        for row in feed.rows("routes.txt", "route_id", "route_type", among={row["route_id"] for row in rows})
    }
    for row in rows:
        if row["route_id"] not in routes:
            raise row.malformed("route_id", "in routes.txt")
    return [
        Trip(
            r["trip_id"], routes[r["route_id"]], r["service_id"], r["trip_short_name"], r["block_id"], r["direction_id"]
        )
        for r in rows
    ]


def _why_none(station: str, trips: list[Trip]) -> str:
    if not trips:
        return f"no trip calls at {station!r}"
    types = Counter(trip.route.type for trip in trips).most_common()
    found = ", ".join(f"{count} of route type {kind}" for kind, count in types)
    return f"no trip at {station!r} has a wanted route type; it has {found}. Choose with --route-type {types[0][0]}"


def _calls(
    trip: Trip, stop_times: list[StopTime], stops: dict[str, Stop], here: set[str], point: Point | None
) -> Iterator[TripCall]:
    """On the trip's own clock. Rows that follow one another within the station are one call."""

    def direction(onward: list[StopTime]) -> float | None:
        places = (stops[s.stop].point for s in onward if s.stop in stops and s.stop not in here)
        place = next((place for place in places if place and place != point), None)
        return bearing(point, place) if point and place else None

    for inside, run in groupby(range(len(stop_times)), lambda position: stop_times[position].stop in here):
        if not inside:
            continue
        positions = list(run)
        first, last = positions[0], positions[-1]
        before, after, stop = stop_times[:first][::-1], stop_times[last + 1 :], stop_times[first].stop
        # A feed that is cut to a region may keep just this one stop of a trip that runs on.
        comes, goes = bool(before or not after), bool(after or not before)
        arrival, departure = times_at(stop_times, first)[0], times_at(stop_times, last)[1]
        passes = all(stop_times[position].passes for position in positions)
        # A trip that ends here arrives at its first platform, and one that begins here leaves from there.
        end = stop_times[last].stop
        moves = bool(before and after and stops[stop].platform and stops[end].platform) and end != stop and not passes
        yield TripCall(
            trip,
            0,
            stop,
            stops[stop].platform,
            departure if goes else arrival,
            arrival if comes else None,
            departure if goes else None,
            direction(before),
            direction(after),
            bool(before and after) and departure - arrival < _SHORTEST_STOP and passes,
            *((end, stops[end].platform) if moves else ()),
        )


def _shifted(call: TripCall, by: float, days_back: int) -> TripCall:
    arrival, departure = (None if at is None else at + by for at in (call.arrival, call.departure))
    return replace(call, days_back=days_back, time=call.time + by, arrival=arrival, departure=departure)
