"""The arrivals and departures of a station's day. Trips that run coupled make one together."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from maeder._gtfs.station_day import TripCall

Tracks: TypeAlias = Callable[[str], frozenset[str]]
"""Gives the platforms that a code allows."""


@dataclass(frozen=True, slots=True, eq=False)
class Leg:
    """One train's way into the station, or out of it."""

    calls: tuple[TripCall, ...]
    """Of the trips that it carries."""
    arrives: bool
    time: float
    stop: str
    platform: str

    @property
    def trips(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(call.trip.id for call in self.calls))


def legs_of(calls: list[TripCall], tracks: Tracks, arrives: bool) -> dict[TripCall, Leg]:
    """Trips with the same time and neighbour are one train, if they also have one platform or one number."""
    trains: dict[tuple[float, str, str, object], list[TripCall]] = defaultdict(list)
    for number, call in enumerate(calls):
        time, towards = (call.arrival, call.comes_from) if arrives else (call.departure, call.leaves_for)
        if time is None:
            continue
        stop, platform = call.stop, call.platform
        if not arrives and call.last_stop and not tracks(platform) & tracks(call.last_platform):
            stop, platform = call.last_stop, call.last_platform
        train = "" if platform and len(tracks(platform)) == 1 else call.trip.short_name or number
        # Without a neighbour or a stop in which to join or divide, only trips that agree in all else are one train.
        is_doubtful = towards is None or call.arrival == call.departure
        way = (call.arrival, call.departure, call.comes_from, call.leaves_for) if is_doubtful else towards
        trains[time, stop, platform, (train, way)].append(call)
    legs = (Leg(tuple(own), arrives, time, stop, platform) for (time, stop, platform, _), own in trains.items())
    return {call: leg for leg in legs for call in leg.calls}
