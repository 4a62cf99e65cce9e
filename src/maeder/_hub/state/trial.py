"""The one way to try a change on a hub and take it back."""

from collections.abc import Callable
from dataclasses import dataclass, field

from maeder._hub.knowledge.clock import Clock
from maeder._hub.knowledge.closures import Closures
from maeder._hub.reports import Report
from maeder._hub.state.record import Record


@dataclass(slots=True)
class Trial:
    """The hub as it was when `with state.trial():` began. Every write shows at once, and is undone at the end."""

    clock: Clock
    closures: Closures
    train_count: int
    records: dict[int, Record] = field(default_factory=dict)
    """Only of the trains that have been written since."""
    reports: list[Report] = field(default_factory=list)
    """What the hub has learnt since."""
    take_backs: list[Callable[[], None]] = field(default_factory=list)
    """For the ledger entries that have been applied since."""
    is_kept: bool = False

    def keep(self) -> None:
        """The writes stay. They are still undone with a trial that encloses this one."""
        self.is_kept = True

    def take_over(self, inner: "Trial") -> None:
        for number, record in inner.records.items():
            self.records.setdefault(number, record)
        self.reports += inner.reports
        self.take_backs += inner.take_backs
