"""The C++ core. Times are whole microseconds; trains and parts are numbers."""

from collections.abc import Callable, Sequence
from enum import Enum
from typing import Any, NamedTuple, TypeAlias

_Interval: TypeAlias = tuple[int, int]

FOREVER: int
HORIZON: int
NO_PART: int

class Location(NamedTuple):
    part: int
    facing: int
    """0 for the part's a-side, 1 for its b-side."""

class Part:
    def __init__(
        self,
        kind: int,
        length: float,
        reversible: bool,
        parking: bool,
        legs: Sequence[Sequence[int]],
        opens_outside: Sequence[bool],
        max_speed: float = ...,
        turn_speed: float = ...,
        double_slip: bool = False,
        signalled: Sequence[bool] = ...,
        passable: Sequence[bool] = ...,
        electrified: bool = False,
        normal: Sequence[bool] = ...,
        island: int = 0,
        overlaps: Sequence[int] = ...,
    ) -> None: ...

class Layout:
    def __init__(self, parts: Sequence[Part]) -> None: ...

class Rules:
    def __init__(
        self, following: int, crossing: int, walking_speed: float, overlength: bool, signal_margin: int | None = None
    ) -> None: ...

class Stock:
    def __init__(
        self,
        length: float,
        speed: float,
        acceleration: float = ...,
        braking: float = ...,
        needs_electricity: bool = False,
        keeps_direction: bool = False,
        restrictions: Sequence[tuple[int, float]] = (),
    ) -> None: ...

class Movement:
    def __init__(
        self,
        origin: Location,
        goal: Location,
        start: int,
        dwell: int,
        alternatives: Sequence[Location],
        via: Sequence[int],
        due_arrival: int | None = None,
        due_departure: int | None = None,
        empty: bool = False,
    ) -> None: ...

class Portion:
    def __init__(self, joins: bool, places: Sequence[Location], speed: float) -> None: ...

class DependencyKind(Enum):
    connection = 0
    joining = 1
    coupling = 2
    dividing = 3
    clearing = 4

class Dependency:
    kind: DependencyKind
    leader: tuple[int, int]
    follower: tuple[int, int]
    lag: int
    latest: int
    def __init__(
        self,
        kind: DependencyKind,
        leader: tuple[int, int],
        follower: tuple[int, int],
        lag: int = 0,
        latest: int = ...,
        price_to_break: int = 0,
    ) -> None: ...

class Train:
    def __init__(
        self,
        stock: Stock,
        movements: Sequence[Movement],
        priority: float,
        portion: Portion | None = None,
        there_since: int = ...,
    ) -> None: ...

class Closure:
    def __init__(self, part: int, during: _Interval, known_at: int) -> None: ...

class Restriction:
    def __init__(self, part: int, during: _Interval, speed: float) -> None: ...

class Cut:
    steps: int
    movements: int
    not_before: int
    rolls: bool
    def __init__(self, steps: int, movements: int, not_before: int) -> None: ...

class Action(Enum):
    enter = 0
    reverse = 1
    exit = 2
    gone = 3

class Step:
    at: int
    part: int
    action: Action
    passes: bool
    def __init__(self, at: int, part: int, action: Action, passes: bool = False) -> None: ...

class Arrival:
    """The end of a movement."""

    steps: int
    at: int
    goal: Location
    def __init__(self, steps: int, at: int, goal: Location) -> None: ...

class Plan:
    steps: list[Step]
    arrivals: list[Arrival]
    step_count: int
    movement_count: int
    def __init__(self, steps: Sequence[Step], arrivals: Sequence[Arrival]) -> None: ...
    @staticmethod
    def decode(steps: Sequence[int], arrivals: Sequence[int], limits: Sequence[float] = ()) -> Plan: ...
    def encode(self) -> tuple[list[int], list[int], list[float]]:
        """The lists of a StoredPlan."""
    @property
    def origin(self) -> Location | None: ...
    def limited(self, origin: int, limits: Sequence[tuple[int, float]]) -> Plan: ...
    def first_step(self, movement: int) -> int: ...
    def step_time(self, step: int) -> int: ...
    @property
    def strayed(self) -> int: ...
    def movements_within(self, steps: int) -> int: ...
    def departure(self, movement: int) -> int: ...
    def before(self, cut: Cut) -> Plan: ...
    def shifted(self, from_step: int, delay: int) -> Plan: ...
    def steps_in_common(self, other: Plan) -> int: ...
    def routes_given_up_for(self, other: Plan) -> list[int]: ...
    def same_route(self, other: Plan) -> bool: ...
    def delay_against(self, reference: Plan) -> int: ...

class Conflict:
    rule: str
    other: int | None
    part: int
    own: _Interval
    theirs: _Interval
    train: int
    ended_by_step: int
    move: int
    """How many steps the train has taken with the move that breaks the rule. The next two count likewise."""
    own_entry: int
    their_entry: int
    collides: bool
    over_at: int

class Checker:
    def __init__(self, layout: Layout, rules: Rules, tolerance: int) -> None: ...
    def set(self, number: int, train: Train, plan: Plan, earliest: Sequence[int], driven_steps: int = 0) -> None: ...
    def remove_last(self) -> None: ...
    def set_closures(self, closures: Sequence[Closure], restrictions: Sequence[Restriction] = ()) -> None: ...
    def set_dependencies(self, dependencies: Sequence[Dependency]) -> None: ...
    def broken_connections(self, trains: Sequence[int]) -> list[Dependency]: ...
    def ahead(self, now: int) -> list[Conflict]: ...
    def listed(self, now: int) -> list[Conflict]: ...
    def collisions(self, now: int) -> list[Conflict]: ...
    def revision(self, now: int) -> tuple[int, int]: ...
    def conflicts(
        self, number: int, train: Train, plan: Plan, earliest: Sequence[int], driven_steps: int = 0
    ) -> list[Conflict]: ...

class Piece:
    starts: _Interval
    alpha: int
    delta: int
    path: int

class Table:
    pieces: list[Piece]
    def lookup(self, start: int) -> Piece | None: ...

class Link:
    def __init__(self, source: int, target: int, duration: int, departures: Sequence[_Interval]) -> None: ...

class ExplicitGraph:
    def __init__(self, places: Sequence[Sequence[_Interval]], links: Sequence[Link]) -> None: ...
    def solve(self, origin: int, goal: int, starts: _Interval) -> tuple[Table, list[list[int]]]: ...

class Change:
    trains: list[int]

class UnsafeSide:
    train: int
    side: int
    following: _Interval
    crossing: _Interval

class Graph:
    train_count: int
    def __init__(self, layout: Layout, rules: Rules) -> None: ...
    @staticmethod
    def decode(data: bytes) -> Graph: ...
    def encode(self) -> bytes: ...
    def encode_update(self, trains: Sequence[int]) -> bytes: ...
    def apply_update(self, data: bytes) -> Change: ...
    def set_bounding(self, after_steps: int, flood_from_nodes_a_stop: int) -> None: ...
    def unsafe_intervals(self, part: int) -> list[UnsafeSide]: ...
    def trains_on(self, part: int, during: _Interval) -> list[int]: ...
    def speed_curve(
        self, stock: Stock, origin: Location | None, way: Sequence[Location], exits: bool
    ) -> list[tuple[float, float]]:
        """Of one run, from a stand or from outside: metres and speed, with constant acceleration in between."""

    def speed_limits(self, stock: Stock, origin: Location | None, way: Sequence[Location]) -> list[float]:
        """On each part of the way."""

    def can_stand(self, stock: Stock, at: Location) -> bool: ...
    def is_bounded(self, stock: Stock) -> bool:
        """Whether the search leaves out some of this kind of train's ways."""

    def free_running(self, stock: Stock, origin: Location, from_outside: bool, goal: Location) -> int: ...

class TableStore:
    piece_count: int
    train_count: int
    def __init__(self, version: int) -> None: ...
    def advance(self, version: int, change: Change) -> None: ...
    def shared(self) -> TableStore: ...
    def take_missing(self, other: TableStore) -> None: ...
    def covers(self, train: int, window: int) -> bool: ...
    def outdated(self, graph: Graph, window: int = 0) -> list[int]: ...
    def compute(self, graph: Graph, trains: Sequence[int], window: int) -> None: ...
    def encode(self, trains: Sequence[int]) -> bytes: ...
    def adopt(self, graph: Graph, data: bytes) -> int: ...
    def root(self, train: int, movement: int) -> tuple[_Interval, int, Table] | None:
        """The ready times covered, the last of them with a safe plan, and the table."""

    def time_lookups(self, trains: int, lookups: int, mixed: bool, seed: int) -> float: ...

class Answer:
    plan: Plan | None
    from_table: bool
    latest_ready: int | None

class SightingKind(Enum):
    agrees = 0
    moved = 1
    repeated = 2
    still_there = 3
    outdated = 4
    impossible = 5

class Heard:
    def __init__(self, steps: Sequence[int], lag: int, halted_after: int, expected: int | None) -> None: ...

class Unmet:
    dependency: Dependency
    step: int

class Awaited:
    train: int
    known: int
    step: int
    is_overdue: bool

class Sighting:
    kind: SightingKind
    plan: Plan
    seen: int
    on_route: int
    strays_to: Location | None
    movement: int

class Traffic:
    graph: Graph
    def __init__(self, layout: Layout, rules: Rules) -> None: ...
    def revision(self, train: int) -> int: ...
    def without_trains(self) -> Traffic: ...
    def might_go_on(self, stranded: dict[int, Cut], now: int, in_doubt: set[int]) -> list[int]: ...
    def add(self, train: Train) -> int: ...
    def remove_last(self) -> None: ...
    def set(
        self,
        train: int,
        plan: Plan,
        earliest: Sequence[int],
        halt: Cut,
        cancelled_from: int | None,
        seen: int = 0,
        heard: Heard | None = None,
    ) -> None: ...
    def amend(self, train: int, amended: Train) -> None: ...
    def set_former_routes(self, train: int, digests: Sequence[int]) -> None: ...
    def set_published(self, train: int, plan: Plan) -> None: ...
    def set_closures(self, closures: Sequence[Closure], restrictions: Sequence[Restriction] = ()) -> None: ...
    def set_dependencies(self, dependencies: Sequence[Dependency]) -> None: ...
    def dependencies(self, train: int) -> list[Dependency]: ...
    def upset_by_dependencies(self, trains: Sequence[int], changed: Sequence[int], now: int) -> list[int]: ...
    def unmet_couplings(self, trains: Sequence[int]) -> list[Unmet]: ...
    def kept_to_restrictions(self, train: int, now: int, first_new: int) -> Plan | None: ...
    def as_far_as(self, train: int, cut: Cut, movement: int) -> Plan | None: ...
    def take_change(self) -> Change: ...
    def visits(self, train: int, plan: Plan) -> list[tuple[int, _Interval]]: ...
    def reservations(self, train: int, plan: Plan) -> list[int]:
        """For each of `visits`, from when its part is reserved."""

    def with_stops(self, train: int, plan: Plan) -> Plan:
        """Takes `passes` as "the next step has a speed", and keeps it only where it means something."""

    def standing_until(self, train: int, steps: int, until: int) -> Plan: ...
    def held_before(self, train: int, step: int, settled: int, now: int) -> Plan | None: ...
    def kept_plan(self, train: int, cut: Cut) -> Plan: ...
    def free_at(self, train: int, plan: Plan) -> int | None:
        """When the train stands still after the plan's last step; None if it is then outside."""

    def ends_late(self, train: int) -> int: ...
    def trains_during(self, during: _Interval) -> list[int]: ...
    def holds(self, train: int, part: int) -> bool: ...
    def cut_at(self, train: int, now: int) -> Cut: ...
    def replay_late(self, train: int, step: int, ready: int, now: int) -> Plan: ...
    def sight(self, train: int, part: int, time: int, likely_past: int = 0) -> Sighting: ...
    def awaited_positions(self, since: int, now: int) -> list[Awaited]: ...
    def hears_positions(self, now: int) -> bool: ...
    def not_there_yet(self, train: int, known: int, step: int, now: int) -> Plan: ...
    def retimed_to(self, train: int, step: int, time: int) -> Plan: ...
    def answer(self, train: int, cut: Cut, earliest: Sequence[int], now: int, tables: TableStore | None) -> Answer: ...
    def search(self, train: int, cut: Cut, earliest: Sequence[int]) -> Plan | None: ...
    def search_unheld(self, train: int, cut: Cut, earliest: Sequence[int]) -> Plan | None: ...
    def alone(self, train: int, cut: Cut, earliest: Sequence[int]) -> Plan | None: ...

class Objective(Enum):
    earliest = 0
    least_shift = 1
    least_delay = 2

class Others(Enum):
    stay = 0
    change_if_needed = 1
    change = 2

class ChangePrices:
    def __init__(self, platform: int, route: int, reversal: int, restlessness: int = 0) -> None: ...

class Situation:
    def __init__(
        self,
        now: int,
        to_replan: dict[int, Cut],
        answered: set[int],
        committed: dict[int, Plan],
        objective: Objective,
        others: Others,
        freed: _Interval,
        cause_gone: bool,
        prices: ChangePrices,
        keeps_platforms: bool = False,
    ) -> None: ...

class Placing:
    def __init__(
        self, entrances: dict[int, list[Location]], empty_runs: set[tuple[int, int]], most_early: int
    ) -> None: ...

class Dispatch:
    plans: dict[int, Plan]
    cuts: dict[int, Cut]
    searched: bool

class Retimed:
    dispatch: Dispatch
    is_costly: bool

class Followed:
    dispatch: Dispatch
    excess: int

class Wait:
    movement: int
    place: int | None
    start: int
    duration: int
    other: int | None
    part: int

def dispatch(traffic: Traffic, situation: Situation, effort: int) -> Dispatch: ...

class OptimalityGap:
    def __init__(self, prices: ChangePrices) -> None: ...
    def at(self, traffic: Traffic, now: int) -> int: ...

def place(traffic: Traffic, placing: Placing, effort: int) -> dict[int, Plan]: ...
def keep_order(traffic: Traffic, situation: Situation) -> Retimed | None: ...
def follow(traffic: Traffic, situation: Situation, choices: dict[int, Plan]) -> Followed | None: ...
def make_exact(traffic: Traffic, given: dict[int, Plan], rounding: int) -> dict[int, Plan] | None: ...
def explain_waits(traffic: Traffic, train: int, now: int) -> list[Wait]: ...

class DisplibOperation:
    def __init__(
        self,
        start_lb: int,
        start_ub: int | None,
        min_duration: int,
        resources: Sequence[tuple[int, int]],
        successors: Sequence[int],
        terms: Sequence[tuple[int, int, int]],
    ) -> None: ...

class DisplibLink:
    def __init__(self, leader: tuple[int, int], follower: tuple[int, int], lag: int) -> None: ...

class DisplibSearch:
    cost: int | None
    lower_bound: int | None
    def __init__(
        self, trains: Sequence[Sequence[DisplibOperation]], links: Sequence[DisplibLink], seed: int, threads: int
    ) -> None: ...
    def run(self, seconds: float | None = None, effort: int | None = None) -> None: ...
    def stop(self) -> None: ...
    def events(self) -> list[tuple[int, int, int]]: ...
    def moves(self) -> dict[str, tuple[int, int]]: ...

class Describer:
    def __init__(
        self,
        step: type,
        movement: type,
        actions: tuple[str, ...],
        parts: tuple[str, ...],
        locations: tuple[str, ...],
        switch_position: Callable[[int, int, int], object],
    ) -> None: ...
    def describe(
        self, traffic: Traffic, train: int, plan: Plan, earliest: Sequence[int], services: list[str]
    ) -> tuple[tuple[Any, ...], tuple[Any, ...]]: ...
