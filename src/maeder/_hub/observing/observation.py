"""The values that observing takes and gives. Times are microseconds."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from maeder import _core
from maeder._model.answers import Decision
from maeder._model.policy import Policy
from maeder._model.timetable import Train

ConflictKey = tuple[int, int | None, int, str]
OUTDATED = "outdated: a newer report stands"
CANCELLED = "the train is cancelled"
GONE = "the train is gone"


def key_of(conflict: _core.Conflict) -> ConflictKey:
    return conflict.train, conflict.other, conflict.part, conflict.rule


class Moment(NamedTuple):
    """When a report is decided, and under what rule."""

    now: int
    """No other train's step before this changes. A report without a time may assume one."""
    observed: int | None
    heard: int
    """The hub's time before this decision."""
    policy: Policy
    listed: frozenset[ConflictKey]
    """The conflicts that were listed before."""

    @property
    def past(self) -> int:
        """What was due before this is taken to have happened. An assumed time may lie far ahead of the truth."""
        return self.now if self.observed is not None else min(self.now, self.heard)


class Request(NamedTuple):
    """A train's plan no longer holds from a cut on."""

    train: int
    cut: _core.Cut
    reason: Literal["reported", "moved", "displaced"] = "displaced"
    """The train has reported what it will do, or what it has done, or something else has upset its plan.

    Others must make way under any policy for a train that has moved.
    """


class Observation(NamedTuple):
    """What follows from a report. The state already has each train's past."""

    moment: Moment
    decision: Decision
    """As far as it is known. Its status may still follow from what becomes of the plans."""
    requests: tuple[Request, ...] = ()
    """At most one for each train."""
    cuts: Mapping[int, _core.Cut] = {}
    """The trains whose plans the report has itself cut short or replaced, each with the point from which."""
    is_news: bool = False
    """Whether a better plan may be possible although none has changed: a train is ready sooner, or has a new goal."""
    freed_until: tuple[int, ...] = ()
    """For each closure that has ended and each path that is given up, when it would have been over."""
    restored: Mapping[int, _core.Plan] = {}
    """The former plans that an undo has given back. A change is then counted from those."""
    cleared_parts: frozenset[int] = frozenset()
    """The closed parts whose trains are to be replanned under any policy."""
    booking: Train | None = None
    is_deviation: bool = False
    """Whether trains are only a little off the times of their plans."""
    improves: bool = False
    """Whether better plans are wanted, although nothing has happened."""

    @property
    def reporter(self) -> Request | None:
        return next((each for each in self.requests if each.reason != "displaced"), None)

    def requesting(self, *requests: Request) -> "Observation":
        """A new request for a train takes the place of its old one."""
        return self._replace(requests=tuple({each.train: each for each in (*self.requests, *requests)}.values()))


def with_cut(cuts: Mapping[int, _core.Cut], train: int, cut: _core.Cut) -> dict[int, _core.Cut]:
    """A train that is replanned twice is new from the earlier of the two cuts."""
    return {**cuts, train: min(cuts.get(train, cut), cut, key=lambda each: each.steps)}
