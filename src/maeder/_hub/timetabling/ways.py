"""The ways in which a call could pass through an empty station."""

import math
from functools import cache
from typing import NamedTuple

from maeder._core import Location
from maeder._hub.state.hub_state import HubState
from maeder._hub.timetabling.calls import Call, stay
from maeder._model.clock import seconds
from maeder._model.errors import InputError
from maeder._model.layout_index import core_stock
from maeder._model.platforms import berth_for, platforms, platforms_coded
from maeder._model.sections import LOW_SPEED
from maeder._model.stock import Stock

_SECONDS_A_RANK = 15
"""What it costs to take the next open end of a side instead of a likelier one."""
_WRONG_LINE_SECONDS = 1000
_ENDS_A_PLATFORM = 7
_LONGEST_DETOUR_SECONDS = 100
"""An alternative platform takes at most this much longer to reach and to leave."""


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
        return self.platform == self.outward.platform.part and self.inward.platform != self.outward.platform


class Ways:
    def __init__(self, state: HubState) -> None:
        self._index, self._graph = state.index, state.traffic.graph
        self._overlength = state.rules.allow_overlength
        self._entries = [at for at in self._index.location_names if self._index.comes_from_outside(at)]
        self._platforms = [self._index.parts.exact[part.name] for part in platforms(self._index.layout)]
        self._has_directions = any(part.normal_direction for part in self._index.layout.parts)
        self._free_running, self._found, self.tracks = cache(self._run_freely), cache(self._find), cache(self._coded)
        if not self._entries:
            raise InputError("the layout has no track that opens to the outside; --open-end names one")
        if not self._platforms:
            raise InputError("the layout has no platform: mark one with stationPlatform, or name it like platform-1")

    def of(self, call: Call) -> list[Way]:
        """Quickest first. All of them turn the train, or none does. Raises InputError if there is none."""
        arrival, departure = stay(call)
        if departure < arrival:
            raise InputError("it departs before it arrives")
        if call.shunt:
            arrives, leaves = (self._index.locations[at] for at in (call.shunt[0].origin, call.shunt[-1].goal))
            comes = [
                h for h in self.half_ways(call.stock, arrives.part, call.comes_from, True) if h.platform == arrives
            ]
            goes = [h for h in self.half_ways(call.stock, leaves.part, call.leaves_by, False) if h.platform == leaves]
            return sorted(Way(inward.cost + outward.cost, inward, outward) for inward in comes for outward in goes)
        if call.passes:
            # A train that does not stop need not fit, so its ways are those of one that does.
            room = max((self._index.layout.parts[track].length for track in self.tracks(call.platform)), default=0)
            stock = call.stock._replace(length=min(room, call.stock.length) or call.stock.length)
            ways = self._found(stock, call.platform, call.comes_from, call.leaves_by)
            if through := [way for way in ways if not way.turns]:
                return [way for way in through if call.platform is None or way.platform == through[0].platform]
        ways = self._found(call.stock, call.platform, call.comes_from, call.leaves_by)
        fitting = {track for track in {way.platform for way in ways} if self.has_edge_for(call.stock, track)}
        ways = [way for way in ways if way.platform in fitting] or ways
        return [way for way in ways if way.turns == ways[0].turns]

    def running_in_slowly(self, stock: Stock, entry: Location, platform: Location) -> float:
        slowed = core_stock(stock, False, [(platform.part, LOW_SPEED)])
        return seconds(self._graph.free_running(slowed, entry, True, platform))

    def has_edge_for(self, stock: Stock, track: int) -> bool:
        return stock.length <= (self._index.layout.parts[track].platform_length or math.inf)

    def alternatives(
        self, stock: Stock, entry: Location, arrives: Location, leaves: Location, out: Location
    ) -> list[Location]:
        """The other platforms that serve the same ends as well. The other face of the island comes first."""

        def running(at: Location, turned: Location) -> float:
            return self._free_running(stock, entry, at, False) + self._free_running(stock, turned, out, False)

        own, island, found = running(arrives, leaves), self._index.part_at(arrives).island, []
        for track in self._berths(stock, self._platforms):
            part = self._index.layout.parts[track]
            if (
                track == arrives.part
                or part.name in self._index.part_at(arrives).overlaps
                or not self.has_edge_for(stock, track)
                or (arrives != leaves and not part.reversible)
            ):
                continue
            options = [
                (running(at, at if arrives == leaves else Location(track, 1 - at.facing)), at)
                for at in self._stands(stock, track)
            ]
            if options and min(options)[0] <= own + _LONGEST_DETOUR_SECONDS:
                found.append((not island or part.island != island, *min(options)))
        return [at for *_, at in sorted(found)]

    def running(self, stock: Stock, origin: Location, goal: Location) -> float:
        """With the hub to itself, and in the normal directions if they lead there."""
        normally = self._free_running(stock, origin, goal, self._has_directions)
        return normally if normally < math.inf else self._free_running(stock, origin, goal, False)

    def _coded(self, code: str | None) -> list[int]:
        if code is None:
            return self._platforms
        return [self._index.parts.exact[part.name] for part in platforms_coded(self._index.layout, code)]

    def _berths(self, stock: Stock, tracks: list[int]) -> list[int]:
        return [self._index.parts.exact[berth_for(self._index.layout.parts[track], stock.length)] for track in tracks]

    def _find(self, stock: Stock, code: str | None, origins: tuple[str, ...], goals: tuple[str, ...]) -> list[Way]:
        index, tracks = self._index, self._berths(stock, self.tracks(code))
        if not tracks:
            raise InputError(f"the layout has no platform {code!r}")
        longest = max((index.layout.parts[track] for track in tracks), key=lambda part: part.length)
        if longest.length < stock.length and not (self._overlength and (longest.parking or longest.reversible)):
            raise InputError(f"at {stock.length:g} m it is too long for {longest.name} ({longest.length:g} m)")
        ways = [
            way
            for track in tracks
            for inward in self.half_ways(stock, track, origins, inward=True)
            for outward in self.half_ways(stock, track, goals, inward=False)
            if (way := self._joined(stock, inward, outward)).cost < math.inf
        ]
        if not ways:
            origin, goal = (" or ".join(ends[:3]) or "outside" for ends in (origins, goals))
            where = "any platform" if code is None else longest.name
            raise InputError(f"no route leads from {origin} to a stop at {where} and on to {goal}")
        return sorted(ways)

    def _stands(self, stock: Stock, track: int) -> list[Location]:
        return [at for at in (Location(track, 0), Location(track, 1)) if self._graph.can_stand(core_stock(stock), at)]

    def half_ways(self, stock: Stock, track: int, side: tuple[str, ...], inward: bool) -> list[_HalfWay]:
        rank = {self._index.parts.number(name): place for place, name in enumerate(side)}
        stands, found = self._stands(stock, track), []
        for end in self._entries if inward else self._index.exits:
            if stands and (not side or end.part in rank):
                runs = [((end, at) if inward else (at, end), at) for at in stands]
                # The heading is that of the quickest run, so that no train reverses on the way to avoid a wrong line.
                freely, run, at = min((self._free_running(stock, *run, False), run, at) for run, at in runs)
                running = self.running(stock, *run)
                is_wrong = self._free_running(stock, *run, self._has_directions) > freely + _LONGEST_DETOUR_SECONDS
                cost = running + _SECONDS_A_RANK * rank.get(end.part, 0) + _WRONG_LINE_SECONDS * is_wrong
                found.append(_HalfWay(cost, running, end, at))
        return sorted(found)[:_ENDS_A_PLATFORM]

    def _joined(self, stock: Stock, inward: _HalfWay, outward: _HalfWay) -> Way:
        turning = 0 if inward.platform == outward.platform else self.running(stock, inward.platform, outward.platform)
        return Way(inward.cost + turning + outward.cost, inward, outward)

    def _run_freely(self, stock: Stock, origin: Location, goal: Location, keeps_direction: bool) -> float:
        outside = self._index.comes_from_outside(origin)
        return seconds(self._graph.free_running(core_stock(stock, keeps_direction), origin, outside, goal))
