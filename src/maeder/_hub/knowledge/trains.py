"""What reports have said of one train. Times are microseconds, and NEVER where a report gave none."""

from typing import NamedTuple

from maeder._hub.knowledge.clock import NEVER
from maeder._hub.reports import Amended, Amendment, Cancelled, Mistimed, Ready, Reinstated, TrainReport
from maeder._model.clock import microseconds
from maeder._model.timetable import Train


def planned_starts(train: Train) -> list[int]:
    return [microseconds(movement.start) for movement in train.movements]


class Cancellation(NamedTuple):
    movement: int
    """The first that is cancelled, unless the train had begun it by then."""
    observed: int

    @classmethod
    def of(cls, report: Cancelled) -> "Cancellation":
        return cls(report.movement or 0, NEVER if report.observed is None else report.observed)

    def covers(self, other: "Cancellation") -> bool:
        return self.movement <= other.movement and self.observed >= other.observed


class Knowledge(NamedTuple):
    ready: list[int]
    """By movement: the planned start, or a later ready time reported for it."""
    observed: list[int]
    """By movement: when that ready time was observed."""
    amendment: Amendment | None = None
    cancellations: tuple[Cancellation, ...] = ()
    """Those that no reinstatement has undone."""
    reinstated: int = NEVER
    """When its latest reinstatement was observed."""

    @classmethod
    def of(cls, train: Train) -> "Knowledge":
        """Before any report."""
        return cls(planned_starts(train), [NEVER] * len(train.movements))

    @property
    def amended_at(self) -> tuple[int, ...]:
        """By movement: when the latest change of its goal was observed."""
        return self.amendment.observed if self.amendment else (NEVER,) * len(self.ready)

    def after(self, report: TrainReport, timetabled: Train) -> "Knowledge":
        match report:
            case Ready(observed, _, movement, at) if movement < len(self.ready):
                ready, times = self.ready.copy(), self.observed.copy()
                ready[movement], times[movement] = at, times[movement] if observed is None else observed
                return Knowledge(ready, times, *self[2:])
            case Amended(amendment=amendment):
                return self.amended(amendment, timetabled)
            case Cancelled():
                new = Cancellation.of(report)
                kept = (each for each in self.cancellations if not new.covers(each))
                return self._replace(cancellations=tuple(sorted((*kept, new))))
            case Reinstated(None):
                return self._replace(cancellations=())
            case Reinstated(int(observed)):
                newer = tuple(each for each in self.cancellations if each.observed > observed)
                return self._replace(cancellations=newer, reinstated=max(self.reinstated, observed))
            case Mistimed(after=time):
                return self._without_times_after(
                    time, planned_starts(self.amendment.train if self.amendment else timetabled)
                )
        return self

    def amended(self, amendment: Amendment | None, timetabled: Train) -> "Knowledge":
        """A portion gains a movement while it is a train of its own."""
        plain, count = Knowledge.of(amendment.train if amendment else timetabled), len(self.ready)
        ready, observed = ((own + new[count:])[: len(new)] for own, new in zip(self[:2], plain[:2], strict=True))
        return Knowledge(ready, observed, amendment, *self[3:])

    def _without_times_after(self, time: int, planned: list[int]) -> "Knowledge":
        wrong = [at > time for at in self.observed]
        return self._replace(
            ready=[planned[k] if wrong[k] else at for k, at in enumerate(self.ready)],
            observed=[NEVER if wrong[k] else at for k, at in enumerate(self.observed)],
            cancellations=tuple(
                each._replace(observed=NEVER) if each.observed > time else each for each in self.cancellations
            ),
        )
