"""A hub's state: a fold of its ledger."""

from collections import Counter, OrderedDict, defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import NamedTuple, TypeVar

from maeder import _core
from maeder._hub.knowledge.clock import NEVER, Clock
from maeder._hub.knowledge.closures import Closures
from maeder._hub.reports import Report, TrainReport
from maeder._hub.state.entry import Entry
from maeder._hub.state.journal import Journal, UndoRecord
from maeder._hub.state.links import Links
from maeder._hub.state.memo import Memo
from maeder._hub.state.portions import core_train, couplings_of
from maeder._hub.state.prepared import Prepared
from maeder._hub.state.record import NO_PLAN, Record
from maeder._hub.state.trial import Trial
from maeder._model import limits
from maeder._model.clock import microseconds
from maeder._model.errors import Faults
from maeder._model.layout_index import LayoutIndex, core_prices, core_rules
from maeder._model.names import Names, fold
from maeder._model.plans import ACTIONS, MovementPlan, Step, TrainPlan
from maeder._model.resolving import Resolver
from maeder._model.stock import Stock
from maeder._model.timetable import Settings, Timetable, Train

T = TypeVar("T")

NEAR_WINDOW = microseconds(1800)
"""Most delays are shorter, and the tables for them take a fraction of the time. So those are computed first."""


class Working(NamedTuple):
    """One day's working under one name. A train that stays overnight makes several."""

    name: str
    day: int
    """Days after the hub's service date."""
    first: int
    """Which of the train's movements it begins with."""
    movements: int


def _shape(record: Record) -> tuple[object, ...]:
    """All of a record that the core's train depends on."""
    return record.known.amendment, record.empty_run, record.cancelled_from


class HubState:
    """Only `apply` changes it for good. A decision uses the other setters within a `trial`."""

    def __init__(self, index: LayoutIndex, timetable: Timetable, settings: Settings) -> None:
        self.index = index
        self.settings = settings
        self.calendar = timetable.calendar
        self.version = 0
        self.numbering = object()
        """States that have the same one give each train the same number."""
        self.clock = Clock()
        self.traffic = index.traffic(timetable)
        self.checker = _core.Checker(index.core, core_rules(timetable), 0)
        self.tables = _core.TableStore(0)
        self.prepared = Prepared()
        self.gap = _core.OptimalityGap(core_prices(timetable))
        self.by_version, self.by_conflicts = Memo(), Memo()
        self._by_train: dict[int, Memo] = defaultdict(Memo)
        self.stocks: Counter[Stock] = Counter()
        self.links = Links()
        self.names = Names("train")
        self.timetabled: list[Train] = []
        """The trains as they were published or booked."""
        self.trains: list[Train] = []
        """The same with their platform changes."""
        self.core_trains: list[_core.Train] = []
        self._start_spans: list[tuple[float, float]] = []
        """By train: the first and last planned start among it and the trains before it."""
        self.workings: dict[int, tuple[Working, ...]] = {}
        """By train, as of the latest merge."""
        self.workings_named: dict[str, list[tuple[int, Working]]] = {}
        """The same by folded name, in order of day."""
        self.records: list[Record] = []
        self.published: list[_core.Plan] = []
        self.stranded: set[int] = set()
        self.overdue: set[int] = set()
        self.closures = Closures()
        self.seen: OrderedDict[bytes, int] = OrderedDict()
        """The digests of the latest ids and deliveries, each with the version at which it took effect."""
        self.journal = Journal(maxlen=limits.UNDOABLE_DECISIONS)
        self._trials: list[Trial] = []
        self.rules = replace(timetable, trains=(), routes=(), open_ends=(), schedule=None)
        self.schedule = timetable.schedule
        self.describer = _core.Describer(
            Step, MovementPlan, ACTIONS, tuple(index.parts.all), tuple(index.locations), cache(index.switch_position)
        )
        self.add_trains(timetable.trains)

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
        self.tables, self.prepared = _core.TableStore(version), Prepared(version)
        self.seen = OrderedDict(seen)
        self.traffic.take_change()

    def take_over_from(self, before: "HubState | None") -> None:
        """Makes a state that has been published or merged the hub's next version."""
        version = before.version + 1 if before else 1
        if before and before.numbering is self.numbering:
            self.version = version
            self.tables.advance(version, self.traffic.take_change())
        else:
            self.begin_at(version)
        self.seen = before.seen if before else self.seen

    def apply(self, entry: Entry) -> None:
        if self._trials:
            self._trials[-1].take_backs.append(self._way_back_from(entry))
        self.journal.append(self._undo_record(entry))
        if entry.booked is not None:
            number = self.add_train(entry.booked)
            self.set_published(number, entry.records[number].plan)
        if entry.closures is not None:
            self.set_closures(entry.closures)
        for number, record in entry.records.items():
            self.set_record(number, record)
        self.clock = entry.clock or self.clock
        self.version += 1
        for known in entry.seen:
            self.seen[known] = self.version
            if len(self.seen) > limits.REMEMBERED_EVENT_IDS:
                self.seen.popitem(last=False)
        self.tables.advance(self.version, self.traffic.take_change())

    def _undo_record(self, entry: Entry) -> UndoRecord:
        return UndoRecord(
            self.version + 1,
            entry.reports,
            entry.about,
            {number: self.records[number] for number in (*entry.records, *entry.about) if number < len(self.records)},
            None if entry.closures is None else self.closures,
            self.clock,
            entry.clock.latest if entry.clock not in (None, self.clock) and entry.clock else None,
            None if entry.booked is None else len(self.trains),
            entry.withdraws,
        )

    def _way_back_from(self, entry: Entry) -> Callable[[], None]:
        """For the version, the journal and the ids, of which the oldest may have to make room."""
        oldest = list(islice(self.seen.items(), len(entry.seen)))
        pushed_out = [self.journal[0]] if len(self.journal) == self.journal.maxlen else []

        def take_back() -> None:
            self.journal.pop()
            self.journal.extendleft(pushed_out)
            for known in entry.seen:
                self.seen.pop(known, None)
            for known, version in reversed(oldest):
                self.seen[known] = version
                self.seen.move_to_end(known, last=False)
            self.version -= 1

        return take_back

    @contextmanager
    def trial(self) -> Iterator[Trial]:
        """Undoes all that is written within it, unless it is told to keep that. Trials nest."""
        self._trials.append(trial := Trial(self.clock, self.closures, len(self.trains)))
        try:
            yield trial
        finally:
            self._trials.pop()
            if not trial.is_kept:
                self._go_back(trial)
            elif self._trials:
                self._trials[-1].take_over(trial)

    def _go_back(self, trial: Trial) -> None:
        for take_back in reversed(trial.take_backs):
            take_back()
        for number, record in trial.records.items():
            self._write(number, record)
        while len(self.trains) > trial.train_count:
            self.remove_last_train()
        if self.closures is not trial.closures:
            self.set_closures(trial.closures)
        self.clock, change = trial.clock, self.traffic.take_change()
        if trial.take_backs:  # the tables that those entries outdated stay outdated
            self.tables.advance(self.version, change)

    @property
    def before(self) -> Trial:
        """The hub as it was before the present trial."""
        return self._trials[-1]

    def committed(self, number: int) -> Record:
        return self.before.records.get(number) or self.records[number]

    def still_fits(self, number: int) -> bool:
        """Whether the train could have its committed plan. A portion may have lost a movement, or start elsewhere."""
        before, now = self.train_in(number, self.committed(number)).movements, self.trains[number].movements
        return before[0].origin == now[0].origin and len(before) <= len(now)

    def replanned(self) -> list[int]:
        """The trains whose plan or state the present trial has changed."""
        records = self.records
        return [
            n for n, was in self.before.records.items() if (records[n].plan, records[n].state) != (was.plan, was.state)
        ]

    def has_only_new_times(self) -> bool:
        """Whether the present trial has left all that tables and contingencies were worked out on."""
        return self.closures is self.before.closures and all(
            (was.plan, _shape(was)) == (now.plan, _shape(now))
            for was, now in ((was, self.records[number]) for number, was in self.before.records.items())
        )

    def update_tables(self, trains: Iterable[int] | None = None, window: int = _core.FOREVER) -> None:
        """Computes the tables that are out of date: of all trains or of these, for delays up to `window`."""
        graph, window = self.traffic.graph, min(window, microseconds(self.settings.window))
        if trains is None:
            self.tables.compute(graph, self.tables.outdated(graph, window), window)
        elif outdated := [number for number in trains if not self.tables.covers(number, window)]:
            self.tables.compute(graph, outdated, window)

    def describe(self, number: int, record: Record) -> TrainPlan:
        services = [movement.service for movement in self.trains[number].movements]
        movements, unfinished = self.describer.describe(self.traffic, number, record.plan, record.earliest, services)
        return TrainPlan(self.names.all[number], movements, record.public_state, unfinished)

    def kept(self, number: int, look: Callable[["HubState", int], T]) -> T:
        """What follows from one train's record alone. A look at the whole hub then works out only what has changed."""
        return self._by_train[number].get(self.traffic.revision(number), look, lambda: look(self, number))

    def plan_of(self, number: int) -> TrainPlan:
        return self.describe(number, self.records[number])

    def conflicts(self, number: int, record: Record) -> list[_core.Conflict]:
        """By the checker, which shares nothing with the search."""
        return self.checker.conflicts(number, self.core_trains[number], record.plan, record.earliest, record.settled)

    def add_train(self, train: Train) -> int:
        return self.add_trains([train])[0]

    def add_trains(self, trains: Iterable[Train]) -> list[int]:
        if numbers := [self._add(train) for train in trains]:
            self._link(numbers)
        return numbers

    def _add(self, train: Train) -> int:
        number, record = len(self.trains), Record.unplanned(train)
        self.names.add(train.name)
        self.stocks[Stock.of(train)] += 1
        self.links.add(number, train, bool(train.portion_of))
        self.timetabled.append(train)
        self.trains.append(train)
        starts = [movement.start for movement in train.movements] + self.outer_starts()
        self._start_spans.append((min(starts), max(starts)))
        self.records.append(record)
        self.published.append(NO_PLAN)
        self.core_trains.append(core_train(self, number))
        self.traffic.add(self.core_trains[number])
        self.checker.set(number, self.core_trains[number], record.plan, record.earliest)
        return number

    def remove_last_train(self) -> None:
        self.links.remove(len(self.trains) - 1, self.trains[-1])
        self._link([])
        self.traffic.remove_last()
        self.checker.remove_last()
        self.names.remove_last()
        self.stocks -= Counter([Stock.of(self.timetabled[-1])])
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

    def train_in(self, number: int, record: Record) -> Train:
        """The train as this record has amended it."""
        return record.known.amendment.train if record.known.amendment else self.timetabled[number]

    def learn(self, report: Report) -> None:
        """Folds an accepted report into what the hub knows. No plan changes."""
        self._trials[-1].reports.append(report)
        if isinstance(report, TrainReport):
            record = self.records[report.train]
            self.set_record(
                report.train, Record(record.known.after(report, self.timetabled[report.train]), *record[1:])
            )
        else:
            self.set_closures(self.closures.after(report))

    def set_record(self, number: int, record: Record) -> None:
        if self._trials:
            self._trials[-1].records.setdefault(number, self.records[number])
        self._write(number, record)

    def _write(self, number: int, record: Record) -> None:
        was, self.records[number] = self.records[number], record
        if is_reshaped := _shape(record) != _shape(was):
            self.links.remove(number, self.trains[number])
            self.trains[number] = self.train_in(number, record)
            self.links.add(number, self.trains[number], bool(self.timetabled[number].portion_of))
            self._amend_core(number)
        self._set_in_core(number, record)
        if record.former_routes != was.former_routes:
            self.traffic.set_former_routes(number, record.former_routes)
        (self.stranded.add if record.state == "stranded" else self.stranded.discard)(number)
        (self.overdue.add if record.silence else self.overdue.discard)(number)
        if is_reshaped and (record.known.amendment != was.known.amendment or couplings_of(self, [number])):
            self._link([number])
        for coupling in self.links.couplings_of.get(number, ()):
            if not (coupling.joins or coupling.holds(self)):  # it has been there since its host arrived
                self._amend_core(coupling.portion)
                self._set_in_core(coupling.portion, self.records[coupling.portion])

    def _amend_core(self, number: int) -> None:
        self.core_trains[number] = core_train(self, number)
        self.traffic.amend(number, self.core_trains[number])

    def _set_in_core(self, number: int, record: Record) -> None:
        heard, earliest, silence = None, record.earliest, record.silence
        if record.sighted or silence or record.halted_at != NEVER:
            heard = _core.Heard(record.sighted, record.lag, record.halted_after, silence.expected if silence else None)
        self.traffic.set(number, record.plan, earliest, record.halt, record.stops_after, record.seen, heard)
        self.checker.set(number, self.core_trains[number], record.plan, earliest, record.settled)

    def _link(self, changed: Iterable[int]) -> None:
        """Tells the core of every dependency, and where the portions of the changed trains may go."""
        if not (self.links.followers or self.links.feeders or self.links.couplings):
            return
        dependencies = self.links.resolve(self)
        for coupling in couplings_of(self, changed):
            self._amend_core(coupling.portion)
            self._set_in_core(coupling.portion, self.records[coupling.portion])
        self.traffic.set_dependencies(dependencies)
        self.checker.set_dependencies(dependencies)

    def add_workings(self, workings: dict[int, tuple[Working, ...]]) -> None:
        """Of trains that have none yet. It makes new dictionaries, as snapshots hold the old ones."""
        if not workings:
            return
        self.workings, named = self.workings | workings, self.workings_named.copy()
        for number, own in workings.items():
            for working in own:
                namesakes = (*named.get(fold(working.name), ()), (number, working))
                named[fold(working.name)] = sorted(namesakes, key=lambda pair: pair[1].day)
        self.workings_named = named

    def set_published(self, number: int, plan: _core.Plan) -> None:
        self.traffic.set_published(number, plan)
        self.published[number] = plan

    def set_closures(self, closures: Closures) -> None:
        closed = [
            _core.Closure(part, (microseconds(each.start), microseconds(each.end)), microseconds(each.observed_at))
            for each in closures.all
            for part in self.index.sharing_track(each.part)
        ]
        restricted = [
            _core.Restriction(part, (microseconds(each.start), microseconds(each.end)), each.speed)
            for each in closures.restrictions
            for part in self.index.sharing_track(each.part)
        ]
        self.traffic.set_closures(closed, restricted)
        self.checker.set_closures(closed, restricted)
        self.closures = closures
