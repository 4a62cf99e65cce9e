"""Conflict-free timetables for any layout, from a seed."""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import count, islice, pairwise

from maeder._core import Location
from maeder._hub.state.record import NO_HALT
from maeder._hub.timetabling import publishing
from maeder._model.clock import DAY, seconds
from maeder._model.errors import Faults, InputError
from maeder._model.layout import Layout
from maeder._model.layout_index import core_stock
from maeder._model.resolving import Resolver
from maeder._model.stock import Stock
from maeder._model.timetable import Movement, Settings, Timetable, Train

_ATTEMPTS = 400
_FIRST_TRAIN, _SERVICE_SECONDS = 5 * 3600, 20 * 3600
_PASSENGER_STOCK = (
    Stock(56, 16.0),
    Stock(112, 16.0),
    Stock(76, 15.0),
    Stock(152, 15.0),
    Stock(162, 14.0),
    Stock(270, 14.0),
)
_FREIGHT_STOCK = Stock(540, 10.0)
_DRIVEN_PASSENGER_STOCK = (
    Stock(56, 33.0, 0.8, 0.7),
    Stock(112, 33.0, 0.8, 0.7),
    Stock(76, 39.0, 1.0, 0.8),
    Stock(152, 39.0, 1.0, 0.8),
    Stock(162, 44.0, 0.55, 0.6),
    Stock(270, 44.0, 0.45, 0.6),
)
_DRIVEN_FREIGHT_STOCK = Stock(540, 22.0, 0.2, 0.35)
_SIGNAL_MARGIN = 35.0


class _Board:
    """Takes trains in order of first departure, which is also the order in which a timetable is routed."""

    def __init__(self, layout: Layout, rules: Timetable) -> None:
        self.state = publishing.unrouted(layout, rules, Settings())
        index = self.state.index
        locations = list(index.location_names)
        self.entries = [at for at in locations if index.comes_from_outside(at)]
        self.exits = [at for at in locations if index.leads_outside(at)]
        self.stops = [
            at
            for at in locations
            if (part := index.part_at(at)).kind == "track" and (part.reversible or part.parking)
            if not (index.leads_outside(at) or index.comes_from_outside(at))
        ]
        self.last_start = -math.inf

    def running(self, stock: Stock, origin: Location, goal: Location) -> float:
        outside = self.state.index.comes_from_outside(origin)
        return seconds(self.state.traffic.graph.free_running(core_stock(stock), origin, outside, goal))

    def train(self, stock: Stock, stops: list[Location], starts: list[float]) -> Train:
        names = [self.state.index.location_names[at] for at in stops]
        return stock.train(str(1000 + len(self.state.trains)), map(Movement, names, names[1:], starts))

    def place(self, train: Train, most_slip: float) -> bool:
        """Moves the train's starts to whole seconds that it can keep, and adds it. False if that fails."""
        state, wanted = self.state, train.movements[0].start
        resolver = Resolver(state.index, state.traffic.graph, state.rules.allow_overlength, Faults())
        if resolver.resolve(train, "", [""] * len(train.movements)) is None:
            return False
        for _ in range(2 * len(train.movements) + 2):
            number = state.add_train(train)
            plan = state.traffic.search(number, NO_HALT, state.records[number].earliest)
            departures = [seconds(plan.departure(k)) for k in range(plan.movement_count)] if plan else [math.inf]
            if plan and departures == [movement.start for movement in train.movements]:
                state.set_record(number, state.records[number]._replace(plan=plan))
                state.traffic.take_change()
                self.last_start = departures[0]
                return True
            state.remove_last_train()
            if plan is None or departures[0] > wanted + most_slip:
                break
            movements = (replace(m, start=math.ceil(at)) for m, at in zip(train.movements, departures, strict=True))
            train = replace(train, movements=tuple(movements))
        return False

    def fill(self, trains: int, candidates: Callable[[int], Iterator[tuple[Train, float]]]) -> Timetable:
        for number in range(trains):
            if not any(self.place(*candidate) for candidate in islice(candidates(number), _ATTEMPTS)):
                raise InputError(f"no room was found in this layout for train {number + 1} of {trains}")
        return self.state.timetable


def paper_timetable(layout: Layout, trains: int, seed: int, driven: bool = False) -> Timetable:
    """As in the paper's Table 1. Its trains are longer than most tracks, so it allows overlength."""
    rng = random.Random(seed)
    following, crossing, walking = (round(rng.uniform(*span), 2) for span in ((50, 500), (50, 500), (0.5, 5)))
    rules = Timetable((), following_headway=following, crossing_headway=crossing, walking_speed=walking)
    board = _Board(layout, replace(rules, allow_overlength=True, signal_margin=_SIGNAL_MARGIN if driven else None))
    units = [Stock(round(rng.uniform(100, 2000), 2), round(rng.uniform(5, 50), 2)) for _ in range(8)]
    if driven:
        units = [Stock(*unit[:2], round(rng.uniform(0.2, 1), 2), round(rng.uniform(0.3, 0.8), 2)) for unit in units]
    if not board.stops:
        raise InputError("the layout has no track on which trains may park or reverse")
    started_on: set[int] = set()

    def candidates(_: int) -> Iterator[tuple[Train, float]]:
        started_on.update(board.state.index.locations[train.movements[0].origin].part for train in board.state.trains)
        while True:
            unit, movements = rng.choice(units), rng.randint(1, 3)
            stock = unit._replace(length=round(unit.length * rng.randint(1, 3), 2))
            stops = [
                rng.choice([at for at in board.stops if at.part not in started_on] + board.entries * 4 or board.stops)
            ]
            stops += [rng.choice(board.stops) for _ in range(movements - 1)]
            # Trains that stay for good would soon leave no track to reverse on.
            stops.append(rng.choice(board.exits if board.exits and rng.random() < 0.9 else board.stops))
            starts = [max(0, board.last_start) + rng.randint(1, 1000)]
            for origin, goal in pairwise(stops[:-1]):
                starts.append(
                    starts[-1] + math.ceil(min(board.running(stock, origin, goal), DAY)) + rng.randint(0, 1000)
                )
            yield board.train(stock, stops, starts), math.inf

    return board.fill(trains, candidates)


def dense_timetable(layout: Layout, trains: int, seed: int, days: int = 1, driven: bool = False) -> Timetable:
    """`trains` a day from 05:00 to 01:00: most call at a platform, some visit a yard, and some are through freight."""
    rng = random.Random(seed)
    rules, passenger, freight = (
        Timetable((), following_headway=120, crossing_headway=90),
        _PASSENGER_STOCK,
        _FREIGHT_STOCK,
    )
    if driven:  # reservations now do most of what the headways did
        rules = Timetable((), following_headway=60, crossing_headway=45, signal_margin=_SIGNAL_MARGIN)
        passenger, freight = _DRIVEN_PASSENGER_STOCK, _DRIVEN_FREIGHT_STOCK
    board = _Board(layout, rules)
    if not (board.entries and board.stops):
        raise InputError("the layout needs a track that opens to the outside (see --open-end), and one to stop on")

    @cache
    def nearest_first(stock: Stock, origin: Location, leaving: bool) -> list[Location]:
        goals = (
            board.exits
            if leaving
            else [at for at in board.stops if board.state.index.part_at(at).length >= stock.length]
        )
        return sorted(
            (at for at in goals if board.running(stock, origin, at) < math.inf),
            key=partial(board.running, stock, origin),
        )

    def near(stock: Stock, origin: Location, leaving: bool, choice: float) -> Location:
        """Mostly among the first `choice` goals: real trains keep to the platforms of their line, and seldom cross."""
        ranked = nearest_first(stock, origin, leaving) or board.stops
        return ranked[int(rng.expovariate(1 / choice)) % len(ranked)]

    def candidates(number: int) -> Iterator[tuple[Train, float]]:
        day, slot = divmod(number, trains)
        due = day * DAY + _FIRST_TRAIN + slot * _SERVICE_SECONDS // trains
        for attempt in count():
            kind, stock, entry = rng.random(), rng.choice(passenger), rng.choice(board.entries)
            stops = [entry, near(stock, entry, False, 3)]
            if kind < 0.07:
                stock, stops = freight, [entry]
            elif kind < 0.13:
                stops += [siding := near(stock, stops[1], False, 20), near(stock, siding, False, 3)]
            stops.append(near(stock, stops[-1], True, 1.5))
            starts = [max(due, board.last_start + 1)]
            for k, (origin, goal) in enumerate(pairwise(stops[:-1])):
                dwell = rng.randint(1800, 7200) if k == 1 else rng.randint(60, 600)
                starts.append(60 * math.ceil((starts[-1] + min(board.running(stock, origin, goal), DAY) + dwell) / 60))
            yield board.train(stock, stops, starts), _SERVICE_SECONDS / trains / 2 * (1 + attempt // 20)

    return board.fill(trains * days, candidates)


def repeated(timetable: Timetable, days: int) -> Timetable:
    """The same day again and again. Its trains must come from outside and leave again."""
    return replace(
        timetable,
        trains=tuple(
            replace(
                train,
                name=f"{train.name}/{day}" if day else train.name,
                movements=tuple(replace(movement, start=movement.start + day * DAY) for movement in train.movements),
            )
            for day in range(days)
            for train in timetable.trains
        ),
    )
