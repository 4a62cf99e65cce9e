"""All that a hub holds on one train, and how a merge lengthens it, rewrites its end or forgets its beginning."""

from dataclasses import dataclass, fields, replace

from maeder import _core
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.knowledge.trains import planned_starts
from maeder._hub.reports import Amendment
from maeder._hub.state.hub_state import HubState, Working
from maeder._hub.state.record import NO_HALT, NO_PLAN, Record
from maeder._model.clock import microseconds
from maeder._model.errors import InputError
from maeder._model.timetable import Train


@dataclass(frozen=True, slots=True)
class Roster:
    """A train that stays overnight makes several workings, one after the other."""

    train: Train
    workings: tuple[Working, ...]
    record: Record
    published: _core.Plan
    route_from: int | None = None
    """The first movement that needs a new plan."""

    @classmethod
    def new(cls, train: Train, working: Working) -> "Roster":
        return cls(train, (working,), Record.unplanned(train), NO_PLAN, 0)

    def rewritten(self, train: Train, workings: tuple[Working, ...], first: int) -> "Roster":
        """`train` has new movements from `first` on. What was reported on them stays."""
        record, known, ready = self.record, self.record.known, planned_starts(train)
        count, steps = len(ready), record.plan.first_step(first)
        for k, (was, movement) in enumerate(zip(known.ready[:count], self.train.movements, strict=False)):
            if k < first or was > microseconds(movement.start):
                ready[k] = was if k < first else max(ready[k], was)
        is_cancelled = record.cancelled_from is not None and record.cancelled_from < count
        record = record._replace(
            known=known._replace(
                ready=ready,
                observed=(known.observed + [NEVER] * count)[:count],
                amendment=known.amendment and _with_orders(self.train, known.amendment, train, first),
                cancellations=known.cancellations if is_cancelled else (),
            ),
            plan=record.plan.before(_core.Cut(steps, first, NEVER)),
            cancelled_from=record.cancelled_from if is_cancelled else None,
            empty_run=record.empty_run if count == len(known.ready) else None,
            driven_steps=min(record.driven_steps, steps),
        )
        return Roster(
            train, workings, record, self.published, first if self.route_from is None else min(first, self.route_from)
        )

    def without_first_working(self, name: str, stands_at: str) -> "Roster":
        """The train now begins its timetable where that working has left it."""
        count, record = self.workings[0].movements, self.record
        steps, halt, known = record.plan.first_step(count), record.halt, record.known

        def shortened(train: Train) -> Train:
            onward, *rest = train.movements[count:]
            return replace(train, name=name, movements=(replace(onward, origin=stands_at), *rest))

        record = record._replace(
            plan=plan_from(record.plan, count),
            known=known._replace(
                ready=known.ready[count:],
                observed=known.observed[count:],
                amendment=known.amendment and Amendment(shortened(known.amendment.train), known.amended_at[count:]),
                cancellations=tuple(
                    each._replace(movement=max(0, each.movement - count)) for each in known.cancellations
                ),
            ),
            halt=_core.Cut(halt.steps - steps, halt.movements - count, halt.not_before)
            if halt.steps > steps
            else NO_HALT,
            cancelled_from=record.cancelled_from and record.cancelled_from - count,
            empty_run=record.empty_run and record.empty_run._replace(last=record.empty_run.last - count),
            seen=max(0, record.seen - steps),
            sighted=tuple(step - steps for step in record.sighted if step >= steps),
            driven_steps=max(0, record.driven_steps - steps),
        )
        workings = tuple(working._replace(first=working.first - count) for working in self.workings[1:])
        published = plan_from(self.published, count)
        if self.published.arrivals[count - 1].goal != self.record.plan.arrivals[count - 1].goal:
            published = record.plan
        return Roster(shortened(self.train), workings, record, published)


def workings_of(state: HubState, number: int) -> tuple[Working, ...]:
    train = state.timetabled[number]
    return state.workings.get(number) or (Working(train.name, 0, 0, len(train.movements)),)


def roster_of(state: HubState, number: int) -> Roster:
    return Roster(state.timetabled[number], workings_of(state, number), state.records[number], state.published[number])


def with_rosters(old: HubState, rosters: list[Roster]) -> HubState:
    """A new state of the same hub that has these trains."""
    state = HubState(old.index, replace(old.rules, trains=tuple(each.train for each in rosters)), old.settings)
    state.add_workings({number: roster.workings for number, roster in enumerate(rosters)})
    state.set_closures(old.closures)
    state.clock, state.schedule = old.clock, old.schedule
    for number, roster in enumerate(rosters):
        if roster.route_from is None:
            state.set_published(number, roster.published)
        state.set_record(number, roster.record)
    return state


def _with_orders(old: Train, amendment: Amendment, new: Train, first: int) -> Amendment:
    """What orders changed in the old timetable of a train, they change in the new one too."""
    ordered, count = amendment.train.movements, len(new.movements)
    is_changed = [replace(became, origin=was.origin) != was for was, became in zip(old.movements, ordered, strict=True)]
    if count != len(ordered) and any(is_changed[first:]):
        raise InputError("it has had an order, which its new movements cannot take; undo that first")
    movements = list(new.movements)
    for k, (was, became) in enumerate(zip(old.movements, ordered[:count], strict=False)):
        changes = {
            f.name: getattr(became, f.name) for f in fields(was) if getattr(became, f.name) != getattr(was, f.name)
        }
        movements[k] = replace(movements[k], **changes)
    if first:
        movements[first] = replace(movements[first], origin=movements[first - 1].goal)
    return Amendment(replace(new, movements=tuple(movements)), (amendment.observed + (NEVER,) * count)[:count])


def plan_from(plan: _core.Plan, movement: int) -> _core.Plan:
    steps = plan.first_step(movement)
    return _core.Plan(plan.steps[steps:], _moved(plan.arrivals[movement:], -steps))


def joined(head: _core.Plan, tail: _core.Plan) -> _core.Plan:
    return _core.Plan([*head.steps, *tail.steps], [*head.arrivals, *_moved(tail.arrivals, head.step_count)])


def _moved(arrivals: list[_core.Arrival], steps: int) -> list[_core.Arrival]:
    return [_core.Arrival(arrival.steps + steps, arrival.at, arrival.goal) for arrival in arrivals]
