"""A decision in the making."""

from maeder import _core
from maeder._hub.state.clock import DAWN_OF_TIME, LONGEST_LEAD, NEVER
from maeder._hub.state.closures import Closures
from maeder._hub.state.hub_state import Entry, HubState
from maeder._hub.state.record import Record
from maeder._model.errors import InputError
from maeder._model.policy import Policy
from maeder._model.timetable import Train

_FORMER_ROUTES_KEPT = 8
ConflictKey = tuple[int, int | None, int, str]


def key_of(conflict: _core.Conflict) -> ConflictKey:
    return conflict.train, conflict.other, conflict.part, conflict.rule


class Draft:
    """Collects changes, lays them on the state when a further question needs them there, and takes them off again."""

    def __init__(self, state: HubState, policy: Policy | None = None) -> None:
        self.state = state
        self.entry = Entry({})
        self._before: dict[int, Record] = {}
        self._pending: list[int] = []
        self._closures_before: Closures | None = None
        self.begin_event(policy or state.settings.policy)

    def begin_event(self, policy: Policy) -> None:
        """A batch has several events, each decided on top of those before."""
        self.lay()
        state, self.policy = self.state, policy
        self.observed: int | None = None
        """When the event became known, if it says so."""
        self.now = (self.entry.clock or state.clock).now
        """No other train's step before this changes. An event without a time may assume one."""
        self.known = {key_of(conflict) for conflict in state.checker.ahead(self.now)}
        """The conflicts that were listed before."""
        self.asked: tuple[int, _core.Cut] | None = None
        """The reporting train, if it needs an answer, and from where."""
        self.has_happened = False
        """Whether the report tells what that train did, so that others must make way for it under any policy."""
        self.part: int | None = None
        """The part that the event was taken to mean."""
        self.booking: Train | None = None
        self.clears: set[int] = set()
        """The closed parts whose trains are to be replanned under any policy."""
        self.questions: dict[int, _core.Cut] = {}
        """The trains whose plans no longer hold, each with the point from which it needs a new one."""
        self.cuts: dict[int, _core.Cut] = {}
        """The trains that have got a new plan, each with the point from which it is new."""
        self.restored: dict[int, _core.Plan] = {}
        """The former plans that an undo has given back. A change is then counted from those."""
        self.improves = False
        """Whether the event asks for better plans, although nothing has happened."""
        self.is_prepared = False
        """Whether the plans were worked out in advance, so that the solver has nothing to add."""

    @property
    def past(self) -> int:
        """What was due before this is taken to have happened. An assumed time may lie far ahead of the truth."""
        return self.now if self.observed is not None else min(self.now, self.state.clock.now)

    @property
    def has_laid(self) -> bool:
        """Whether the state shows anything but what is committed."""
        return bool(self._before) or self._closures_before is not None

    def record(self, number: int) -> Record:
        return self.entry.records.get(number) or self.state.records[number]

    def committed(self, number: int) -> Record:
        return self._before.get(number) or self.state.records[number]

    def put(self, number: int, record: Record) -> None:
        self.entry.records[number] = record
        self._pending.append(number)

    def replan(self, number: int, plan: _core.Plan, cut: _core.Cut) -> None:
        record = self.record(number).with_plan(plan, cut)
        if cut.rolls and plan.step_time(0) >= self.now:
            # A train that brakes outside comes in slower, and its plan then no longer shows that it is bound to.
            record = record._replace(facts=cut.steps)
        self.put(number, record)
        self.cuts[number] = min(self.cuts.get(number, cut), cut, key=lambda each: each.steps)
        if self.asked and self.asked[0] == number and cut.steps - cut.rolls < self.asked[1].steps:
            self.asked = number, cut  # the later cut, or the stop at it, lay in a plan that is gone

    def take(self, found: _core.Dispatch, remembers_routes: bool) -> None:
        cuts = found.cuts
        for number, plan in found.plans.items():
            self.replan(number, plan, cuts[number])
            if remembers_routes and (given_up := self.committed(number).plan.routes_given_up_for(plan)):
                record = self.record(number)
                self.put(
                    number, record._replace(former_routes=(*record.former_routes, *given_up)[-_FORMER_ROUTES_KEPT:])
                )

    def lay(self) -> None:
        """Makes the state show all that has been put."""
        for number in dict.fromkeys(self._pending):
            self._before.setdefault(number, self.state.records[number])
            self.state.set_record(number, self.entry.records[number])
        self._pending.clear()

    def cut(self, number: int, at: int = NEVER) -> _core.Cut:
        """From where a train's own report can change its plan: now or at that time, but not before a halt."""
        self.lay()
        at = self.now if at == NEVER else at
        cut, halt = self.state.traffic.cut_at(number, at), self.state.records[number].halt
        # Where a stranded train is to end up is plan, once there is a time to go by.
        is_plan = (
            self.observed is not None
            and self.state.records[number].halted_at == NEVER
            and halt.steps > self.state.records[number].facts
        )
        return (
            cut
            if cut.steps >= halt.steps or is_plan
            else _core.Cut(halt.steps, halt.movements, max(at, halt.not_before))
        )

    def fixed_steps(self, number: int) -> int:
        """How many steps of the train's plan, as it is laid, nothing can change any more."""
        record = self.state.records[number]
        if record.state == "gone":
            return record.plan.step_count
        steps = self.state.traffic.cut_at(number, self.now).steps
        return min(steps, self.asked[1].steps) if self.asked and self.asked[0] == number else steps

    def lies_beyond_horizon(self, conflict: _core.Conflict) -> bool:
        """Whether a plan meets what stays for good so much later that it is only listed for now."""
        start, end = conflict.theirs
        stays = conflict.other is None or self.state.records[conflict.other].state != "planned"
        return stays and end == _core.FOREVER and conflict.own[0] > max(start, self.now, DAWN_OF_TIME) + _core.HORIZON

    def assume_in_time(self) -> None:
        """Takes a report without a time to have come while the trains in every conflict could still stop."""
        if self.observed is not None:
            return
        heard = self.past
        for conflict in self.state.checker.ahead(heard):
            plan = self.state.records[conflict.train].plan
            for step in range(conflict.move - 1, -2, -1):
                if self.now == heard or conflict.move > self.state.traffic.cut_at(conflict.train, self.now).steps:
                    break
                self.now = max(heard, min(self.now, plan.step_time(max(step, 0)) - LONGEST_LEAD * (step < 0)))

    def part_named(self, name: str) -> int:
        """Notes the part, so that the decision can name it."""
        self.part = self.state.index.parts.number(name)
        return self.part

    def tell_of(self, *numbers: int) -> None:
        self.entry.about = tuple(dict.fromkeys((*self.entry.about, *numbers)))

    def add_train(self, train: Train) -> int:
        if self.entry.booked is not None:
            raise InputError("one decision can book only one train")
        number = self.state.add_train(train)
        self.entry.booked = train
        return number

    def drop_booking(self) -> None:
        self.state.remove_last_train()
        self.entry.booked = None

    def replanned(self) -> list[int]:
        """The trains whose plan or state differs from the committed one."""
        return [
            number
            for number, record in self.entry.records.items()
            if record.plan != self.committed(number).plan or record.state != self.committed(number).state
        ]

    def set_closures(self, closures: Closures) -> None:
        self._closures_before, self.entry.closures = self.committed_closures(), closures
        self.state.set_closures(closures)

    def committed_closures(self) -> Closures:
        return self._closures_before or self.state.closures

    def undo(self) -> None:
        for number, record in self._before.items():
            self.state.set_record(number, record)
        if self.entry.booked is not None:
            self.state.remove_last_train()
        if self._closures_before is not None:
            self.state.set_closures(self._closures_before)
        self.state.traffic.take_change()
