"""Follows every physical unit through a hub's views. It shares nothing with the checker or the core.

Each train of the timetable stands for one unit. A portion's unit is inside its host before it divides, and after it
has joined. The oracle reads only the plans, the layout, the timetable and the listed conflicts.
"""

from collections import defaultdict
from itertools import combinations
from math import inf
from typing import NamedTuple

import maeder
from support.unit_tracks import entries_of, first_stay, jumps_in, real_name, stays_of, steps_of, track_of

SLACK = 0.001
TOO_LATE_TO_JOIN = 85 * 60
"""The limit is 90 minutes, which the hub may measure at another step than the oracle does."""
BOUND_TO_GO_ON = 90
"""A train that is due somewhere within so many seconds may be unable to stop."""


class Breach(NamedTuple):
    kind: str
    trains: frozenset
    at: float
    words: str


def _breach(kind, at, words, *trains):
    return Breach(kind, frozenset(trains), at, words)


class UnitOracle:
    def __init__(self, view):
        self._parts = {part.name: part for part in view.layout.parts}
        self._trains = {train.name: train for train in view.timetable.trains}
        self._published = self._plans = {plan.train: plan for plan in view.plans}
        hosts = {name: train.portion_of for name, train in self._trains.items() if train.portion_of}
        self.joining = {name: host for name, host in hosts.items() if self._comes_from_outside(name)}
        self.dividing = {name: host for name, host in hosts.items() if name not in self.joining}
        self._linked = set(hosts)
        self._met = set()
        """The joining portions that were bound to reach their host when they became trains of their own."""
        self._gone, self._seen, self._now = set(), [], -inf
        self._warned = set()
        """The trains that were to run into another by the last view. No route is set for that, so they have waited."""
        self.stays = {}
        self.excused = set()
        """The kinds of breach that a listed conflict has excused, each with its two trains."""

    def judge(self, view, event=None, unit=None):
        """The breaches that nothing excuses. `unit` is the train that the event was really about."""
        if event is not None:
            self._now = event.observed_at
        if isinstance(event, maeder.Gone):
            self._gone.add(unit)
        if isinstance(event, maeder.Position):
            self._seen.append((unit, event.part, event.observed_at))
        before, self._plans = self._plans, {plan.train: plan for plan in view.plans}
        were_linked, self._linked = self._linked, {train.name for train in view.timetable.trains if train.portion_of}
        self.stays = {name: stays_of(plan) for name, plan in self._plans.items()}
        self._partners = defaultdict(list)
        """By a host's stay: those of its portions that belong to it."""
        found = [
            *self._partings(were_linked - self._linked, view),
            *self._ways(),
            *self._pasts(before),
            *self._divisions(),
            *self._joins(),
            *self._meetings(),
        ]
        self._warned = {each.train for each in view.conflicts if each.other}
        listed = {frozenset((each.train, each.other)) for each in view.conflicts if each.other}
        return [each for each in found if not self._is_excused(each, listed)]

    def _is_excused(self, breach, listed):
        """The hub lists only what lies ahead, so an excuse lasts once its breach has begun."""
        key = breach.kind, breach.trains
        if breach.trains in listed:
            self.excused.add(key)
        return breach.trains in listed or (key in self.excused and breach.at <= self._now)

    def _comes_from_outside(self, name):
        origin = self._parts[track_of(self._trains[name].movements[0].origin)]
        return not (origin.a_side and origin.b_side)

    def _ways(self):
        for name, plan in self._plans.items():
            stays, actions = self.stays[name], {step.action for step in steps_of(plan)}
            if name not in self.dividing:
                yield from (_breach("two places", -inf, words, name) for words in jumps_in(plan, None, self._parts))
            goes_with_host = name in self._linked and self.joining.get(name) in self._gone
            if ("gone" in actions or plan.state == "gone") and not (name in self._gone or goes_with_host):
                yield _breach("vanishes", -inf, "it is gone, which nobody has reported", name)
            elif stays and stays[-1].end < inf and not actions & {"exit", "gone"}:
                yield _breach("vanishes", stays[-1].end, f"it frees {stays[-1].part} without leaving", name)

    def _pasts(self, before):
        """A hub that hears positions may take back what it only assumed."""
        for name, part, at in self._seen:
            if not any(real_name(stay.part) == part and abs(stay.start - at) <= 1 for stay in self.stays[name]):
                yield _breach("two places", at, f"it was seen entering {part}, which its plan denies", name)
        for name in () if self._seen else before.keys() - self._warned:
            driven = [step.part for step in entries_of(before[name]) if step.at < self._now - SLACK]
            if driven != [stay.part for stay in self.stays[name][: len(driven)]]:
                kind = "two places" if self.stays[name] else "vanishes"
                yield _breach(kind, self._now, f"it had reached {driven[-1]}, which its plan denies", name)

    def _call_of(self, host):
        """The host's stay at the end of its first movement, and its arrival there."""
        for movement in self._plans[host].movements[:1]:
            count = sum(step.action == "enter" for step in movement.steps)
            if count and movement.steps[-1].action != "exit":
                return self.stays[host][count - 1], movement.arrival
        return None, inf

    def _divisions(self):
        for name in sorted(self.dividing, key=lambda each: self._trains[each].movements[0].start):
            host, plan, train = self.dividing[name], self._plans[name], self._trains[name]
            (call, arrival), moves = self._call_of(host), entries_of(plan)
            if call is None or (not moves and self._plans[host].movements[0].empty):
                if moves:
                    yield _breach("moves too soon", moves[0].at, "its host never arrives", name, host)
                continue  # it stays inside a host that makes no call
            if moves and moves[0].at < arrival + train.movements[0].dwell - SLACK:
                yield _breach("moves too soon", moves[0].at, "it has yet to be divided", name, host)
            for words in jumps_in(plan, call.part, self._parts):
                yield _breach("two places", arrival, words, name, host)
            stay = first_stay(plan, call.part, call.start, train.length, self._parts)
            self.stays[name].insert(0, stay)
            is_parted = name not in self._linked and not self._leaves_by(name, call.goes_to, call.part)
            if call.leaves < stay.end - SLACK and not (is_parted or self._was_seen_leaving(call)):
                yield _breach("left behind", call.leaves, f"its host leaves it on {call.part}", name, host)
            if stay.leaves < call.end - SLACK and moves and not self._leaves_by(name, stay.goes_to, call.part):
                yield _breach("passes through", stay.leaves, "the portion leaves through its host", name, host)
            for ahead in self._partners[call]:
                # One that has left by the other end may have done so while the two were not linked.
                must_wait = {name, ahead.train} <= self._linked and stay.leaves > self._now
                is_in_its_way = must_wait or self._leaves_by(ahead.train, stay.goes_to, call.part)
                if ahead.leaves < stay.end - SLACK and not self._leaves_by(ahead.train, ahead.goes_to, call.part):
                    yield _breach("passes through", ahead.leaves, "it leaves by the far end", name, ahead.train)
                if is_in_its_way and stay.leaves < ahead.end - SLACK:
                    yield _breach("passes through", stay.leaves, "they leave out of order", name, ahead.train)
            self._partners[call].append(stay)

    def _leaves_by(self, portion, neighbour, part):
        """Whether the portion stands at that end of the part. Its origin's heading A is towards the b-side."""
        is_towards_b = self._trains[portion].movements[0].origin.endswith("A")
        return neighbour in (self._parts[part].b_side if is_towards_b else self._parts[part].a_side)

    def _was_seen_leaving(self, stay):
        return any(name == stay.train and at >= stay.leaves - 1 for name, _, at in self._seen)

    def _joins(self):
        for name, host in self.joining.items():
            (own, arrival), plan = self._call_of(name), self._plans[name]
            if own is None:
                continue
            is_joining = name in self._linked and not own.goes_to and name not in self._gone
            call = self._standing(host, own.part, own.start)
            if call is None:
                if is_joining:
                    yield _breach("joins nobody", own.start, f"its host does not stand on {own.part}", name, host)
            elif is_joining:
                coupled = arrival + self._trains[name].movements[0].dwell
                if call.leaves < coupled - SLACK:
                    yield _breach("left behind", call.leaves, "its host leaves before they are coupled", name, host)
                elif call.end < arrival - SLACK and plan.state != "gone":
                    yield _breach("vanishes", call.end, "it goes with a host that it has not reached", name, host)
                own.end = call.end
                self._partners[call].append(own)
            elif name in self._met or name in self._linked:
                yield from self._passings(own, call)
                self._partners[call].append(own)

    def _standing(self, host, part, at):
        plan = self._plans[host]
        stops = [m.arrival for m in plan.movements] + [step.at for step in steps_of(plan) if step.action == "reverse"]
        for stay in self.stays[host]:
            is_there = stay.part == part and at < min(stay.leaves, stay.end)
            if is_there and any(stay.start <= stop <= at + SLACK for stop in stops):
                return stay
        return None

    def _passings(self, own, call):
        """A portion that has come up to its host, and is not coupled, stands between it and the end that it came by."""
        if own.goes_to not in ("", own.came_from) and own.leaves < call.end - SLACK:
            yield _breach("passes through", own.leaves, "the portion leaves through its host", own.train, call.train)
        if call.goes_to == own.came_from and call.leaves < own.end - SLACK:
            yield _breach("passes through", call.leaves, "the host leaves through its portion", own.train, call.train)

    def _partings(self, unlinked, view):
        """The hub needs a reason to give up a join."""
        for name in sorted(unlinked & self.joining.keys()):
            host, soon = self.joining[name], self._now + BOUND_TO_GO_ON
            (own, _), (call, _) = self._call_of(name), self._call_of(host)
            if own and own.start <= soon:
                self._met.add(name)
            is_ahead = own and call and self.stays[name][0].start <= soon and own.start < call.start
            has_left = call and call.leaves <= soon
            is_cut_off = any(each.end - max(each.start, self._now) > TOO_LATE_TO_JOIN for each in view.closures)
            runs_into_another = any((each.train, each.rule) == (host, "occupancy") for each in view.conflicts)
            if not (is_ahead or has_left or is_cut_off or runs_into_another or any(map(self._is_lost, (name, host)))):
                yield _breach("left behind", self._now, "they do not join, though both can come", name, host)

    def _is_lost(self, name):
        plan, published = self._plans[name], self._published[name]
        late = (now.arrival - then.arrival for now, then in zip(plan.movements, published.movements, strict=False))
        return plan.state != "planned" or max(late, default=0) > TOO_LATE_TO_JOIN

    def _meetings(self):
        together = {stay: call for call, stays in self._partners.items() for stay in (call, *stays)}
        by_track = defaultdict(list)
        for stay in (stay for stays in self.stays.values() for stay in stays if self._parts[stay.part].length):
            by_track[real_name(stay.part)].append(stay)
        for one, other in (pair for stays in by_track.values() for pair in combinations(stays, 2)):
            start = max(one.start, other.start)
            if start < min(one.end, other.end) - SLACK and one.train != other.train:
                touch = one.part == other.part or other.part in self._parts[one.part].overlaps
                if touch and together.get(one, one) is not together.get(other, other):
                    yield _breach("shares track", start, f"both are on {one.part}", one.train, other.train)
