"""All that a hub holds on one train, and how a merge lengthens it, rewrites its end or forgets its beginning."""

from dataclasses import dataclass, replace

from maeder import _core
from maeder._hub.state import NEVER, NO_HALT, NO_PLAN, Amendment, Record, Run, planned_starts
from maeder._model.clock import microseconds
from maeder._model.timetable import Train


@dataclass(frozen=True, slots=True)
class Working:
    """A train that stays overnight makes several runs, one after the other."""

    train: Train
    runs: tuple[Run, ...]
    record: Record
    published: _core.Plan
    route_from: int | None = None
    """The first movement that needs a new plan."""

    @classmethod
    def new(cls, train: Train, run: Run) -> "Working":
        return cls(train, (run,), Record.unplanned(train), NO_PLAN, 0)

    def rewritten(self, train: Train, runs: tuple[Run, ...], first: int) -> "Working":
        """`train` has new movements from `first` on. What was reported on them stays."""
        record = self.record
        earliest = record.earliest[:first] + planned_starts(train)[first:]
        for k in range(first, min(len(earliest), len(record.earliest))):
            if record.earliest[k] > microseconds(self.train.movements[k].start):
                earliest[k] = max(earliest[k], record.earliest[k])
        amendment = None
        if first and record.amendment is not None:
            kept, (onward, *rest) = record.amendment.train.movements[:first], train.movements[first:]
            amended = replace(train, movements=(*kept, replace(onward, origin=kept[-1].goal), *rest))
            amendment = Amendment(amended, record.amendment.observed[:first] + (NEVER,) * (len(earliest) - first))
        steps = record.plan.first_step(first)
        record = record._replace(
            plan=record.plan.before(_core.Cut(steps, first, NEVER)),
            earliest=earliest,
            observed=(record.observed + [NEVER] * len(earliest))[: len(earliest)],
            cancelled_from=record.cancelled_from if (record.cancelled_from or 0) < len(earliest) else None,
            facts=min(record.facts, steps),
            amendment=amendment,
        )
        return Working(
            train, runs, record, self.published, first if self.route_from is None else min(first, self.route_from)
        )

    def without_first_run(self, name: str, stands_at: str) -> "Working":
        """The train now begins its timetable where that run has left it."""
        count, record = self.runs[0].movements, self.record
        steps, halt = record.plan.first_step(count), record.halt

        def shortened(train: Train) -> Train:
            onward, *rest = train.movements[count:]
            return replace(train, name=name, movements=(replace(onward, origin=stands_at), *rest))

        record = record._replace(
            plan=plan_from(record.plan, count),
            earliest=record.earliest[count:],
            observed=record.observed[count:],
            halt=_core.Cut(halt.steps - steps, halt.movements - count, halt.not_before)
            if halt.steps > steps
            else NO_HALT,
            cancelled_from=record.cancelled_from and record.cancelled_from - count,
            seen=max(0, record.seen - steps),
            facts=max(0, record.facts - steps),
            amendment=record.amendment
            and Amendment(shortened(record.amendment.train), record.amendment.observed[count:]),
        )
        runs = tuple(run._replace(first=run.first - count) for run in self.runs[1:])
        published = plan_from(self.published, count)
        if self.published.arrivals[count - 1].goal != self.record.plan.arrivals[count - 1].goal:
            published = record.plan
        return Working(shortened(self.train), runs, record, published)


def plan_from(plan: _core.Plan, movement: int) -> _core.Plan:
    steps = plan.first_step(movement)
    return _core.Plan(plan.steps[steps:], _moved(plan.arrivals[movement:], -steps))


def joined(head: _core.Plan, tail: _core.Plan) -> _core.Plan:
    return _core.Plan([*head.steps, *tail.steps], [*head.arrivals, *_moved(tail.arrivals, head.step_count)])


def _moved(arrivals: list[_core.Arrival], steps: int) -> list[_core.Arrival]:
    return [_core.Arrival(arrival.steps + steps, arrival.at, arrival.goal) for arrival in arrivals]
