"""A hub's state: a fold of its ledger."""

import hashlib
from collections import OrderedDict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from typing import NamedTuple

from maeder import _core
from maeder._model import limits
from maeder._model.clock import microseconds
from maeder._model.errors import Faults
from maeder._model.layout_index import LayoutIndex, core_rules
from maeder._model.names import Names, fold
from maeder._model.plans import ACTIONS, Closure, MovementPlan, Step, TrainPlan, TrainState
from maeder._model.resolving import Resolver
from maeder._model.timetable import Settings, Timetable, Train

NEVER = -_core.FOREVER
NO_PLAN = _core.Plan([], [])
NO_HALT = _core.Cut(0, 0, NEVER)


def planned_starts(train: Train) -> list[int]:
    return [microseconds(movement.start) for movement in train.movements]


class Amendment(NamedTuple):
    """A train as its platform changes have left it."""

    train: Train
    observed: tuple[int, ...]
    """By movement: when the latest change of its goal was observed. Delays and these do not outdate each other."""


class Run(NamedTuple):
    """One day's run under one name. A train that stays overnight makes several."""

    name: str
    day: int
    """Days after the hub's service date."""
    first: int
    """Which of the train's movements it begins with."""
    movements: int


class Record(NamedTuple):
    """All that a decision can change about a train. Times are microseconds."""

    plan: _core.Plan
    earliest: list[int]
    """By movement: the planned start, or a later ready time reported for it."""
    observed: list[int]
    """By movement: the latest `observed_at` reported. A time that was only assumed is not kept."""
    halt: _core.Cut = NO_HALT
    """Where it last reported standing, or was stopped on the way. No replanning goes back before it."""
    state: TrainState = "planned"
    cancelled_from: int | None = None
    """The first movement that it no longer makes."""
    seen: int = 0
    """How many steps a position has confirmed. They are never taken back or retimed."""
    facts: int = 0
    """How many steps are taken as having happened, or can no longer be avoided. They are not judged."""
    former_routes: tuple[int, ...] = ()
    """The digests of the latest routes that least delay has taken it off, so that it does not flip back."""
    amendment: Amendment | None = None
    reinstated: int | None = None
    """When its latest reinstatement was observed, or NEVER if that was not said."""

    @classmethod
    def unplanned(cls, train: Train) -> "Record":
        return cls(NO_PLAN, planned_starts(train), [NEVER] * len(train.movements))

    # Every delay calls the next two. They name each field because that takes about half the time of `_replace`.

    def with_report(self, earliest: list[int], observed: list[int], halt: _core.Cut) -> "Record":
        return Record(
            self.plan,
            earliest,
            observed,
            halt,
            self.state,
            self.cancelled_from,
            self.seen,
            self.facts,
            self.former_routes,
            self.amendment,
            self.reinstated,
        )

    def with_plan(self, plan: _core.Plan) -> "Record":
        """`plan` has all the movements that the train still makes."""
        state: TrainState = "planned" if self.cancelled_from is None else "cancelled"
        facts = self.facts and min(self.facts, plan.steps_in_common(self.plan))
        return Record(
            plan,
            self.earliest,
            self.observed,
            self.halt,
            state,
            self.cancelled_from,
            self.seen,
            facts,
            self.former_routes,
            self.amendment,
            self.reinstated,
        )

    def withdrawn(self, cut: _core.Cut) -> "Record":
        """The train keeps its past, and holds the track where that ends."""
        plan, halt = self.plan.before(cut), self.halt
        if plan.step_count > plan.first_step(cut.movements):
            halt = _core.Cut(cut.steps, cut.movements, max(cut.not_before, plan.step_time(cut.steps - 1)))
        return self._replace(plan=plan, halt=halt, facts=min(self.facts, cut.steps))

    def last_heard(self) -> int:
        return max(*self.observed, self.plan.step_time(self.seen - 1) if self.seen else NEVER)

    def seen_leaving(self, movement: int) -> bool:
        """Whether a position shows that it has begun this movement."""
        return self.seen > 0 and movement <= self.plan.movement_count and self.seen > self.plan.first_step(movement)

    def observed_with(self, movement: int, observed: int | None) -> list[int]:
        known = self.observed.copy()
        if observed is not None:
            known[movement] = max(known[movement], observed)
        return known

    def makes(self, movement: int) -> bool:
        return self.cancelled_from is None or movement < self.cancelled_from

    def falls_short(self, plan: _core.Plan) -> bool:
        """Whether the plan lacks a movement that the train still makes."""
        return plan.movement_count < len(self.earliest) and self.makes(plan.movement_count)

    def halted_in(self, movement: int) -> bool:
        """Whether it has left that movement's origin and stood on the way."""
        halt, plan = self.halt, self.plan
        return (
            halt.steps > 0
            and halt.movements == movement <= plan.movement_count
            and halt.steps > plan.first_step(movement)
        )


@dataclass(slots=True)
class Entry:
    """What one decision changes."""

    records: dict[int, Record]
    booked: Train | None = None
    closures: tuple[Closure, ...] | None = None
    seen: Sequence[bytes] = ()


def digest(event_id: str) -> bytes:
    return hashlib.blake2b(event_id.encode(errors="replace"), digest_size=16).digest()


class HubState:
    """Only `apply` changes it for good. A Draft uses the other setters, and undoes what it did."""

    def __init__(self, index: LayoutIndex, timetable: Timetable, settings: Settings) -> None:
        self.index = index
        self.settings = settings
        self.calendar = timetable.calendar
        self.version = 0
        self.heard = NEVER
        """A time that has surely come: the latest at which any train was reported on."""
        self.traffic = _core.Traffic(index.core, core_rules(timetable))
        self.checker = _core.Checker(index.core, core_rules(timetable), 0)
        self.tables = _core.TableStore(0)
        self.names = Names("train")
        self.timetabled: list[Train] = []
        """The trains as they were published or booked."""
        self.trains: list[Train] = []
        """The same with their platform changes."""
        self.core_trains: list[_core.Train] = []
        self._start_spans: list[tuple[float, float]] = []
        """By train: the first and last planned start among it and the trains before it."""
        self.runs: dict[int, tuple[Run, ...]] = {}
        """By train, as of the latest merge."""
        self.runs_named: dict[str, list[tuple[int, Run]]] = {}
        """The same by folded name, in order of day."""
        self.records: list[Record] = []
        self.published: list[_core.Plan] = []
        self.stranded: set[int] = set()
        self.obstructing: set[int] = set()
        """The stranded and cancelled trains whose plans end on a track."""
        self.closures: tuple[Closure, ...] = ()
        self.seen: OrderedDict[bytes, int] = OrderedDict()
        """The digests of the latest ids and deliveries, each with the version at which it took effect."""
        self.rules = replace(timetable, trains=())
        self.describer = _core.Describer(
            Step, MovementPlan, ACTIONS, tuple(index.parts.all), tuple(index.locations), cache(index.switch_position)
        )
        for train in timetable.trains:
            self.add_train(train)

    @property
    def timetable(self) -> Timetable:
        return replace(self.rules, trains=tuple(self.trains))

    @property
    def tables_current(self) -> bool:
        return self.tables.train_count == len(self.trains)

    def outer_starts(self) -> list[float]:
        """The first and the last planned start of the hub, or none if it has no train."""
        return list(self._start_spans[-1]) if self._start_spans else []

    def resolver(self, faults: Faults) -> Resolver:
        return Resolver(self.index, self.traffic.graph, self.rules.allow_overlength, faults)

    def begin_at(self, version: int, seen: Iterable[tuple[bytes, int]] = ()) -> None:
        """Ends the setting up."""
        self.version = version
        self.heard = max((record.last_heard() for record in self.records), default=NEVER)
        self.tables = _core.TableStore(version)
        self.seen = OrderedDict(seen)
        self.traffic.take_change()

    def apply(self, entry: Entry) -> None:
        if entry.booked is not None:
            number = self.add_train(entry.booked)
            self.set_published(number, entry.records[number].plan)
        if entry.closures is not None:
            self.set_closures(entry.closures)
        for number, record in entry.records.items():
            self.set_record(number, record)
            self.heard = max(self.heard, record.last_heard())
        self.version += 1
        for known in entry.seen:
            self.seen[known] = self.version
            if len(self.seen) > limits.REMEMBERED_EVENT_IDS:
                self.seen.popitem(last=False)
        self.tables.advance(self.version, self.traffic.take_change())

    def apply_for_now(self, entry: Entry) -> Callable[[], None]:
        """Returns how to take the entry back, after any later ones. The tables that it outdated stay outdated."""
        records = {number: self.records[number] for number in entry.records if number < len(self.records)}
        closures, heard, oldest = self.closures, self.heard, list(islice(self.seen.items(), len(entry.seen)))
        self.apply(entry)

        def take_back() -> None:
            for number, record in records.items():
                self.set_record(number, record)
            if entry.booked is not None:
                self.remove_last_train()
            if entry.closures is not None:
                self.set_closures(closures)
            for known in entry.seen:
                self.seen.pop(known, None)
            for known, version in reversed(oldest):  # they may have had to make room
                self.seen[known] = version
                self.seen.move_to_end(known, last=False)
            self.version, self.heard = self.version - 1, heard
            self.tables.advance(self.version, self.traffic.take_change())

        return take_back

    def update_tables(self, trains: Iterable[int] | None = None) -> None:
        """Computes the tables that are out of date: of all trains, or of these."""
        outdated = self.tables.outdated(self.traffic.graph)
        if trains is not None:
            outdated = list(filter(set(trains).__contains__, outdated))
        self.tables.compute(self.traffic.graph, outdated, microseconds(self.settings.window))

    def describe(self, number: int, record: Record) -> TrainPlan:
        movements, unfinished = self.describer.describe(self.traffic, number, record.plan, record.earliest)
        return TrainPlan(self.names.all[number], movements, record.state, unfinished)

    def conflicts(self, number: int, record: Record) -> list[_core.Conflict]:
        """By the checker, which shares nothing with the search."""
        return self.checker.conflicts(number, self.core_trains[number], record.plan, record.earliest, record.facts)

    def add_train(self, train: Train) -> int:
        core_train = self.index.core_train(train)
        number = self.traffic.add(core_train)
        record = Record.unplanned(train)
        self.checker.set(number, core_train, record.plan, record.earliest)
        self.names.add(train.name)
        self.timetabled.append(train)
        self.trains.append(train)
        self.core_trains.append(core_train)
        starts = [movement.start for movement in train.movements] + self.outer_starts()
        self._start_spans.append((min(starts), max(starts)))
        self.records.append(record)
        self.published.append(NO_PLAN)
        return number

    def remove_last_train(self) -> None:
        self.traffic.remove_last()
        self.checker.remove_last()
        self.names.remove_last()
        for by_train in (
            self.timetabled,
            self.trains,
            self.core_trains,
            self.records,
            self.published,
            self._start_spans,
        ):
            by_train.pop()
        self.stranded.discard(len(self.trains))
        self.obstructing.discard(len(self.trains))

    def set_record(self, number: int, record: Record) -> None:
        if record.amendment != self.records[number].amendment:
            self.trains[number] = record.amendment.train if record.amendment else self.timetabled[number]
            self.core_trains[number] = self.index.core_train(self.trains[number])
            self.traffic.amend(number, self.core_trains[number])
        self.traffic.set(
            number, record.plan, record.earliest, record.halt, record.cancelled_from, record.seen, record.facts
        )
        self.checker.set(number, self.core_trains[number], record.plan, record.earliest, record.facts)
        if record.former_routes != self.records[number].former_routes:
            self.traffic.set_former_routes(number, record.former_routes)
        self.records[number] = record
        if record.state in ("stranded", "cancelled") and self.traffic.free_at(number, record.plan) is not None:
            self.obstructing.add(number)
        else:
            self.obstructing.discard(number)
        if record.state == "stranded":
            self.stranded.add(number)
        else:
            self.stranded.discard(number)

    def set_runs(self, runs: dict[int, tuple[Run, ...]]) -> None:
        self.runs, self.runs_named = runs, {}
        for number, run in sorted(((n, run) for n in runs for run in runs[n]), key=lambda pair: pair[1].day):
            self.runs_named.setdefault(fold(run.name), []).append((number, run))

    def set_published(self, number: int, plan: _core.Plan) -> None:
        self.traffic.set_published(number, plan)
        self.published[number] = plan

    def set_closures(self, closures: tuple[Closure, ...]) -> None:
        core = [
            _core.Closure(
                self.index.parts.exact[closure.part],
                (microseconds(closure.start), microseconds(closure.end)),
                microseconds(closure.observed_at),
            )
            for closure in closures
        ]
        self.traffic.set_closures(core)
        self.checker.set_closures(core)
        self.closures = closures
