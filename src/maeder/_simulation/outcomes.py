"""What came of simulated days."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias, get_args

Way: TypeAlias = Literal["without_advice", "with_advice"]
WAYS: tuple[Way, ...] = get_args(Way)


class Standstill(NamedTuple):
    """The trains that brought a day to an end, and since when the first of them stood."""

    since: float
    trains: tuple[str, ...]


@dataclass(slots=True)
class Answers:
    """How the hub took one day's telemetry."""

    reports: int = 0
    refusals: list[str] = field(default_factory=list)
    conflicts: int = 0
    """Each pair of trains counts once for each part, however many decisions list it."""
    route_changes: int = 0


@dataclass(frozen=True, slots=True)
class Run:
    """One day, dispatched in one way. A run that got stuck has no figures."""

    standstill: Standstill | None
    time_lost: float | None = None
    """The seconds by which all arrivals are later than with the hub to each train alone."""
    lateness: tuple[float, ...] = ()
    """The seconds by which each train ends behind the public timetable."""


@dataclass(frozen=True, slots=True)
class Day:
    number: int
    runs: dict[Way, Run]
    answers: Answers


def share_within(lateness: Sequence[float], seconds: float) -> float | None:
    return sum(late <= seconds for late in lateness) / len(lateness) if lateness else None


class Comparison:
    """The figures are those of the days that got stuck in neither way, so that both ways meet the same troubles."""

    def __init__(self, days: Sequence[Day]) -> None:
        self.days = days
        self.compared = [day for day in days if not any(run.standstill for run in day.runs.values())]

    def time_lost(self, way: Way) -> float | None:
        """In the mean day."""
        lost = [day.runs[way].time_lost or 0.0 for day in self.compared]
        return sum(lost) / len(lost) if lost else None

    def lateness(self, way: Way) -> list[float]:
        return [late for day in self.compared for late in day.runs[way].lateness]

    def share_within(self, way: Way, seconds: float) -> float | None:
        return share_within(self.lateness(way), seconds)

    def stuck_days(self, way: Way) -> int:
        return sum(day.runs[way].standstill is not None for day in self.days)

    @property
    def answers(self) -> Answers:
        """Of all days, whether they got stuck or not."""
        each = [day.answers for day in self.days]
        return Answers(
            sum(answers.reports for answers in each),
            [reason for answers in each for reason in answers.refusals],
            sum(answers.conflicts for answers in each),
            sum(answers.route_changes for answers in each),
        )
