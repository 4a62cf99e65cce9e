"""Adds a timetable to a running hub. It works on the hub's mirror, so a merge that fails changes nothing."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import fields, replace
from functools import cached_property

from maeder import _core
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.knowledge.trains import planned_starts
from maeder._hub.queries.conflicts import told
from maeder._hub.state.hub_state import HubState, Working
from maeder._hub.state.mirror import Mirror, Snapshot
from maeder._hub.state.workings import present
from maeder._hub.timetabling.forgetting import name_of, still_here
from maeder._hub.timetabling.merged import Merged, new_conflicts
from maeder._hub.timetabling.publishing import bounded_trains, route, slips_of
from maeder._hub.timetabling.rosters import Roster, joined, plan_from, roster_of, with_rosters, workings_of
from maeder._hub.timetabling.same_trips import Holder, TripRun, match_runs, runs_of, without_runs
from maeder._model import limits
from maeder._model.clock import microseconds
from maeder._model.errors import Faults, InputError
from maeder._model.layout import Layout, with_open_ends
from maeder._model.names import fold
from maeder._model.plans import conflict_in_words
from maeder._model.resolving import resolve_timetable
from maeder._model.schedule import Schedule
from maeder._model.stock import Stock
from maeder._model.timetable import Settings, Timetable, Train, longest_headway

TRIES_BESIDE_REPORTS = 2
"""If reports have upset a merge so often, they wait for the next try."""
_KEPT_SECONDS = 12 * 3600
"""How long a train stays in the hub's state after it has left."""


def require_same_hub(state: Snapshot, layout: Layout, settings: Settings) -> None:
    held = {part.name: part for part in state.index.layout.parts}
    given = {part.name: part for part in layout.parts}
    for name in sorted(held.keys() | given.keys()):
        if held.get(name) != given.get(name):
            raise InputError(f"a merge keeps the hub's layout, but part {name!r} differs from it")
    for setting in fields(Settings):
        value = getattr(settings, setting.name)
        if value is not False and value != getattr(state.settings, setting.name):  # a flag that is off asks for nothing
            raise InputError(f"a merge keeps the hub's {setting.name}, which is not {value}")


def merge(mirror: Mirror, base: Snapshot, timetable: Timetable) -> Merged:
    state = mirror.at(base)
    day, trains = _on_the_hubs_clock(state, timetable)
    now = present(state, trains)
    kept_for = _KEPT_SECONDS + longest_headway(state.rules)
    horizon = -math.inf if now is None else now - kept_for
    merger = _Merger(mirror.take(base), NEVER if now is None else microseconds(now), horizon)
    merger.take_all(trains, day)
    return merger.routed(base, timetable.schedule)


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


class _Merger:
    def __init__(self, state: HubState, now: int, horizon: float) -> None:
        """`state` is the merger's own. It is built anew only if a train is forgotten or rewritten."""
        self._numbers: Mapping[int, int] | range = range(len(state.trains))
        state.add_workings({n: workings_of(state, n) for n in range(len(state.workings), len(state.trains))})
        if (kept := still_here(state, horizon)) is not None:
            self._numbers = {old: new for new, old in enumerate(kept) if kept[old].record is state.records[old]}
            state = with_rosters(state, list(kept.values()))
        if (closures := state.closures.since(horizon)) != state.closures:
            state.set_closures(closures)
        self._state, self._now, self._horizon = state, now, horizon
        self._rewritten: dict[int, Roster] = {}
        self._new: list[Roster] = []

    def _roster(self, number: int) -> Roster:
        return self._rewritten.get(number) or roster_of(self._state, number)

    @cached_property
    def _standing(self) -> dict[int, int]:
        """By part: the train that ends its timetable there."""
        state = self._state
        return {
            goal.part: number
            for number, train in enumerate(state.timetabled)
            if not state.index.leads_outside(goal := state.index.locations[train.movements[-1].goal])
            and state.records[number].state != "gone"
            and not train.portion_of
        }

    def _held(self, given: dict[str, list[TripRun]]) -> dict[Holder, list[TripRun]]:
        """The hub's workings that the given trains may stand for. Without ids and stops, only names can match."""
        state, runs = self._state, [run for runs in given.values() for run in runs]
        numbers: Iterable[int] = state.workings
        if not any(run.has_id or run.stop for run in runs):
            names = {fold(name) for name in (*given, *(run.label for run in runs))}
            named = (state.links.named, state.workings_named)
            numbers = sorted({number for name in names for by_name in named for number, _ in by_name.get(name, ())})
        return {
            Holder(n, each): runs_of(each.name, state.timetabled[n].movements[each.first : each.first + each.movements])
            for n in numbers
            for each in state.workings[n]
        }

    def take_all(self, trains: list[Train], day: int) -> None:
        given = {train.name: runs_of(train.name, train.movements) for train in trains}
        held = self._held(given)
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
                    self._take(without_runs(train, matched), Working(train.name, day, 0, len(train.movements)), own)
        faults.raise_any()
        limits.require_at_most("trains", len(self._state.trains) + len(self._new), limits.MOST_TRAINS)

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

    def _take(self, train: Train, working: Working, own: Holder | None) -> None:
        index = self._state.index
        origin = index.locations[train.movements[0].origin]
        if own is not None:
            self._amend(own.roster, train, working)
        elif train.movements[-1].start < self._horizon:
            return  # it has run, and has been forgotten
        elif (
            not (index.comes_from_outside(origin) or train.portion_of)
            and (number := self._standing.pop(origin.part, None)) is not None
        ):
            roster = self._roster(number)
            first = len(roster.train.movements)
            if len(roster.record.served_arrivals) < first:
                raise InputError(f"it takes over from train {roster.train.name}, which is {roster.record.public_state}")
            if roster.record.plan.step_count > roster.record.plan.first_step(first):
                raise InputError(f"it takes over from train {roster.train.name}, which has moved on from its goal")
            self._rewrite(number, train, (*roster.workings, working._replace(first=first)))
        elif (name := name_of(self._state.calendar, working)) in self._state.names.exact:
            raise InputError(f"there is already a train named {name!r}")
        else:
            self._new.append(Roster.new(replace(train, name=name), working))

    def _amend(self, number: int, train: Train, working: Working) -> None:
        roster = self._roster(number)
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
        state, roster, first = self._state, self._roster(number), workings[-1].first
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
        self._rewritten[number] = rewritten

    def routed(self, base: Snapshot, schedule: Schedule | None) -> Merged:
        state, numbers = self._state, self._numbers
        if self._rewritten:
            numbers = {old: numbers[old] for old in numbers if numbers[old] not in self._rewritten}
            state = with_rosters(state, list(map(self._roster, range(len(state.trains)))))
        new = dict(zip(state.add_trains(each.train for each in self._new), self._new, strict=True))
        state.add_workings({number: roster.workings for number, roster in new.items()})
        state.journal.clear()
        if schedule or state.schedule:
            trips = {trip for each in state.timetabled for m in each.movements for trip in (m.trip, *m.coupled_trips)}
            state.schedule = (schedule or Schedule()).over(state.schedule, trips)
        cuts = _route(state, dict(sorted(self._rewritten.items())) | new, self._now)
        for number, cut in cuts.items():
            for conflict in new_conflicts(state, number, cut.steps):
                why = conflict_in_words(told(state, conflict), state.calendar)
                raise InputError(f"train {state.names.all[number]} cannot be placed: {why}")
        slips = tuple(slip for number, cut in cuts.items() for slip in slips_of(state, number, cut.movements))
        return Merged(state, slips, bounded_trains(state), base, numbers, cuts)


def _route(state: HubState, rosters: dict[int, Roster], now: int) -> dict[int, _core.Cut]:
    """Each is first routed as if on time and not cancelled, which is what its lateness is then measured against."""
    cuts = {}
    for number, roster in rosters.items():
        record, first = roster.record, roster.route_from or 0
        known = record.known._replace(ready=record.known.ready[:first] + planned_starts(roster.train)[first:])
        state.set_record(number, record.uncancelled()._replace(known=known))
        cuts[number] = _core.Cut(record.plan.step_count, first, now)
    route(state, cuts, now)
    reported = {}
    for number, cut in cuts.items():
        record, made = rosters[number].record, state.records[number]
        state.set_published(number, _published(rosters[number].published, made.plan, cut.movements))
        if (record.earliest, record.cancelled_from) != (made.earliest, None):
            state.set_record(number, record)
            if record.makes(cut.movements):
                reported[number] = cut
    route(state, reported, now)
    return cuts


def _published(before: _core.Plan, now: _core.Plan, first: int) -> _core.Plan:
    """The earlier movements stay as they were published, unless they led to another track."""
    if not first or before.arrivals[first - 1].goal != now.arrivals[first - 1].goal:
        return now
    return joined(before.before(_core.Cut(before.first_step(first), first, NEVER)), plan_from(now, first))
