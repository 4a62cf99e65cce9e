"""What the latest decisions were told and what they replaced, so that a report can be withdrawn."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from maeder._hub.knowledge.clock import Clock
from maeder._hub.knowledge.closures import Closures
from maeder._hub.reports import Report
from maeder._hub.state.record import Record


class UndoRecord(NamedTuple):
    """The records, closures and clock are those from before the decision."""

    version: int
    reports: tuple[Report, ...]
    """What the hub's knowledge took in."""
    about: tuple[int, ...]
    """The trains that the event told of. The other records are of trains that were only replanned."""
    records: dict[int, Record]
    closures: Closures | None
    clock: Clock
    observed: int | None
    booked: int | None
    withdraws: int
    """If the decision was an undo, the version that it withdrew."""


class Journal(deque[UndoRecord]):
    """Oldest first."""

    def withdrawn(self) -> set[int]:
        return {each.withdraws for each in self if each.withdraws}

    def at(self, version: int) -> UndoRecord:
        return self[version - self[0].version]

    def since(self, version: int) -> Iterator[UndoRecord]:
        return (each for each in self if each.version >= version)

    def record_after(self, version: int, train: int) -> Record | None:
        """None if no later decision has changed the train."""
        return next((each.records[train] for each in self.since(version + 1) if train in each.records), None)

    def without(self, version: int, touches: Callable[[UndoRecord], bool]) -> tuple[UndoRecord, list[UndoRecord]]:
        """To drop a decision and fold again: the one from before which to begin, and those that stand since then.

        The fold goes back past every report that was withdrawn only after that decision was made.
        """
        first, dropped = version, self.withdrawn() | {version}
        for each in reversed(self):
            if each.version > first and self[0].version <= each.withdraws < first and touches(self.at(each.withdraws)):
                first = each.withdraws
        return self.at(first), [
            each for each in self.since(first) if each.version not in dropped and not each.withdraws
        ]
