"""Adds a timetable to a running hub. The result is a new state, so a merge that fails changes nothing."""

import math
from collections.abc import Iterator
from dataclasses import fields, replace

from maeder import _core
from maeder._hub.conflicts import own_side
from maeder._hub.publishing import route, slips_of
from maeder._hub.runs import dated_name, present
from maeder._hub.state import NEVER, HubState, Run, planned_starts
from maeder._hub.workings import Working, joined, plan_from
from maeder._model import limits
from maeder._model.clock import Calendar, microseconds
from maeder._model.errors import Faults, InputError
from maeder._model.layout import Layout
from maeder._model.plans import Slip, conflict_in_words
from maeder._model.resolving import resolve_timetable
from maeder._model.stock import Stock
from maeder._model.timetable import Settings, Timetable, Train, longest_headway

_KEPT_SECONDS = 12 * 3600
"""How long a train stays in the hub's state after it has left."""


def require_same_hub(state: HubState, layout: Layout, settings: Settings) -> None:
    """A setting left at its default asks for nothing."""
    held = {part.name: part for part in state.index.layout.parts}
    given = {part.name: part for part in layout.parts}
    for name in sorted(held.keys() | given.keys()):
        if held.get(name) != given.get(name):
            raise InputError(f"a merge keeps the hub's layout, but part {name!r} differs from it")
    for setting in fields(Settings):
        if (value := getattr(settings, setting.name)) not in (setting.default, getattr(state.settings, setting.name)):
            raise InputError(f"a merge keeps the hub's {setting.name}, which is not {value}")


def merge(state: HubState, timetable: Timetable) -> tuple[HubState, tuple[Slip, ...]]:
    """The hub with the timetable merged in, and the new planned starts that could not be kept."""
    day, trains = _on_the_hubs_clock(state, timetable)
    now = present(state, trains)
    kept_for = _KEPT_SECONDS + longest_headway(state.rules)
    horizon = -math.inf if now is None else now - kept_for
    merger = _Merger(state, NEVER if now is None else microseconds(now), list(_still_here(state, horizon)))
    faults = Faults()
    for train in trains:
        with faults.at(f"train {train.name}"):
            merger.take(train, Run(train.name, day, 0, len(train.movements)), horizon)
    faults.raise_any()
    limits.require_at_most("trains", len(merger.workings), limits.MOST_TRAINS)
    return merger.routed(horizon)


def _on_the_hubs_clock(state: HubState, timetable: Timetable) -> tuple[int, list[Train]]:
    """How many days after the hub's service date it runs, and its trains."""
    for rule in fields(Timetable):
        given, held = getattr(timetable, rule.name), getattr(state.rules, rule.name)
        if rule.name not in ("trains", "calendar") and given != held:
            raise InputError(f"a merge keeps the hub's rules, but its {rule.name} is {held}, not {given}")
    faults = Faults()
    trains = resolve_timetable(state.index, timetable, faults).trains
    faults.raise_any()
    own, other = state.calendar, timetable.calendar
    if other is None or other == own:
        return 0, list(trains)
    if own is None:
        raise InputError("the hub was published without a service date, so it cannot take a timetable that has one")
    if other.time_zone != own.time_zone:
        raise InputError(f"the hub's time zone is {own.time_zone}, not {other.time_zone}")
    if other.service_date < own.service_date:
        raise InputError(f"the service date {other.service_date} lies before the hub's first, {own.service_date}")
    shift = (other.origin - own.origin).total_seconds()
    return (other.service_date - own.service_date).days, [_shifted(train, shift) for train in trains]


def _shifted(train: Train, shift: float) -> Train:
    movements = (
        replace(m, start=m.start + shift, arrival=None if m.arrival is None else m.arrival + shift)
        for m in train.movements
    )
    return replace(train, movements=tuple(movements))


def _name(calendar: Calendar | None, run: Run) -> str:
    return dated_name(calendar, run) if calendar and run.day else run.name


def _still_here(state: HubState, horizon: float) -> Iterator[Working]:
    """Without the trains that left before the horizon, and the runs that a standing train ended before it."""
    before = microseconds(horizon)
    kept = {}
    for number, (train, record) in enumerate(zip(state.timetabled, state.records, strict=True)):
        plan = record.plan
        last = max(*record.earliest, record.last_heard(), *(arrival.at for arrival in plan.arrivals))
        last = max(last, plan.step_time(plan.step_count - 1)) if plan.step_count else last
        if last >= before or record.state == "stranded" or state.traffic.free_at(number, plan) is not None:
            runs = state.runs.get(number) or (Run(train.name, 0, 0, len(train.movements)),)
            kept[number] = Working(train, runs, record, state.published[number])
    for number, working in kept.items():
        while len(working.runs) > 1 and working.record.plan.movement_count >= (count := working.runs[0].movements):
            arrival = working.record.plan.arrivals[count - 1]
            # It would then have stood there from the start, so no train that is kept may have been there before it.
            earlier = state.traffic.graph.trains_on(arrival.goal.part, (NEVER, arrival.at))
            if arrival.at >= before or any(other != number and other in kept for other in earlier):
                break
            if state.index.comes_from_outside(arrival.goal):  # a first movement from there would enter the hub
                break
            name = _name(state.calendar, working.runs[1])
            working = working.without_first_run(name, state.index.location_names[arrival.goal])
        yield working


class _Merger:
    def __init__(self, state: HubState, now: int, workings: list[Working]) -> None:
        self.workings = workings
        self._state, self._now = state, now
        self._makers = {(run.name, run.day): n for n, working in enumerate(workings) for run in working.runs}
        self._names = {working.train.name for working in workings}
        self._standing = {
            goal.part: n
            for n, working in enumerate(workings)
            if not state.index.leads_outside(goal := state.index.locations[working.train.movements[-1].goal])
            and working.record.state != "gone"
        }

    def take(self, train: Train, run: Run, horizon: float) -> None:
        index = self._state.index
        origin = index.locations[train.movements[0].origin]
        if (number := self._makers.get((run.name, run.day))) is not None:
            self._amend(number, train, run)
        elif train.movements[-1].start < horizon:
            return  # it has run, and has been forgotten
        elif not index.comes_from_outside(origin) and (number := self._standing.pop(origin.part, None)) is not None:
            working = self.workings[number]
            first = len(working.train.movements)
            if working.record.plan.movement_count < first:
                raise InputError(f"it takes over from train {working.train.name}, which is {working.record.state}")
            if working.record.plan.step_count > working.record.plan.first_step(first):
                raise InputError(f"it takes over from train {working.train.name}, which has moved on from its goal")
            self._rewrite(number, train, (*working.runs, run._replace(first=first)))
        elif (name := _name(self._state.calendar, run)) in self._names:
            raise InputError(f"there is already a train named {name!r}")
        else:
            self.workings.append(Working.new(replace(train, name=name), run))

    def _amend(self, number: int, train: Train, run: Run) -> None:
        working = self.workings[number]
        held = next(held for held in working.runs if (held.name, held.day) == (run.name, run.day))
        first, record = held.first, working.record
        as_held = working.train.movements[first : first + held.movements]
        if self._is_same(replace(working.train, name=train.name, movements=as_held), train):
            return
        plan, steps = record.plan, record.plan.first_step(min(first, record.plan.movement_count))
        has_left = steps < plan.step_count and plan.step_time(steps) < self._now
        if has_left or record.state == "gone" or max(record.seen, record.halt.steps) > steps:
            raise InputError("it has started, so it can no longer be amended")
        if plan.movement_count < first:
            raise InputError(f"it takes over from train {working.train.name}, which is {record.state}")
        if held != working.runs[-1]:
            raise InputError(f"it stays overnight to run as {working.runs[-1].name}, so it can no longer be amended")
        self._rewrite(number, train, (*working.runs[:-1], run._replace(first=first)))

    def _is_same(self, held: Train, given: Train) -> bool:
        """A train that has stayed overnight starts in the heading in which it came, whatever its timetable says."""
        index, (first, *rest) = self._state.index, given.movements
        if index.locations[first.origin].part == index.locations[held.movements[0].origin].part:
            given = replace(given, movements=(replace(first, origin=held.movements[0].origin), *rest))
        return held == given

    def _rewrite(self, number: int, train: Train, runs: tuple[Run, ...]) -> None:
        """`train` has the movements of the last of `runs`."""
        state, working, first = self._state, self.workings[number], runs[-1].first
        train = replace(train, name=working.train.name)
        if first:
            before, (onward, *rest) = working.train.movements[:first], train.movements
            if Stock.of(train) != Stock.of(working.train):
                raise InputError(f"it takes over from train {train.name}, whose length, speed or rates differ")
            if state.index.locations[onward.origin].part != state.index.locations[before[-1].goal].part:
                raise InputError(f"it starts at {onward.origin}, but has stayed overnight at {before[-1].goal}")
            whole = replace(train, movements=(*before, replace(onward, origin=before[-1].goal), *rest))
            faults, places = Faults(), [f"movement {k - first}" for k in range(len(whole.movements))]
            train = state.resolver(faults).resolve(whole, "", places) or whole
            faults.raise_any()
        self.workings[number] = working.rewritten(train, runs, first)

    def routed(self, horizon: float) -> tuple[HubState, tuple[Slip, ...]]:
        old, workings = self._state, self.workings
        state = HubState(old.index, replace(old.rules, trains=tuple(w.train for w in workings)), old.settings)
        state.set_runs({number: working.runs for number, working in enumerate(workings)})
        state.set_closures(tuple(closure for closure in old.closures if closure.end >= horizon))
        cuts = {}
        for number, working in enumerate(workings):
            record, first = working.record, working.route_from
            if first is None:
                state.set_published(number, working.published)
            else:
                # As if on time and not cancelled, which is what its lateness is then measured against.
                planned = planned_starts(working.train)[first:]
                record = record._replace(earliest=record.earliest[:first] + planned, cancelled_from=None)
                cuts[number] = _core.Cut(record.plan.step_count, first, self._now)
            state.set_record(number, record)
        route(state, cuts)
        reported = {}
        for number, cut in cuts.items():
            working, made = workings[number], state.records[number]
            state.set_published(number, _published(working.published, made.plan, cut.movements))
            record = working.record
            if (record.earliest, record.cancelled_from) != (made.earliest, None):
                state.set_record(number, record)
                if record.makes(cut.movements):
                    reported[number] = cut
        route(state, reported)
        for number in cuts:
            self._require_safe(state, number)
        state.begin_at(old.version + 1)
        return state, tuple(slip for number, cut in cuts.items() for slip in slips_of(state, number, cut.movements))

    def _require_safe(self, state: HubState, number: int) -> None:
        """What a train did before the merge has been judged already."""
        working = self.workings[number]
        kept = working.record.plan.step_count
        for conflict in state.conflicts(number, state.records[number]):
            if conflict.ended_by_step >= kept:
                why = conflict_in_words(own_side(state, number, conflict), state.calendar)
                raise InputError(f"train {working.train.name} cannot be placed: {why}")


def _published(before: _core.Plan, now: _core.Plan, first: int) -> _core.Plan:
    """The earlier movements stay as they were published, unless they led to another track."""
    if not first or before.arrivals[first - 1].goal != now.arrivals[first - 1].goal:
        return now
    return joined(before.before(_core.Cut(before.first_step(first), first, NEVER)), plan_from(now, first))
