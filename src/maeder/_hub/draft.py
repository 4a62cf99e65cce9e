"""A decision in the making."""

from maeder import _core
from maeder._hub.state import Entry, HubState, Record
from maeder._model.plans import Closure
from maeder._model.policy import Policy
from maeder._model.timetable import Train


class Draft:
    """Collects changes, lays them on the state when a further question needs them there, and takes them off again."""

    __slots__ = (
        "_before",
        "_closures_before",
        "_pending",
        "asked",
        "braked",
        "entry",
        "hold_only",
        "now",
        "policy",
        "state",
        "use_tables",
    )

    def __init__(
        self, state: HubState, use_tables: bool = True, hold_only: bool = False, policy: Policy = "late-train"
    ) -> None:
        self.policy = policy
        self.state = state
        self.use_tables = use_tables
        self.hold_only = hold_only
        self.entry = Entry({})
        self.now: int | None = None
        """When the event became known, in microseconds, if that can be told."""
        self.asked: dict[int, tuple[Record, _core.Cut]] = {}
        """Under least delay, the trains that were replanned alone: each as it was before, and from where."""
        self.braked: list[int] = []
        """The trains that now stop where they were to run through, and so clear the parts behind them later."""
        self._before: dict[int, Record] = {}
        self._pending: list[int] = []
        self._closures_before: tuple[Closure, ...] | None = None

    def committed(self, number: int) -> Record:
        return self._before.get(number) or self.state.records[number]

    def put(self, number: int, record: Record) -> None:
        self.entry.records[number] = record
        self._pending.append(number)

    def lay(self) -> None:
        """Makes the state show all that has been put."""
        for number in self._pending:
            self._before.setdefault(number, self.state.records[number])
            self.state.set_record(number, self.entry.records[number])
        self._pending.clear()

    def add_train(self, train: Train) -> int:
        number = self.state.add_train(train)
        self.entry.booked = train
        return number

    def drop_booking(self) -> None:
        self.state.remove_last_train()
        self.state.traffic.take_change()
        self.entry.booked = None

    def replanned(self) -> list[int]:
        """The trains whose plan or state differs from the committed one."""
        return [
            number
            for number, record in self.entry.records.items()
            if record.plan != self.committed(number).plan or record.state != self.committed(number).state
        ]

    def set_closures(self, closures: tuple[Closure, ...]) -> None:
        before = self.state.closures
        self.state.set_closures(closures)
        self._closures_before, self.entry.closures = before, closures

    def closures_ended(self) -> list[Closure]:
        return [closure for closure in self._closures_before or () if closure not in self.state.closures]

    def undo(self) -> None:
        if not self._before and self.entry.booked is None and self._closures_before is None:
            return
        for number, record in self._before.items():
            self.state.set_record(number, record)
        if self.entry.booked is not None:
            self.state.remove_last_train()
        if self._closures_before is not None:
            self.state.set_closures(self._closures_before)
        self.state.traffic.take_change()
