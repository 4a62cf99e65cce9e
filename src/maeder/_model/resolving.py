"""Checks a timetable against its layout, and gives every location its exact name and heading."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

from maeder import _core
from maeder._core import Location
from maeder._model import limits
from maeder._model.errors import Faults, InputError
from maeder._model.layout_index import LayoutIndex, core_stock
from maeder._model.names import fold, suggestion
from maeder._model.timetable import PRICES, Movement, Timetable, Train

Places: TypeAlias = Mapping[tuple[int, int | None], str]
"""Where in its file each train (movement None) and movement stands, by their numbers."""

_Ends: TypeAlias = tuple[list[Location], list[Location]]


def resolve_timetable(
    index: LayoutIndex, timetable: Timetable, faults: Faults, source: str = "timetable", places: Places | None = None
) -> Timetable:
    before = len(faults)
    with faults.at(source):
        limits.require_at_most("trains", len(timetable.trains), limits.MOST_TRAINS)
    for what, value, least, most in (
        ("the following headway", timetable.following_headway, 0, limits.LONGEST_SECONDS),
        ("the crossing headway", timetable.crossing_headway, 0, limits.LONGEST_SECONDS),
        ("the signal margin", timetable.signal_margin or 0, 0, limits.LONGEST_SECONDS),
        ("the walking speed", timetable.walking_speed, limits.SLOWEST, limits.FASTEST),
        *(
            (f"the {rule.replace('_', ' ')}", getattr(timetable, rule), 0, limits.HIGHEST_RULE_SECONDS)
            for rule in PRICES
        ),
    ):
        with faults.at(source):
            limits.require_within(what, value, least, most)
    if len(faults) > before:
        return timetable
    resolver = Resolver(index, index.traffic(timetable).graph, timetable.allow_overlength, faults)
    trains: dict[str, Train] = {}
    for number, train in enumerate(timetable.trains):
        own = (places or {}).get((number, None)) or f"{source}: train {train.name[: limits.LONGEST_NAME]!r}"
        at = [(places or {}).get((number, k)) or f"{own}, movement {k}" for k in range(len(train.movements))]
        if train.name in trains:
            faults.add(own, f"there is another train named {train.name!r}")
        elif resolved := resolver.resolve(train, own, at):
            trains[train.name] = resolved
    with faults.at(source):
        resolver.check_queues(trains.values())
    if len(faults) == before:
        _check_links(timetable.trains, faults, source, places or {})
        _check_portions(index, list(trains.values()), faults, source, places or {})
    return replace(timetable, trains=tuple(trains.values()))


def _check_links(trains: Sequence[Train], faults: Faults, source: str, places: Places) -> None:
    """A host and its portions may share a name, as a through train arrives as one of them and leaves as another."""
    owners: dict[str, list[Train]] = defaultdict(list)
    for train in trains:
        for name in {fold(train.name), *(fold(movement.service) for movement in train.movements if movement.service)}:
            owners[name].append(train)
    for number, train in enumerate(trains):
        for k, movement in enumerate(train.movements):
            with faults.at(places.get((number, k)) or f"{source}: train {train.name!r}, movement {k}"):
                for other in owners[fold(movement.service)] if movement.service else ():
                    if fold(other.portion_of or other.name) != fold(train.portion_of or train.name):
                        raise InputError(f"the name {movement.service!r} is that of train {other.name} too")
                for connection in movement.connections:
                    if all(other is train for other in owners.get(fold(connection.train), ())):
                        hint = suggestion(connection.train, (other.name for other in trains))
                        raise InputError(
                            f"it waits for {connection.train[: limits.LONGEST_NAME]!r}, which is no other train{hint}"
                        )


def _check_portions(index: LayoutIndex, trains: Sequence[Train], faults: Faults, source: str, places: Places) -> None:
    hosts = {fold(train.name): train for train in trains if not train.portion_of}
    for number, train in enumerate(trains):
        if not train.portion_of:
            continue
        with faults.at(places.get((number, None)) or f"{source}: train {train.name!r}"):
            if (host := hosts.get(fold(train.portion_of))) is None:
                raise InputError(
                    f"it is a portion of {train.portion_of[: limits.LONGEST_NAME]!r}, which is no whole train"
                )
            movement, *more = train.movements
            if (
                more
                or movement.alternatives
                or index.joins(train) == index.leads_outside(index.locations[movement.goal])
            ):
                raise InputError("a portion has one movement, into the hub or out of it, and no alternatives")
            part = index.coupling_part(train)
            if all(index.locations[each.goal].part != part for each in host.movements):
                raise InputError(f"train {host.name} does not call at {index.parts.all[part]}, where this portion is")
            if host.length <= train.length:
                raise InputError(f"train {host.name} must have the length of all its portions together")


class Resolver:
    def __init__(self, index: LayoutIndex, graph: _core.Graph, overlength: bool, faults: Faults) -> None:
        self._index = index
        self._graph = graph
        self._overlength = overlength
        self._faults = faults

    def resolve(self, train: Train, own_place: str, places: list[str]) -> Train | None:
        """The resolved train, or None with its faults noted."""
        faults, before = self._faults, len(self._faults)
        with faults.at(own_place):
            limits.require_name("the train's name", train.name)
            limits.require_within("the length", train.length, 0.01, limits.LONGEST_METRES)
            limits.require_within("the speed", train.speed, limits.SLOWEST, limits.FASTEST)
            limits.require_within("the priority", train.priority, limits.LOWEST_PRIORITY, limits.HIGHEST_PRIORITY)
            limits.require_rates(train.acceleration, train.braking)
            limits.require_at_most("movements", len(train.movements), limits.MOST_MOVEMENTS)
            if not train.movements:
                raise InputError("the train has no movements")
        if len(faults) > before:
            return None
        ends = [self._ends(train, movement, place) for movement, place in zip(train.movements, places, strict=True)]
        self._join(ends, train, places)
        if len(faults) > before:
            return None
        movements: list[Movement] = []
        chosen = self._best_headings(train, ends)
        for k, (movement, (origin, goal)) in enumerate(zip(train.movements, chosen, strict=True)):
            with faults.at(places[k]):
                if k == 0 and not self._index.comes_from_outside(origin):
                    self._require_room(train, origin)
                onward = chosen[k + 1][1] if k + 1 < len(chosen) and chosen[k + 1][1].part != goal.part else None
                resolved = self._resolved(train, movement, origin, goal, onward)
                is_turn = bool(movements) and origin.part == goal.part and origin != goal
                movements.append(self._turning_anywhere(resolved, movements[-1]) if is_turn else resolved)
        return replace(train, movements=tuple(movements)) if len(faults) == before else None

    def check_queues(self, trains: Iterable[Train]) -> None:
        queues: dict[int, list[Train]] = defaultdict(list)
        for train in trains:
            origin = self._index.locations[train.movements[0].origin]
            if not self._index.comes_from_outside(origin) and not train.portion_of:
                queues[origin.part].append(train)
        causes = []
        for number, queue in queues.items():
            part, together = self._index.layout.parts[number], sum(train.length for train in queue)
            if len(queue) > 1 and together > part.length and not self._overlength:
                causes.append(
                    f"trains {', '.join(train.name for train in queue)} all start on {part.name} ({part.length:g} m), "
                    f"but are {together:g} m long together; --allow-overlength lets them"
                )
        if causes:
            raise InputError(*causes)

    def _ends(self, train: Train, movement: Movement, place: str) -> _Ends:
        origins: list[Location] = []
        goals: list[Location] = []
        with self._faults.at(place):
            limits.require_within("the start", movement.start, -limits.LATEST_SECONDS, limits.LATEST_SECONDS)
            for what, due in ("the arrival", movement.arrival), ("the departure", movement.departure):
                limits.require_within(what, due or 0, -limits.LATEST_SECONDS, limits.LATEST_SECONDS)
            limits.require_within("the dwell", movement.dwell, 0, limits.LONGEST_SECONDS)
            limits.require_at_most("via tracks", len(movement.via), limits.MOST_VIAS)
            limits.require_at_most("alternative goals", len(movement.alternatives), limits.MOST_ALTERNATIVES)
            limits.require_at_most("connections", len(movement.connections), limits.MOST_CONNECTIONS)
            limits.require_at_most("coupled trips", len(movement.coupled_trips), limits.MOST_COUPLED_TRIPS)
            if movement.coupled_trips and not movement.trip:
                raise InputError("it has coupled trips, but no trip that they are coupled with")
            limits.require_name("the service's name", movement.service or "-")
            for connection in movement.connections:
                limits.require_within("the change time", connection.change_time, 0, limits.HIGHEST_RULE_SECONDS)
                limits.require_within("the longest wait", connection.longest_wait, 0, limits.HIGHEST_RULE_SECONDS)
        with self._faults.at(place):
            origins = self._index.readings(movement.origin)
            origins = [
                at for at in origins if self._index.comes_from_outside(at) or self._may_stop(train, at)
            ] or origins
        with self._faults.at(place):
            goals = self._readings_of_goal(train, movement.goal)
        return origins, goals

    def _readings_of_goal(self, train: Train, text: str) -> list[Location]:
        goals = self._index.readings(text)
        exits = [goal for goal in goals if self._index.leads_outside(goal)]
        return exits or [goal for goal in goals if self._may_stop(train, goal)] or goals

    def _may_stop(self, train: Train, at: Location) -> bool:
        """As far as signals go. Whether the train fits is another matter."""
        return len(self._index.part_at(at).signalled) == 2 or self._graph.can_stand(core_stock(train), at)

    def _join(self, ends: list[_Ends], train: Train, places: list[str]) -> None:
        """Narrows the headings to those with which each movement begins where the one before ended."""
        index = self._index
        first_origins = ends[0][0]
        first_origins[:] = [at for at in first_origins if index.comes_from_outside(at)] or first_origins
        for k in range(1, len(ends)):
            goals, origins = ends[k - 1][1], ends[k][0]
            if not goals or not origins:
                continue
            if all(map(index.leads_outside, goals)):
                origins[:] = filter(index.comes_from_outside, origins)
            else:
                goals[:] = origins[:] = [at for at in goals if at in origins]
            if not origins:
                start, end = train.movements[k].origin, train.movements[k - 1].goal
                self._faults.add(places[k], f"it starts at {start!r}, but the movement before ends at {end!r}")

    def _running(self, train: Train, origin: Location, from_outside: bool, goal: Location) -> int:
        return self._graph.free_running(core_stock(train), origin, from_outside, goal)

    def _best_headings(self, train: Train, ends: list[_Ends]) -> list[tuple[Location, Location]]:
        """The least running time in all. A reversal comes on arrival rather than on departure, where time is short."""
        if all(len(origins) == len(goals) == 1 for origins, goals in ends):
            return [(origins[0], goals[0]) for origins, goals in ends]
        index = self._index
        ways: list[tuple[int, list[int], list[tuple[Location, Location]]]] = [(0, [], [])]
        for origins, goals in ends:
            onward = []
            for goal in goals:
                options = []
                for total, latest_first, chosen in ways:
                    left = bool(chosen) and index.leads_outside(chosen[-1][1])
                    for origin in origins if left or not chosen else [chosen[-1][1]]:
                        running = self._running(
                            train, origin, left or (not chosen and index.comes_from_outside(origin)), goal
                        )
                        options.append((total + running, [running, *latest_first], [*chosen, (origin, goal)]))
                onward.append(min(options))
            ways = onward
        return min(ways)[2]

    def _resolved(
        self, train: Train, movement: Movement, origin: Location, goal: Location, onward: Location | None
    ) -> Movement:
        index = self._index
        alternatives = []
        for text in movement.alternatives:
            readings = self._readings_of_goal(train, text)
            other = (
                readings[0]
                if len(readings) == 1
                else min(
                    readings,
                    key=lambda at: (
                        0 if onward is None else self._running(train, at, False, onward),
                        self._running(train, origin, index.comes_from_outside(origin), at),
                    ),
                )
            )
            if index.leads_outside(other) != index.leads_outside(goal):
                raise InputError(f"of the goal and its alternative {text!r}, only one leaves the hub")
            alternatives.append(other)
        for stop in (goal, *alternatives):
            if not index.leads_outside(stop):
                self._require_room(train, stop)
        return replace(
            movement,
            origin=index.location_names[origin],
            goal=index.location_names[goal],
            alternatives=tuple(index.location_names[other] for other in alternatives if other != goal),
            via=tuple(index.parts.exact_name(name) for name in movement.via),
        )

    def _turning_anywhere(self, turn: Movement, arrival: Movement) -> Movement:
        """A train can turn at each platform at which it can arrive."""
        index = self._index
        places = [index.locations[name] for name in arrival.alternatives]
        turned = [
            index.location_names[Location(at.part, 1 - at.facing)] for at in places if index.part_at(at).reversible
        ]
        others = dict.fromkeys(name for name in (*turn.alternatives, *turned) if name != turn.goal)
        return replace(turn, alternatives=tuple(others)[: limits.MOST_ALTERNATIVES])

    def _require_room(self, train: Train, location: Location) -> None:
        part = self._index.part_at(location)
        stretches = part.reversible or part.parking
        if part.kind != "track":
            raise InputError(f"{part.name} is a {part.kind.replace('_', ' ')}, and a train stands only on a track")
        if train.length > part.length and not (stretches and self._overlength):
            remedy = "lets it stand there" if stretches else "helps only where trains may park or reverse"
            raise InputError(
                f"train {train.name} ({train.length:g} m) is too long for {part.name} ({part.length:g} m); "
                f"--allow-overlength {remedy}"
            )
        if not self._may_stop(train, location):
            raise InputError(
                f"train {train.name} cannot stand at {self._index.location_names[location]}: {part.name} has no signal "
                "in that heading, and allows neither parking nor reversing"
            )
