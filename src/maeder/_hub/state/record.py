"""What a hub knows of one train. Times are microseconds."""

from typing import NamedTuple

from maeder import _core
from maeder._hub.state.clock import NEVER
from maeder._model.clock import microseconds
from maeder._model.plans import Step, TrainState
from maeder._model.timetable import Train

NO_PLAN = _core.Plan([], [])
NO_HALT = _core.Cut(0, 0, NEVER)


def planned_starts(train: Train) -> list[int]:
    return [microseconds(movement.start) for movement in train.movements]


class Amendment(NamedTuple):
    """A train as its platform changes have left it."""

    train: Train
    observed: tuple[int, ...]
    """By movement: when the latest change of its goal was observed. Delays and these do not outdate each other."""


class Cancellation(NamedTuple):
    movement: int
    """The first that is cancelled, unless the train had begun it by then."""
    observed: int


class EmptyRun(NamedTuple):
    """How a cancelled unit clears its track. It makes its movements up to `last`, without passengers."""

    last: int
    goal: _core.Location
    """Where that movement ends now: outside, or on a siding."""


class Record(NamedTuple):
    """All that a decision can change about a train. An observed time is NEVER where the report gave none."""

    plan: _core.Plan
    earliest: list[int]
    """By movement: the planned start, or a later ready time reported for it."""
    observed: list[int]
    """By movement: when that ready time was observed."""
    halt: _core.Cut = NO_HALT
    """Where it last reported standing, or was stranded on the way, and until when."""
    state: TrainState = "planned"
    cancelled_from: int | None = None
    """The first movement that is cancelled."""
    seen: int = 0
    """How many steps a position has confirmed. They are never taken back or retimed."""
    facts: int = 0
    """How many steps a report has shown to be taken or unavoidable. Only its own reports take them back."""
    former_routes: tuple[int, ...] = ()
    """The digests of the latest routes that the solver has taken it off, so that it does not flip back."""
    amendment: Amendment | None = None
    reinstated: int | None = None
    """When its latest reinstatement was observed."""
    cancellations: tuple[Cancellation, ...] = ()
    """Those that no reinstatement has undone."""
    halted_at: int = NEVER
    """When its halt was observed."""
    held: tuple[tuple[int, int], ...] = ()
    """Each movement whose ready time a connection has put off, with the one that it would have without that."""
    speed_limits: tuple[tuple[int, float], ...] = ()
    """The restrictions that its plan is timed for, each a part and its limit."""
    empty_run: EmptyRun | None = None
    driven: tuple[Step, ...] = ()
    """The steps that it had taken when its speed limits last changed."""

    @classmethod
    def unplanned(cls, train: Train) -> "Record":
        return cls(NO_PLAN, planned_starts(train), [NEVER] * len(train.movements))

    @property
    def settled(self) -> int:
        """How many steps no guess may take back."""
        return max(self.seen, self.facts)

    @property
    def amended_at(self) -> tuple[int, ...]:
        """By movement: when the latest change of its goal was observed."""
        return self.amendment.observed if self.amendment else (NEVER,) * len(self.earliest)

    def with_ready(self, movement: int, ready: int, observed: int | None) -> "Record":
        earliest, known = self.earliest.copy(), self.observed.copy()
        earliest[movement] = ready
        if observed is not None:
            known[movement] = observed
        held = tuple(each for each in self.held if each[0] != movement)
        return self._replace(earliest=earliest, observed=known, held=held)

    def own_ready(self, movement: int) -> int:
        return dict(self.held).get(movement, self.earliest[movement])

    def held_until(self, movement: int, until: int) -> "Record":
        own = self.own_ready(movement)
        record = self.with_ready(movement, max(own, until), None)
        return record._replace(held=tuple(sorted((*record.held, (movement, own))))) if until > own else record

    def with_plan(self, plan: _core.Plan, cut: _core.Cut) -> "Record":
        """`plan` keeps the steps before the cut. If it falls short, the train is stranded where it ends."""
        state: TrainState = "planned" if self.cancelled_from is None else "cancelled"
        if self.state == "gone" and plan.movement_count == self.plan.movement_count:
            state = "gone"  # it was to go once it had left, and still does
        halt = self.halt
        if halt.steps > cut.steps:
            # The halt was yet to come, and the train now sits it out sooner.
            halt = _core.Cut(cut.steps, cut.movements, halt.not_before) if cut.steps else NO_HALT
        if self.falls_short(plan):
            state = "stranded"
        if plan.step_count > plan.first_step(plan.movement_count):
            since = max(cut.not_before, plan.step_time(plan.step_count - 1))
            halt = _core.Cut(plan.step_count, plan.movement_count, since)
        facts = min(self.facts, cut.steps)
        return Record(plan, self.earliest, self.observed, halt, state, self.cancelled_from, self.seen, facts, *self[8:])

    def end(self, not_before: int) -> _core.Cut:
        """The cut at the end of a plan that falls short."""
        plan, halt = self.plan, self.halt
        halted_until = halt.not_before if halt.steps == plan.step_count else NEVER
        return _core.Cut(plan.step_count, plan.movement_count, max(not_before, halted_until))

    def before_empty_run(self, not_before: int) -> _core.Cut | None:
        """The cut at which its service ends, or None unless its plan has got there and an empty run is to follow."""
        if self.empty_run is None or self.serves(self.plan.movement_count):
            return None
        first = self.cancelled_from or 0
        return _core.Cut(self.plan.first_step(first), first, not_before)

    def seen_at(self) -> int:
        return self.plan.step_time(self.seen - 1) if self.seen else NEVER

    def last_heard(self) -> int:
        return max(*self.observed, *(each.observed for each in self.cancellations), self.halted_at, self.seen_at())

    def seen_leaving(self, movement: int) -> bool:
        """Whether a position shows that it has begun this movement."""
        return self.seen > 0 and movement <= self.plan.movement_count and self.seen > self.plan.first_step(movement)

    def serves(self, movement: int) -> bool:
        """Whether the movement is not cancelled."""
        return self.cancelled_from is None or movement < self.cancelled_from

    def makes(self, movement: int) -> bool:
        """Whether the train is to drive it, with passengers or empty."""
        return self.serves(movement) or (self.empty_run is not None and movement <= self.empty_run.last)

    @property
    def stops_after(self) -> int | None:
        """How many movements the train drives, or None if that is all of them."""
        if self.empty_run is None:
            return self.cancelled_from
        return self.empty_run.last + 1 if self.empty_run.last + 1 < len(self.earliest) else None

    @property
    def served_arrivals(self) -> list[_core.Arrival]:
        return self.plan.arrivals[: self.cancelled_from]

    @property
    def public_state(self) -> TrainState:
        """A unit that finds no way out is retried like any stranded train, but its service is simply cancelled."""
        return "cancelled" if self.state == "stranded" and not self.serves(self.plan.movement_count) else self.state

    def uncancelled(self) -> "Record":
        return self._replace(cancelled_from=None, empty_run=None)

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
