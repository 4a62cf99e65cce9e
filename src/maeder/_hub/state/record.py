"""What a hub holds on one train. Times are microseconds."""

from typing import NamedTuple

from maeder import _core
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.knowledge.trains import Knowledge
from maeder._model.plans import TrainState
from maeder._model.timetable import Train

NO_PLAN = _core.Plan([], [])
NO_HALT = _core.Cut(0, 0, NEVER)


class EmptyRun(NamedTuple):
    """How a cancelled unit clears its track. It makes its movements up to `last`, without passengers."""

    last: int
    goal: _core.Location
    """Where that movement ends now: outside, or on a siding."""


class Silence(NamedTuple):
    """A train is overdue at a part that would have reported it."""

    part: int
    since: int
    """When it was first due there."""
    expected: int
    """When it is now expected to move."""


class Record(NamedTuple):
    """All that a decision can change about a train: what it was told, what it has done, and what is planned."""

    known: Knowledge
    plan: _core.Plan = NO_PLAN
    state: TrainState = "planned"
    halt: _core.Cut = NO_HALT
    """Where it last reported standing, or was stranded on the way, and until when."""
    driven_steps: int = 0
    """How many steps it has taken, or is bound to take, in a way that no plan would choose."""
    seen: int = 0
    """How many steps a position has confirmed. They are never taken back or retimed."""
    halted_at: int = NEVER
    """When it last said that it stood, by a halt or a repeated position."""
    cancelled_from: int | None = None
    """The first movement that is cancelled."""
    empty_run: EmptyRun | None = None
    former_routes: tuple[int, ...] = ()
    """The digests of the latest routes that the solver has taken it off, so that it does not flip back."""
    sighted: tuple[int, ...] = ()
    """The steps that it has sent a position for. The hub learns from these which parts and trains report."""
    lag: int = 0
    """How far behind the hub's time its latest positions were when they came."""
    silence: Silence | None = None

    @classmethod
    def unplanned(cls, train: Train) -> "Record":
        return cls(Knowledge.of(train))

    @property
    def earliest(self) -> list[int]:
        """By movement: when the train itself is ready for it."""
        return self.known.ready

    @property
    def settled(self) -> int:
        """How many steps no guess may take back."""
        return max(self.passed, self.driven_steps)

    @property
    def passed(self) -> int:
        """How many steps only another position can change. A way out that a train has strayed onto counts."""
        return self.seen and max(self.seen, self.plan.strayed)

    @property
    def halted_after(self) -> int:
        """How many steps it had taken when it said that it stood. A halt that was only announced does not count."""
        steps = self.halt.steps
        return steps if steps and self.plan.step_time(steps - 1) <= self.halted_at else 0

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
        return Record(self.known, plan, state, halt, min(self.driven_steps, cut.steps), *self[5:])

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
        cancelled = (each.observed for each in self.known.cancellations)
        return max(*self.known.observed, *cancelled, self.halted_at, self.seen_at())

    def seen_leaving(self, movement: int) -> bool:
        """Whether a position shows that it has begun this movement."""
        return self.seen > 0 and movement <= self.plan.movement_count and self.passed > self.plan.first_step(movement)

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
        return self.empty_run.last + 1 if self.empty_run.last + 1 < len(self.known.ready) else None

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
        return plan.movement_count < len(self.known.ready) and self.makes(plan.movement_count)

    def halted_in(self, movement: int) -> bool:
        """Whether it has left that movement's origin and stood on the way."""
        halt, plan = self.halt, self.plan
        return (
            halt.steps > 0
            and halt.movements == movement <= plan.movement_count
            and halt.steps > plan.first_step(movement)
        )
