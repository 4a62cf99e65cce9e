"""The ways in which a call could pass through an empty station, and the movements that each makes."""

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from maeder._core import Location
from maeder._hub.calls import Call, platforms, platforms_coded
from maeder._hub.state import HubState
from maeder._model.clock import seconds
from maeder._model.errors import InputError
from maeder._model.layout_index import core_stock
from maeder._model.stock import Stock
from maeder._model.timetable import Movement, Train

EMPTY_STAND_SECONDS = 300
"""How long a train stands before its first departure, or after its last arrival."""
_LEAST_DWELL_SECONDS = 30
_SECONDS_A_RANK = 15
"""What it costs to take the next open end of a side instead of a likelier one."""
_ENDS_A_PLATFORM = 4


class _HalfWay(NamedTuple):
    """Between an open end and a platform."""

    cost: float
    running: float
    end: Location
    platform: Location


class Way(NamedTuple):
    cost: float
    inward: _HalfWay
    outward: _HalfWay

    @property
    def platform(self) -> int:
        return self.inward.platform.part

    @property
    def turns(self) -> bool:
        return self.inward.platform != self.outward.platform


def stay(call: Call) -> tuple[float, float]:
    """From when until when the train is due at its platform."""
    if call.arrival is not None:
        return call.arrival, call.arrival + EMPTY_STAND_SECONDS if call.departure is None else call.departure
    if call.departure is None:
        raise InputError("it has neither an arrival nor a departure")
    return call.departure - EMPTY_STAND_SECONDS, call.departure


class Ways:
    def __init__(self, state: HubState) -> None:
        self._index, self._graph = state.index, state.traffic.graph
        self._overlength = state.rules.allow_overlength
        self._entries = [at for at in self._index.location_names if self._index.comes_from_outside(at)]
        self._exits = [at for at in self._index.location_names if self._index.leads_outside(at)]
        self._platforms = [self._index.parts.exact[part.name] for part in platforms(self._index.layout)]
        self._running, self._found = cache(self._free_running), cache(self._find)
        if not self._entries:
            raise InputError("the layout has no track that opens to the outside; --open-end names one")
        if not self._platforms:
            raise InputError("the layout has no platform: mark one with stationPlatform, or name it like platform-1")

    def of(self, call: Call) -> list[Way]:
        """Quickest first. Raises InputError with the reason if there is none."""
        arrival, departure = stay(call)
        if departure < arrival:
            raise InputError("it departs before it arrives")
        if call.passes:
            # A train that does not stop need not fit, so its ways are those of one that does.
            room = max((self._index.layout.parts[track].length for track in self._tracks(call.platform)), default=0)
            if 0 < room < call.stock.length:
                ways = self._found(call.stock._replace(length=room), call.platform, call.comes_from, call.leaves_by)
                if through := [way for way in ways if not way.turns]:
                    return through
        return self._found(call.stock, call.platform, call.comes_from, call.leaves_by)

    def _tracks(self, code: str | None) -> list[int]:
        if code is None:
            return self._platforms
        return [self._index.parts.exact[part.name] for part in platforms_coded(self._index.layout, code)]

    def _find(self, stock: Stock, code: str | None, origins: tuple[str, ...], goals: tuple[str, ...]) -> list[Way]:
        index, tracks = self._index, self._tracks(code)
        if not tracks:
            raise InputError(f"the layout has no platform {code!r}")
        longest = max((index.layout.parts[track] for track in tracks), key=lambda part: part.length)
        if longest.length < stock.length and not (self._overlength and (longest.parking or longest.reversible)):
            raise InputError(f"at {stock.length:g} m it is too long for {longest.name} ({longest.length:g} m)")
        ways = [
            way
            for track in tracks
            for inward in self._half_ways(stock, track, origins, inward=True)
            for outward in self._half_ways(stock, track, goals, inward=False)
            if (way := self._joined(stock, inward, outward)).cost < math.inf
        ]
        if not ways:
            origin, goal = (" or ".join(ends[:3]) or "outside" for ends in (origins, goals))
            where = "any platform" if code is None else longest.name
            raise InputError(f"no route leads from {origin} to a stop at {where} and on to {goal}")
        return sorted(ways)

    def _half_ways(self, stock: Stock, track: int, side: tuple[str, ...], inward: bool) -> list[_HalfWay]:
        rank = {self._index.parts.number(name): place for place, name in enumerate(side)}
        stands = [at for at in (Location(track, 0), Location(track, 1)) if self._graph.can_stand(core_stock(stock), at)]
        found = []
        for end in self._entries if inward else self._exits:
            if stands and (not side or end.part in rank):
                running, at = min((self._running(stock, *((end, at) if inward else (at, end))), at) for at in stands)
                found.append(_HalfWay(running + _SECONDS_A_RANK * rank.get(end.part, 0), running, end, at))
        return sorted(found)[:_ENDS_A_PLATFORM]

    def _joined(self, stock: Stock, inward: _HalfWay, outward: _HalfWay) -> Way:
        turning = 0 if inward.platform == outward.platform else self._running(stock, inward.platform, outward.platform)
        return Way(inward.cost + turning + outward.cost, inward, outward)

    def _free_running(self, stock: Stock, origin: Location, goal: Location) -> float:
        outside = self._index.comes_from_outside(origin)
        return seconds(self._graph.free_running(core_stock(stock), origin, outside, goal))

    def start(self, call: Call, way: Way) -> int:
        """When the train must enter the hub to be at its platform on time."""
        lead = way.inward.running
        if call.passes and not way.turns:
            lead *= self._running(call.stock, way.inward.end, way.outward.end) / (lead + way.outward.running or 1)
        return math.floor(stay(call)[0] - lead)

    def train(self, call: Call, way: Way, start: float) -> Train:
        names, (arrival, departure) = self._index.location_names, stay(call)
        stands, leaves, outside = names[way.inward.platform], names[way.outward.platform], names[way.outward.end]
        # An empty train that comes in follows the trip that it will form, and is cancelled with it.
        published, own = (departure, 1) if call.arrival is None else (arrival, 0)
        inward = Movement(
            names[way.inward.end], stands, start, arrival=published, trip=call.trips[own], stop=call.stops[own]
        )
        if call.passes and not way.turns:
            via = () if call.platform is None else (self._index.parts.all[way.platform],)
            return call.stock.train(call.name, [replace(inward, goal=outside, via=via)])
        # Turning is a movement of its own, so that the arrival and the departure both keep their published times.
        turning = [Movement(stands, leaves, max(arrival, start))] if way.turns else []
        dwell = 0 if way.turns else min(_LEAST_DWELL_SECONDS, departure - arrival)
        outward = Movement(leaves, outside, max(departure, start), dwell=dwell, trip=call.trips[1], stop=call.stops[1])
        return call.stock.train(call.name, [inward, *turning, outward])
