"""Adds a timetable to a running hub. The result is a new state, so a merge that fails changes nothing."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, replace

from maeder import _core
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.knowledge.trains import planned_starts
from maeder._hub.queries.conflicts import told
from maeder._hub.state.hub_state import HubState, Working
from maeder._hub.state.portions import couplings_of
from maeder._hub.state.workings import dated_name, present
from maeder._hub.timetabling.publishing import route, slips_of
from maeder._hub.timetabling.rosters import Roster, joined, plan_from
from maeder._hub.timetabling.same_trips import Holder, TripRun, match_runs, runs_of, without_runs
from maeder._model import limits
from maeder._model.clock import Calendar, microseconds
from maeder._model.errors import Faults, InputError
from maeder._model.layout import Layout, with_open_ends
from maeder._model.plans import Slip, conflict_in_words
from maeder._model.resolving import resolve_timetable
from maeder._model.schedule import Schedule
from maeder._model.stock import Stock
from maeder._model.timetable import Settings, Timetable, Train, longest_headway

_LONGEST_MOVEMENT = microseconds(3600)
_KEPT_SECONDS = 12 * 3600
"""How long a train stays in the hub's state after it has left."""


def require_same_hub(state: HubState, layout: Layout, settings: Settings) -> None:
    held = {part.name: part for part in state.index.layout.parts}
    given = {part.name: part for part in layout.parts}
    for name in sorted(held.keys() | given.keys()):
        if held.get(name) != given.get(name):
            raise InputError(f"a merge keeps the hub's layout, but part {name!r} differs from it")
    for setting in fields(Settings):
        value = getattr(settings, setting.name)
        if value is not False and value != getattr(state.settings, setting.name):  # a flag that is off asks for nothing
            raise InputError(f"a merge keeps the hub's {setting.name}, which is not {value}")


def merge(state: HubState, timetable: Timetable) -> tuple[HubState, tuple[Slip, ...]]:
    """The hub with the timetable merged in, and the new planned starts that could not be kept."""
    day, trains = _on_the_hubs_clock(state, timetable)
    now = present(state, trains)
    kept_for = _KEPT_SECONDS + longest_headway(state.rules)
    horizon = -math.inf if now is None else now - kept_for
    merger = _Merger(state, NEVER if now is None else microseconds(now), list(_still_here(state, horizon)))
    merger.take_all(trains, day, horizon)
    limits.require_at_most("trains", len(merger.rosters), limits.MOST_TRAINS)
    return merger.routed(horizon, timetable.schedule)


def _on_the_hubs_clock(state: HubState, timetable: Timetable) -> tuple[int, list[Train]]:
    """How many days after the hub's service date it runs, and its trains."""
    for rule in fields(Timetable):
        given, held = getattr(timetable, rule.name), getattr(state.rules, rule.name)
        if rule.name not in ("trains", "calendar", "routes", "open_ends", "schedule") and given != held:
            raise InputError(f"a merge keeps the hub's rules, but its {rule.name} is {held}, not {given}")
    if with_open_ends(state.index.layout, timetable.open_ends) != state.index.layout:
        raise InputError(f"a merge keeps the hub's layout, which lacks an open end of {', '.join(timetable.open_ends)}")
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
    def later(due: float | None) -> float | None:
        return None if due is None else due + shift

    movements = (
        replace(m, start=m.start + shift, arrival=later(m.arrival), departure=later(m.departure))
        for m in train.movements
    )
    return replace(train, movements=tuple(movements))


def _name(calendar: Calendar | None, working: Working) -> str:
    return dated_name(calendar, working) if calendar and working.day else working.name


def _still_here(state: HubState, horizon: float) -> Iterator[Roster]:
    """Without the trains that left before the horizon, and the workings that a standing train ended before it."""
    before = microseconds(horizon)
    couplings, numbers = state.links.couplings, set()
    for number, record in enumerate(state.records):
        plan, is_hosted = record.plan, number in couplings and couplings[number].holds(state)
        last = max(*record.earliest, record.last_heard(), *(arrival.at for arrival in plan.arrivals))
        last = max(last, plan.step_time(plan.step_count - 1)) if plan.step_count else last
        stands = state.traffic.free_at(number, plan) is not None and not is_hosted
        if last >= before or record.state == "stranded" or stands:
            numbers.add(number)
    for coupling in couplings_of(state, numbers):
        # A portion without its host would be taken for one of another day's host.
        if coupling.holds(state) and coupling.host not in numbers:
            numbers.discard(coupling.portion)
        numbers |= {coupling.host} if coupling.portion in numbers else set()
    kept = {}
    for number in sorted(numbers):
        train = state.timetabled[number]
        workings = state.workings.get(number) or (Working(train.name, 0, 0, len(train.movements)),)
        kept[number] = Roster(train, workings, state.records[number], state.published[number])
    for number, roster in kept.items():
        while roster.workings[1:] and len(roster.record.served_arrivals) >= (count := roster.workings[0].movements):
            arrival = roster.record.plan.arrivals[count - 1]
            # It would then have stood there from the start, so no train that is kept may have been there before it.
            earlier = state.traffic.graph.trains_on(arrival.goal.part, (NEVER, arrival.at))
            if arrival.at >= before or any(other != number and other in kept for other in earlier):
                break
            if state.index.comes_from_outside(arrival.goal):  # a first movement from there would enter the hub
                break
            name = _name(state.calendar, roster.workings[1])
            roster = roster.without_first_working(name, state.index.location_names[arrival.goal])
        yield roster


class _Merger:
    def __init__(self, state: HubState, now: int, rosters: list[Roster]) -> None:
        self.rosters = rosters
        self._state, self._now = state, now
        self._makers = {
            (working.name, working.day): n for n, roster in enumerate(rosters) for working in roster.workings
        }
        self._names = {roster.train.name for roster in rosters}
        self._standing = {
            goal.part: n
            for n, roster in enumerate(rosters)
            if not state.index.leads_outside(goal := state.index.locations[roster.train.movements[-1].goal])
            and roster.record.state != "gone"
            and not roster.train.portion_of
        }

    def take_all(self, trains: list[Train], day: int, horizon: float) -> None:
        given = {train.name: runs_of(train.name, train.movements) for train in trains}
        held = {
            Holder(n, each): runs_of(each.name, roster.train.movements[each.first : each.first + each.movements])
            for n, roster in enumerate(self.rosters)
            for each in roster.workings
        }
        named = {
            holder.working.name: holder for holder in held if holder.working.day == day and holder.working.name in given
        }
        is_named = set(named.values())
        matches = match_runs(given, {holder: held[holder] for holder in held if holder not in is_named}, day)
        labels, faults = {run.label for runs in given.values() for run in runs}, Faults()
        for train in trains:
            runs, matched, own = given[train.name], matches[train.name], named.get(train.name)
            with faults.at(f"train {train.name}"):
                if (
                    own
                    and set(runs) < set(held[own])
                    and all(run.has_id and run.label not in labels for run in set(held[own]) - set(runs))
                ):
                    continue  # another day's timetable has since given its unit a further trip
                if own or not matched or not self._is_held(train, runs, matched, held):
                    self._take(without_runs(train, matched), Working(train.name, day, 0, len(train.movements)), horizon)
        faults.raise_any()

    def _is_held(
        self,
        train: Train,
        runs: list[TripRun],
        matched: dict[TripRun, tuple[Holder, TripRun]],
        held: dict[Holder, list[TripRun]],
    ) -> bool:
        """Whether the hub has all its trips. A train that has some of them takes on the rest and the new times."""
        is_whole = len(matched) == len(runs)
        if is_whole and all(run.due == own.due for run, (_, own) in matched.items()):
            return True
        holder, *others = {holder for holder, _ in matched.values()}
        if not others and len(held[holder]) == len(matched):
            with suppress(InputError):  # it has started
                self._amend(holder.roster, train, holder.working._replace(movements=len(train.movements)))
                return True
        return is_whole

    def _take(self, train: Train, working: Working, horizon: float) -> None:
        index = self._state.index
        origin = index.locations[train.movements[0].origin]
        if (number := self._makers.get((working.name, working.day))) is not None:
            self._amend(number, train, working)
        elif train.movements[-1].start < horizon:
            return  # it has run, and has been forgotten
        elif (
            not (index.comes_from_outside(origin) or train.portion_of)
            and (number := self._standing.pop(origin.part, None)) is not None
        ):
            roster = self.rosters[number]
            first = len(roster.train.movements)
            if len(roster.record.served_arrivals) < first:
                raise InputError(f"it takes over from train {roster.train.name}, which is {roster.record.public_state}")
            if roster.record.plan.step_count > roster.record.plan.first_step(first):
                raise InputError(f"it takes over from train {roster.train.name}, which has moved on from its goal")
            self._rewrite(number, train, (*roster.workings, working._replace(first=first)))
        elif (name := _name(self._state.calendar, working)) in self._names:
            raise InputError(f"there is already a train named {name!r}")
        else:
            self.rosters.append(Roster.new(replace(train, name=name), working))

    def _amend(self, number: int, train: Train, working: Working) -> None:
        roster = self.rosters[number]
        held = next(held for held in roster.workings if (held.name, held.day) == (working.name, working.day))
        first, record = held.first, roster.record
        as_held = roster.train.movements[first : first + held.movements]
        if self._is_same(replace(roster.train, name=train.name, movements=as_held), train):
            return
        plan, steps = record.plan, record.plan.first_step(min(first, record.plan.movement_count))
        has_left = steps < plan.step_count and plan.step_time(steps) < self._now
        if has_left or record.state == "gone" or max(record.seen, record.halt.steps) > steps:
            raise InputError("it has started, so it can no longer be amended")
        if len(record.served_arrivals) < first:
            raise InputError(f"it takes over from train {roster.train.name}, which is {record.public_state}")
        if held != roster.workings[-1]:
            raise InputError(f"it stays overnight to run as {roster.workings[-1].name}, so it can no longer be amended")
        self._rewrite(number, train, (*roster.workings[:-1], working._replace(first=first)))

    def _is_same(self, held: Train, given: Train) -> bool:
        """A train that has stayed overnight starts in the heading in which it came, whatever its timetable says."""
        index, (first, *rest) = self._state.index, given.movements
        if index.locations[first.origin].part == index.locations[held.movements[0].origin].part:
            given = replace(given, movements=(replace(first, origin=held.movements[0].origin), *rest))
        return held == given

    def _rewrite(self, number: int, train: Train, workings: tuple[Working, ...]) -> None:
        """`train` has the movements of the last of `workings`."""
        state, roster, first = self._state, self.rosters[number], workings[-1].first
        train = replace(train, name=roster.train.name)
        if first:
            before, (onward, *rest) = roster.train.movements[:first], train.movements
            if Stock.of(train) != Stock.of(roster.train):
                raise InputError(f"it takes over from train {train.name}, whose length, speed or rates differ")
            if state.index.locations[onward.origin].part != state.index.locations[before[-1].goal].part:
                raise InputError(f"it starts at {onward.origin}, but has stayed overnight at {before[-1].goal}")
            whole = replace(train, movements=(*before, replace(onward, origin=before[-1].goal), *rest))
            faults, places = Faults(), [f"movement {k - first}" for k in range(len(whole.movements))]
            train = state.resolver(faults).resolve(whole, "", places) or whole
            faults.raise_any()
        rewritten = roster.rewritten(train, workings, first)
        if (amendment := rewritten.record.known.amendment) is not None:
            faults = Faults()
            state.resolver(faults).resolve(amendment.train, "", ["with its orders"] * len(train.movements))
            faults.raise_any()
        self.rosters[number] = rewritten

    def routed(self, horizon: float, schedule: Schedule | None) -> tuple[HubState, tuple[Slip, ...]]:
        old, rosters = self._state, self.rosters
        state = HubState(old.index, replace(old.rules, trains=tuple(w.train for w in rosters)), old.settings)
        state.set_workings({number: roster.workings for number, roster in enumerate(rosters)})
        state.set_closures(old.closures.since(horizon))
        state.clock = old.clock
        if schedule or old.schedule:
            trips = {trip for each in rosters for m in each.train.movements for trip in (m.trip, *m.coupled_trips)}
            state.schedule = (schedule or Schedule()).over(old.schedule, trips)
        cuts = {}
        for number, roster in enumerate(rosters):
            record, first = roster.record, roster.route_from
            if first is None:
                state.set_published(number, roster.published)
            else:
                # As if on time and not cancelled, which is what its lateness is then measured against.
                planned = planned_starts(roster.train)[first:]
                known = record.known._replace(ready=record.known.ready[:first] + planned)
                record = record.uncancelled()._replace(known=known)
                cuts[number] = _core.Cut(record.plan.step_count, first, self._now)
            state.set_record(number, record)
        route(state, cuts, self._now)
        reported = {}
        for number, cut in cuts.items():
            roster, made = rosters[number], state.records[number]
            state.set_published(number, _published(roster.published, made.plan, cut.movements))
            record = roster.record
            if (record.earliest, record.cancelled_from) != (made.earliest, None):
                state.set_record(number, record)
                if record.makes(cut.movements):
                    reported[number] = cut
        route(state, reported, self._now)
        for number in cuts:
            self._require_safe(state, number)
        state.begin_at(old.version + 1)
        return state, tuple(slip for number, cut in cuts.items() for slip in slips_of(state, number, cut.movements))

    def _require_safe(self, state: HubState, number: int) -> None:
        """What a train did before the merge has been judged already."""
        roster = self.rosters[number]
        kept = roster.record.plan.step_count
        for conflict in state.conflicts(number, state.records[number]):
            if conflict.ended_by_step >= kept:
                why = conflict_in_words(told(state, conflict), state.calendar)
                raise InputError(f"train {roster.train.name} cannot be placed: {why}")


def _published(before: _core.Plan, now: _core.Plan, first: int) -> _core.Plan:
    """The earlier movements stay as they were published, unless they led to another track."""
    if not first or before.arrivals[first - 1].goal != now.arrivals[first - 1].goal:
        return now
    return joined(before.before(_core.Cut(before.first_step(first), first, NEVER)), plan_from(now, first))
