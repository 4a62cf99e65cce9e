"""What events say, once their trains, days, parts and times are resolved. Times are microseconds."""

from dataclasses import dataclass
from typing import NamedTuple

from maeder import _core
from maeder._model.plans import Closure, Restriction
from maeder._model.timetable import Train


class Amendment(NamedTuple):
    """A train as orders have left it."""

    train: Train
    observed: tuple[int, ...]
    """By movement: when the latest change of its goal was observed. Delays and these do not outdate each other."""


@dataclass(frozen=True, slots=True)
class Report:
    observed: int | None
    """When it became known, if it says so."""


@dataclass(frozen=True, slots=True)
class TrainReport(Report):
    train: int


@dataclass(frozen=True, slots=True)
class Ready(TrainReport):
    movement: int
    at: int
    track: int | None = None
    """The part by which the sender named the movement."""


@dataclass(frozen=True, slots=True)
class Halted(TrainReport):
    part: int
    stay: tuple[int, int]
    """How many steps the train has taken when its stay on the part begins, and when it ends."""
    until: int


@dataclass(frozen=True, slots=True)
class Sighted(TrainReport):
    observed: int
    part: int
    movement: int = 0
    """The first that the train makes under the name by which it was reported."""


@dataclass(frozen=True, slots=True)
class Cancelled(TrainReport):
    movement: int | None


@dataclass(frozen=True, slots=True)
class Reinstated(TrainReport):
    pass


@dataclass(frozen=True, slots=True)
class Removed(TrainReport):
    pass


@dataclass(frozen=True, slots=True)
class Diverted(TrainReport):
    caller: int
    """The train that makes the call. For a portion, that is its host."""
    movement: int | None
    places: tuple[_core.Location, ...]


@dataclass(frozen=True, slots=True)
class Swapped(TrainReport):
    other: int


@dataclass(frozen=True, slots=True)
class Dropped(TrainReport):
    feeder: str | None


@dataclass(frozen=True, slots=True)
class Amended(TrainReport):
    """What an order comes to, once the hub has found that the train can follow it."""

    amendment: Amendment


@dataclass(frozen=True, slots=True)
class Mistimed(TrainReport):
    """An honest report has shown that all later times on the train were wrong."""

    after: int


@dataclass(frozen=True, slots=True)
class Booked(Report):
    extra: Train


@dataclass(frozen=True, slots=True)
class Closed(Report):
    closure: Closure
    replans: bool = True


@dataclass(frozen=True, slots=True)
class Restricted(Report):
    restriction: Restriction


@dataclass(frozen=True, slots=True)
class Ended(Report):
    """Like a closure, it has its part by name and its time in seconds."""

    part: str
    at: float


@dataclass(frozen=True, slots=True)
class Reopened(Ended):
    pass


@dataclass(frozen=True, slots=True)
class Lifted(Ended):
    pass


@dataclass(frozen=True, slots=True)
class Withdrawn(Report):
    version: int


@dataclass(frozen=True, slots=True)
class ImprovementWanted(Report):
    pass


@dataclass(frozen=True, slots=True)
class TimePassed(Report):
    pass


def part_named_in(report: Report) -> int | str | None:
    """By its number or its name, so that the decision can say which part the event was taken to mean."""
    match report:
        case Ready(track=track):
            return track
        case Halted() | Sighted() | Ended():
            return report.part
        case Closed(closure=span) | Restricted(restriction=span):
            return span.part
    return None
