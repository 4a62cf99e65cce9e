"""How a unit gets from the platform at which it arrives to another, from which it leaves.

within the layout   in ---= platform-1 =--- siding ---= platform-3 =--- out
beyond it           in ---= platform-1 =--- out   in ---= platform-3 =--- out
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from maeder._core import Location
from maeder._hub.state.hub_state import HubState
from maeder._hub.timetabling import publishing
from maeder._hub.timetabling.calls import EMPTY_STAND_SECONDS, Call, stay, usual_dwell
from maeder._hub.timetabling.ways import Ways
from maeder._model import limits
from maeder._model.clock import format_duration
from maeder._model.errors import InputError
from maeder._model.layout import Layout
from maeder._model.platforms import berth_for
from maeder._model.sides import Sides
from maeder._model.stock import Stock
from maeder._model.timetable import Movement, Settings, Timetable

_MOST_LATE_SECONDS = 60
_BRAKING_AND_STARTING_SECONDS = 60
"""A unit that turns beyond the layout needs this besides its driver's walk."""
_OTHER_LINE_SECONDS, _WRONG_LINE_SECONDS = 300, 1000


class _Run(NamedTuple):
    origin: Location
    goal: Location
    running: float


class _Shunt(NamedTuple):
    """One run within the layout, or one out of it and one back in."""

    cost: float
    seconds: float
    runs: tuple[_Run, ...]
    entry: Location
    out: Location
    """The open ends of the arrival and of the departure."""


def turns_outside(call: Call) -> bool:
    return len(call.shunt) > 1


class Shunts:
    def __init__(self, layout: Layout, rules: Timetable, calls: Sequence[Call]) -> None:
        self._layout, self._rules, self._calls = layout, rules, calls

    @cached_property
    def _state(self) -> HubState:
        """Most sources have no shunt, and need not wait for this."""
        return publishing.unrouted(self._layout, self._rules, Settings())

    @cached_property
    def _ways(self) -> Ways:
        return Ways(self._state)

    @cached_property
    def _sides(self) -> Sides:
        return Sides(self._state.index.layout)

    @cached_property
    def _bookings(self) -> dict[int, list[Call]]:
        booked = defaultdict(list)
        for call in self._calls:
            if len(tracks := self._ways.tracks(call.platform)) == 1:
                booked[tracks[0]].append(call)
        return booked

    def added(self, train: Call, comes: Call, goes: Call) -> tuple[Call, str]:
        """The train with its shunt, and the track that this ends on. Raises InputError if it has no way or no time."""
        arrival, departure = stay(train)
        found, between = sorted(self._all(train, comes, goes)), f"from {self._named(comes)} to {self._named(goes)}"
        if not found:
            raise InputError(f"its unit has no route {between}")
        if (least := min(shunt.seconds for shunt in found)) > departure - arrival + _MOST_LATE_SECONDS:
            raise InputError(
                f"its unit needs {format_duration(math.ceil(least))} to get {between}, "
                f"and has {format_duration(departure - arrival)}"
            )

        def rank(shunt: _Shunt) -> tuple[float, bool]:
            """It stays within the layout, unless other trains need both its platforms meanwhile."""
            ends = shunt.runs[0].origin, shunt.runs[-1].goal
            must_make_way = all(self._is_needed(at.part, train, goes) for at in ends)
            return max(0, shunt.seconds - (departure - arrival)), (len(shunt.runs) > 1) != must_make_way

        best = min(found, key=rank)
        return self._timed(train, best, comes, goes), self._state.index.part_at(best.runs[-1].goal).name

    def _named(self, call: Call) -> str:
        tracks = self._ways.tracks(call.platform)
        return " or ".join(self._state.index.parts.all[track] for track in tracks) or f"platform {call.platform}"

    def _is_needed(self, track: int, train: Call, goes: Call) -> bool:
        index, (arrival, departure) = self._state.index, stay(train)
        others = (call for part in index.sharing_track(index.parts.all[track]) for call in self._bookings.get(part, ()))
        stays = (stay(call) for call in others if call.name not in (train.name, goes.name))
        return any(start < departure and arrival < end for start, end in stays)

    def _berths(self, stock: Stock, call: Call) -> list[int]:
        index = self._state.index
        tracks = self._ways.tracks(call.platform)
        return [index.parts.exact[berth_for(index.layout.parts[track], stock.length)] for track in tracks]

    def _all(self, train: Call, comes: Call, goes: Call) -> Iterator[_Shunt]:
        ways, stock = self._ways, train.stock
        inward = [h for at in self._berths(stock, comes) for h in ways.half_ways(stock, at, comes.comes_from, True)]
        outward = [h for at in self._berths(stock, goes) for h in ways.half_ways(stock, at, goes.leaves_by, False)]
        turn = stock.length / self._rules.walking_speed + _BRAKING_AND_STARTING_SECONDS
        for came in {half.platform: half for half in sorted(inward, reverse=True)}.values():
            for went in {half.platform: half for half in sorted(outward, reverse=True)}.values():
                for penalty, runs in self._runs(stock, came.platform, went.platform):
                    if (seconds := sum(run.running for run in runs) + turn * (len(runs) - 1)) < math.inf:
                        yield _Shunt(came.cost + went.cost + seconds + penalty, seconds, runs, came.end, went.end)

    def _runs(self, stock: Stock, arrives: Location, leaves: Location) -> Iterator[tuple[float, tuple[_Run, ...]]]:
        """Each choice with what speaks against it, in seconds."""
        index = self._state.index

        def run(origin: Location, goal: Location) -> _Run:
            return _Run(origin, goal, self._ways.running(stock, origin, goal))

        def is_wrong(at: Location) -> bool:
            return index.part_at(at).normal_direction not in ("", index.location_names[at][-1])

        def line(at: Location) -> str:
            return re.sub(r"\d+$", "", index.part_at(at).name)

        yield 0, (run(arrives, leaves),)
        for out in index.exits:
            side = self._sides.beside(index.part_at(out).name)
            for back in (Location(at.part, 1 - at.facing) for at in index.exits if index.part_at(at).name in side):
                penalty = _OTHER_LINE_SECONDS * (line(out) != line(back)) + _WRONG_LINE_SECONDS * (
                    is_wrong(out) + is_wrong(back)
                )
                yield penalty, (run(arrives, out), run(back, leaves))

    def _timed(self, train: Call, shunt: _Shunt, comes: Call, goes: Call) -> Call:
        """The unit stands at each platform as long as an unlinked train would, if there is the time."""
        names, (arrival, departure) = self._state.index.location_names, stay(train)
        first, last = shunt.runs[0], shunt.runs[-1]
        spare = max(0, math.floor((departure - arrival - shunt.seconds) / 2))
        stop, stand = min(usual_dwell(train), spare), min(EMPTY_STAND_SECONDS, spare)
        aim = arrival + stand + first.running
        movements = [Movement(names[first.origin], names[first.goal], arrival + stop, dwell=stop, arrival=aim)]
        if last is not first:
            turn, aim = math.ceil(shunt.seconds - first.running - last.running - 1e-6), departure - stand
            start = max(arrival + stop, math.floor(aim - last.running))
            movements.append(Movement(names[last.origin], names[last.goal], start, dwell=turn, arrival=aim))
        others = self._others(train.stock, goes, last.origin, last.goal, shunt.out, first.origin)
        movements[-1] = replace(movements[-1], alternatives=others)
        return replace(
            train,
            platform=self._state.index.part_at(first.origin).name,
            shunt=tuple(movements),
            dwell=stop if train.dwell is None else train.dwell,
            turn_time=max(0, train.turn_time - stop - shunt.seconds),
            alternatives=self._others(train.stock, comes, shunt.entry, first.origin, first.goal, last.goal),
        )

    def _others(
        self, stock: Stock, call: Call, origin: Location, own: Location, goal: Location, other_end: Location
    ) -> tuple[str, ...]:
        """The alternatives to one of the two platforms."""
        if call.alternatives is not None:
            return call.alternatives
        found = (at for at in self._ways.alternatives(stock, origin, own, own, goal) if at.part != other_end.part)
        return tuple(self._state.index.location_names[at] for at in found)[: limits.MOST_ALTERNATIVES]
