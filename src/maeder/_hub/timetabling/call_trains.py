"""The train that a call becomes: first with all its choices open, and then as the solver has placed it."""

import math
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from maeder import _core
from maeder._core import Location
from maeder._hub.timetabling.calls import Call, stay, usual_dwell
from maeder._hub.timetabling.ways import Way, Ways
from maeder._model import limits
from maeder._model.clock import seconds
from maeder._model.errors import InputError
from maeder._model.layout_index import LayoutIndex
from maeder._model.timetable import Movement, Train

_EXIT_SLACK_SECONDS = 15


@dataclass(frozen=True, slots=True)
class Freedom:
    """What placing may do beyond what the source says."""

    most_early: float = 0
    """A train may be at its platform so many seconds before it is due."""
    allowance: float = 0
    """The share of its running time by which a train is planned to be there sooner."""
    reorders: bool = False
    """The solver seeks the least lateness. Otherwise trains are served in the order in which they come."""
    any_platform: bool = False
    """A call that cannot use its own platform gets another."""
    any_side: bool = False
    """Its sides are guesses, so a call that has no way between them may take others."""


@dataclass(frozen=True, slots=True)
class OpenTrain:
    call: Call
    train: Train
    """Its alternatives are the platforms and exits to choose from, and its due times those to aim at."""
    entrances: list[Location]
    may_turn_elsewhere: bool
    """Whether it may run empty to a siding to turn, because it has no other platform on which to make way."""

    @property
    def empty_runs(self) -> list[int]:
        last = len(self.train.movements) - 1
        between = range(1, last) if self.may_turn_elsewhere or self.call.shunt else ()
        return [*[0] * (self.call.arrival is None), *between, *[last] * (self.call.departure is None)]


def _start_in(plan: _core.Plan, movement: int) -> float:
    return math.floor(seconds(plan.departure(movement)) * 1000) / 1000


class CallTrains:
    def __init__(self, index: LayoutIndex, ways: Ways, freedom: Freedom, calls: Iterable[Call]) -> None:
        self._index, self._ways, self._freedom = index, ways, freedom
        self._bookings: dict[int, list[tuple[float, float]]] = defaultdict(list)
        """By platform, the stays of the calls that can have no other, in order of time."""
        self._portions: dict[str, list[Call]] = defaultdict(list)
        for call in calls:
            self._portions[call.portion_of].append(call)
            with suppress(InputError):
                if len(tracks := ways.tracks(call.platform)) == 1 and not call.shunt:
                    insort(self._bookings[tracks[0]], stay(call))

    def _unbooked(self, call: Call) -> list[Way]:
        """The call's ways, without those to a platform that another call needs meanwhile, unless that leaves none."""
        ways, (arrival, departure) = self._ways.of(call), stay(call)
        if call.name in self._portions:
            ways = [way for way in ways if self._suits_portions(call, way.platform)] or ways

        def is_booked(platform: int) -> bool:
            stays = self._bookings[platform]
            before = bisect_left(stays, (departure, -math.inf))
            return before > 0 and stays[before - 1][1] > arrival

        booked = set(filter(is_booked, {way.platform for way in ways}))
        return [way for way in ways if way.platform not in booked] or ways

    def open(self, call: Call) -> OpenTrain:
        """Raises InputError with the reason if the call has no way."""
        ways, names = self._unbooked(call), self._index.location_names
        way, (arrival, departure) = ways[0], stay(call)

        def others(places: list[Location]) -> tuple[str, ...]:
            return tuple(names[at] for at in dict.fromkeys(places))[1 : 1 + limits.MOST_ALTERNATIVES]

        start = min(self._start(call, each) for each in ways) - math.ceil(self._freedom.most_early)
        movements = self._movements(
            call, way.inward.end, way.inward.platform, way.outward.platform, way.outward.end, start
        )
        exits = others([each.outward.end for each in ways])
        if len(movements) == 1:
            # It aims to enter on time, and to be through no later than if it had to stop.
            due_in = self._start(call, way)
            out = due_in + way.inward.running + way.outward.running
            start = due_in - math.ceil(self._freedom.most_early)
            movements[0] = replace(movements[0], start=start, departure=due_in, arrival=out, alternatives=exits)
        else:
            aim = arrival - self._freedom.allowance * way.inward.running
            out = departure + max(each.outward.running for each in ways) + _EXIT_SLACK_SECONDS
            movements[0] = replace(
                movements[0], arrival=aim, alternatives=others([each.inward.platform for each in ways])
            )
            movements[-1] = replace(movements[-1], arrival=out, departure=departure, alternatives=exits)
            movements[1:-1] = [replace(each, alternatives=()) for each in movements[1:-1]]
            if way.turns:
                # It turns as soon as it has arrived, and not at the last moment.
                movements[1] = replace(
                    movements[1], arrival=arrival, alternatives=others([each.outward.platform for each in ways])
                )
        entrances = list(dict.fromkeys(each.inward.end for each in ways))
        is_bound = len(self._ways.tracks(call.platform)) == 1 and not (call.service or call.name in self._portions)
        train = call.stock.train(call.name, movements, call.priority)
        return OpenTrain(call, train, entrances, way.turns and is_bound and self._freedom.reorders)

    def placed(self, opened: OpenTrain, plan: _core.Plan) -> Train:
        call, names = opened.call, self._index.location_names
        entry = next(at for at in opened.entrances if at.part == plan.steps[0].part)
        goals = [arrival.goal for arrival in plan.arrivals]
        inward = opened.train.movements[0]
        on_time = inward.departure
        if on_time is None:
            on_time = math.floor((inward.arrival or 0) - self._ways.running(call.stock, entry, goals[0]))
        start = min(on_time, _start_in(plan, 0))
        if len(goals) == 1:
            through = replace(inward, origin=names[entry], goal=names[goals[0]], start=start, alternatives=())
            return call.stock.train(call.name, [replace(through, arrival=call.arrival, departure=None)], call.priority)
        movements = self._movements(call, entry, goals[0], goals[-2], goals[-1], start)
        for k, run in enumerate(call.shunt, 1):
            movements[k] = replace(run, start=_start_in(plan, k), arrival=None)
        alternatives = call.alternatives or ()
        if call.alternatives is None:
            found = self._ways.alternatives(call.stock, entry, goals[0], goals[-2], goals[-1])
            found = [at for at in found if self._suits_portions(call, at.part)]
            alternatives = tuple(names[at] for at in found[: limits.MOST_ALTERNATIVES])
        movements[0] = replace(movements[0], alternatives=alternatives)
        return call.stock.train(call.name, movements, call.priority)

    def _suits_portions(self, host: Call, platform: int) -> bool:
        with suppress(InputError):
            return all(self.portions(call, platform) for call in self._portions.get(host.name, ()))
        return False

    def portions(self, call: Call, platform: int) -> dict[Train, float]:
        """A choice for each open end, with the seconds that speak against it. Raises InputError if there is none."""
        call, joins = replace(call, platform=self._index.parts.all[platform]), call.arrival is not None
        found = {}
        for half, way in {way.inward if joins else way.outward: way for way in self._ways.of(call)}.items():
            ends = way.inward.end, way.inward.platform, way.outward.platform, way.outward.end
            start = math.floor(stay(call)[0] - self._ways.running_in_slowly(call.stock, *ends[:2]))
            movement = replace(self._movements(call, *ends, start)[0 if joins else -1], dwell=call.turn_time)
            train = call.stock.train(call.name, [movement], call.priority, call.portion_of)
            found[train] = half.cost - half.running * (not joins)
        return found

    def _start(self, call: Call, way: Way) -> int:
        """When the train must enter the hub to be at its platform on time."""
        lead = way.inward.running * (1 + self._freedom.allowance)
        if call.passes and not way.turns:
            whole = self._ways.running(call.stock, way.inward.end, way.outward.end)
            lead *= whole / (way.inward.running + way.outward.running or 1)
        return math.floor(stay(call)[0] - lead)

    def _movements(
        self, call: Call, entry: Location, arrives: Location, leaves: Location, out: Location, start: float
    ) -> list[Movement]:
        names, (arrival, departure) = self._index.location_names, stay(call)
        # An empty train that comes in follows the trip that it will form, and is cancelled with it.
        due, own = (departure, 1) if call.arrival is None else (arrival, 0)
        inward = Movement(names[entry], names[arrives], start, arrival=due, trip=call.trips[own], stop=call.stops[own])
        inward = replace(inward, coupled_trips=call.coupled_trips[own])
        turns = arrives != leaves and not call.shunt
        if call.passes and not turns:
            via = () if call.platform is None else (self._index.parts.all[arrives.part],)
            return [replace(inward, goal=names[out], via=via)]
        # Turning is a movement of its own, so that the arrival and the departure both keep their published times.
        turning = [Movement(names[arrives], names[leaves], max(arrival, start))] if turns else []
        outward = Movement(
            names[leaves],
            names[out],
            max(departure, start),
            dwell=max(
                self._dwell(call, turns),
                call.turn_time - (self._ways.running(call.stock, arrives, leaves) if turns else 0),
            ),
            service=call.service,
            connections=call.connections,
            departure=call.departure,
            trip=call.trips[1],
            coupled_trips=call.coupled_trips[1],
            stop=call.stops[1],
        )
        return [inward, *turning, *call.shunt, outward]

    def _dwell(self, call: Call, turns: bool) -> float:
        """The passengers of a train that turns get on and off while its driver walks."""
        if call.dwell is not None:
            return call.dwell
        arrival, departure = stay(call)
        return 0 if turns else min(usual_dwell(call), departure - arrival)
