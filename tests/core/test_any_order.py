"""Every kind of event in any order. Hypothesis shrinks a failure to a few events."""

import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from hypothesis import HealthCheck, note, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

import maeder
from maeder._hub.deciding.decide import decide
from maeder._hub.events import KINDS
from maeder._hub.queries.viewing import view
from maeder._model.policy import POLICIES
from maeder._wire import storage
from support.hubs import conflicts_ahead, knowledge, parts_of
from support.linked_sheets import linked_day
from support.random_events import steps_of
from support.random_hubs import random_hub, with_connections

index = st.integers(0, 30)
span = st.integers(0, 90)
movement = st.integers(0, 2)
stamp = st.one_of(st.integers(0, 25), st.none(), st.integers(-40, -1))
"""How far a report's time lies after the latest so far. It may have none, or have been overtaken."""


@cache
def small_hub(seed):
    layout, timetable = random_hub(seed, trains=6, driven=seed % 2 == 0, sections=seed % 4 == 3)
    return layout, with_connections(timetable) if seed % 3 == 0 else timetable


@cache
def linked_hour():
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        return linked_day(Path(folder), hours=1)


def departures(trains):
    return sorted(train.movements[-1].service or train.name for train in trains)


class RunningHub(RuleBasedStateMachine):
    @initialize(seed=st.integers(0, 15), policy=st.sampled_from(POLICIES))
    def publish(self, seed, policy):
        # A station's trains take minutes where those of a random hub take seconds.
        is_station = seed >= 12
        self.layout, timetable = linked_hour() if is_station else small_hub(seed)
        self.now, self.pace = (7 * 3600, 15) if is_station else (0, 1)
        self.hub = maeder.Hub(self.layout, timetable, policy=policy, engine="search")
        self.state, self.known_before = self.hub._state, None
        self.is_timed = True
        self.replica = storage.restore(storage.capture(self.state)())

    def train(self, number):
        return self.state.trains[number % len(self.state.trains)]

    def part(self, number):
        return self.layout.parts[number % len(self.layout.parts)].name

    def on_its_way(self, train, step):
        """A part of its route, or now and then any other."""
        parts = [part for _, part, _ in steps_of(self.hub.route(self.train(train).name))]
        return parts[step] if step < len(parts) else self.part(step)

    def seen_steps(self):
        return [
            (record.sighted, record.plan.steps[: max(record.sighted, default=-1) + 1]) for record in self.state.records
        ]

    def report(self, event, after, is_honest=False):
        """A report that may be true must not be refused."""
        self.now += max(after or 0, 0) * self.pace
        event = replace(event, observed_at=None if after is None else self.now + min(after, 0))
        self.is_timed = self.is_timed and after is not None
        note(repr(event))
        before, seen = self.hub.view(), self.seen_steps()
        try:
            decision, entry = decide(self.state, event, use_tables=False, effort=50_000)
        except maeder.InputError:
            if is_honest:
                raise
            decision = entry = None
        assert self.hub.view() == before, "deciding has changed the hub"
        if entry is not None:
            is_undo = isinstance(event, maeder.Undo)
            self.known_before = None if is_undo else (knowledge(self.hub), len(self.state.trains))
            self.state.apply(entry)
            storage.fold(self.replica, storage.encode_entry(entry))
        if decision is not None:
            after_it = self.hub.view()
            assert decision.conflicts == after_it.conflicts, "the decision does not list what lies ahead"
            told = (*before.plans, *decision.plans)
            assert not (silent := [plan for plan in after_it.plans if plan not in told]), f"{silent} changed in silence"
        for (was, old), (became, new) in zip(seen, self.seen_steps(), strict=False):
            # A position may show that the one before it was an earlier visit of the same part.
            if isinstance(event, maeder.Undo) or (isinstance(event, maeder.Position) and became[: len(was)] != was):
                continue
            assert [(s.part, s.at) for s in new[: len(old)]] == [(s.part, s.at) for s in old], "the past has changed"

    @rule(train=index, movement=movement, delay=span, after=stamp)
    def delay(self, train, movement, delay, after):
        event = maeder.Delay(self.train(train).name, movement=movement, delay=delay * self.pace)
        self.report(event, after, is_honest=movement < len(self.train(train).movements))

    def next_entries(self):
        for plan, record in zip(self.hub.view().plans, self.state.records, strict=True):
            steps = steps_of(plan)[max(record.passed, record.halt.steps) :]
            yield from [(at, plan.train, part) for action, part, at in steps if action == "enter"][:1]

    @rule(silent=st.sets(index, max_size=2), slowness=st.lists(st.integers(0, 8), min_size=4, max_size=12))
    def drive(self, silent, slowness):
        """The trains that are due next say where they are, each a little late. The silent ones say nothing."""
        silent = {self.train(number).name for number in silent}
        for late in slowness:
            if entries := [entry for entry in self.next_entries() if entry[1] not in silent]:
                at, name, part = min(entries)
                self.now = max(self.now, at + late)
                self.report(maeder.Position(name, part=part), 0, is_honest=True)

    @rule(after=st.integers(0, 200))
    def tick(self, after):
        self.report(maeder.Tick(), after, is_honest=True)

    @rule(train=index, step=st.integers(0, 12), after=st.integers(-10, 25))
    def position(self, train, step, after):
        self.report(maeder.Position(self.train(train).name, part=self.on_its_way(train, step)), after)

    @rule(train=index, step=st.integers(0, 8), lasts=span, after=stamp)
    def halt(self, train, step, lasts, after):
        track = self.on_its_way(train, step)
        self.report(maeder.Halt(self.train(train).name, track=track, until=self.now + lasts), after)

    @rule(train=index, track=index, after=stamp)
    def platform(self, train, track, after):
        tracks = [part.name for part in self.layout.parts if part.parking] or [self.part(track)]
        self.report(maeder.Platform(self.train(train).name, track=tracks[track % len(tracks)]), after)

    @rule(train=index, movement=st.none() | movement, after=stamp)
    def cancel(self, train, movement, after):
        self.report(maeder.Cancel(self.train(train).name, movement=movement), after, is_honest=not movement)

    @rule(train=index, after=stamp)
    def reinstate(self, train, after):
        self.report(maeder.Reinstate(self.train(train).name), after, is_honest=True)

    @rule(train=index, after=stamp)
    def gone(self, train, after):
        self.report(maeder.Gone(self.train(train).name), after, is_honest=True)

    @rule(part=index, begins=span, lasts=st.none() | span, replan=st.booleans(), after=stamp)
    def close(self, part, begins, lasts, replan, after):
        start = self.now + begins
        end = None if lasts is None else start + lasts
        self.report(maeder.Close(self.part(part), start=start, end=end, replan=replan), after)

    @rule(closure=index, after=stamp)
    def reopen(self, closure, after):
        parts = [each.part for each in self.state.closures.all]
        self.report(maeder.Reopen(parts[closure] if closure < len(parts) else self.part(closure)), after)

    @rule(like=index, later=span, after=stamp)
    def book(self, like, later, after):
        train = self.train(like)
        movements = tuple(replace(each, start=each.start + later, service="") for each in train.movements)
        self.report(maeder.Book(replace(train, name=f"extra-{len(self.state.trains)}", movements=movements)), after)

    @rule(train=index, other=index, after=stamp)
    def swap(self, train, other, after):
        self.report(maeder.Swap(self.train(train).name, other=self.train(other).name), after)

    @rule(train=index, after=stamp)
    def drop(self, train, after):
        self.report(maeder.Drop(self.train(train).name), after, is_honest=True)

    @rule(after=stamp)
    def improve(self, after):
        self.report(maeder.Improve(), after, is_honest=True)

    @rule(part=index, speed=st.sampled_from([0.5, 0.9]), begins=span, lasts=st.none() | span, after=stamp)
    def restrict(self, part, speed, begins, lasts, after):
        end = None if lasts is None else self.now + begins + lasts
        self.report(maeder.Restrict(self.part(part), speed=speed, start=self.now + begins, end=end), after)

    @rule(restriction=index, after=stamp)
    def lift(self, restriction, after):
        parts = [each.part for each in self.state.closures.restrictions] or [self.part(restriction)]
        self.report(maeder.Lift(parts[restriction % len(parts)]), after)

    @rule(part=index, train=index, delay=span, after=stamp)
    def batch(self, part, train, delay, after):
        closure = maeder.Close(self.part(part), start=self.now + delay, end=self.now + delay + 20, replan=True)
        self.report(maeder.Batch((closure, maeder.Delay(self.train(train).name, movement=0, delay=delay))), after)

    @rule(back=st.integers(0, 5), after=stamp)
    def undo(self, back, after):
        self.report(maeder.Undo(version=max(1, self.state.version - back)), after)

    @rule()
    def undo_at_once(self):
        if self.known_before is not None:
            known, trains = self.known_before
            self.report(maeder.Undo(version=self.state.version), None)
            assert knowledge(self.hub, trains) == known, "the undo has not restored what the hub knew"

    @invariant()
    def each_departure_has_one_unit(self):
        """A portion that was to join has none of its own. If it cannot join, it makes its host's as well."""
        state = self.state
        own = [k for k, train in enumerate(state.timetabled) if not (train.portion_of and state.index.joins(train))]
        assert departures(state.trains[k] for k in own) == departures(state.timetabled[k] for k in own)

    @invariant()
    def nothing_avoidable_lies_ahead(self):
        assert conflicts_ahead(self.hub) == []

    @invariant()
    def least_delay_leads_no_train_into_a_closure_that_it_can_stop_for(self):
        state = self.state
        if state.settings.policy == "least-delay" and self.is_timed:
            for conflict in (each for each in state.checker.ahead(state.clock.now) if each.rule == "closure"):
                fixed = state.traffic.cut_at(conflict.train, state.clock.now).steps
                assert conflict.move <= max(fixed, state.records[conflict.train].driven_steps)

    @invariant()
    def no_overdue_train_is_taken_to_have_got_where_it_was_due(self):
        for overdue in self.hub.view().overdue:
            record = self.state.records[number := self.state.names.exact[overdue.train]]
            ahead = steps_of(self.state.describe(number, record))[record.seen :]
            assert all(at > overdue.since for at in [at for _, part, at in ahead if part == overdue.part][-1:])

    @invariant()
    def the_ledger_gives_the_same_hub(self):
        assert view(self.replica) == self.hub.view()


TestRunningHub = RunningHub.TestCase
TestRunningHub.settings = settings(
    max_examples=80,
    stateful_step_count=25,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


def test_every_kind_of_event_has_a_rule():
    assert KINDS.keys() <= vars(RunningHub).keys()


def test_a_plan_from_before_an_undo_is_not_kept_if_it_misses_a_via_track():
    (machine := RunningHub()).publish(seed=10, policy="least-delay")
    for event in (
        maeder.Swap("4", other="5", observed_at=2),
        maeder.Delay("0", movement=1, delay=81),
        maeder.Position("4", part="t9", observed_at=6),
        maeder.Gone("0"),
        maeder.Cancel("4", observed_at=19),
        maeder.Undo(version=2, observed_at=23),
    ):
        machine.hub.report(event)

    assert "t4" in parts_of(machine.hub.route("4").movements[1])
