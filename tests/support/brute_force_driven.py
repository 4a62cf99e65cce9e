"""The right answer in a driven hub: every route and pattern of stops, at every time at which a rule begins to allow it.

It uses nothing of maeder's but its plain data, and expects a layout without rings.
"""

import heapq
from functools import cache
from itertools import count, pairwise
from math import inf
from typing import NamedTuple

from support.brute_force import OTHER, place
from support.speed_curve import SpeedCurve

ROUNDING = 2e-5
OUTSIDE = None


class Passage(NamedTuple):
    side: str
    inbound: bool
    front: float
    rear: float


class Stay(NamedTuple):
    part: str
    facing: str
    entry: Passage | None = None
    exit: Passage | None = None
    reserved: float = -inf
    walked: float = -inf

    def later(self, by):
        entry, exit_ = (p and Passage(p.side, p.inbound, p.front + by, p.rear + by) for p in (self.entry, self.exit))
        return Stay(self.part, self.facing, entry, exit_, self.reserved + by)


class Run(NamedTuple):
    """Times count from its start."""

    departure: Passage | None
    stays: list[Stay]
    duration: float
    leaves: bool


class DrivenBruteForce:
    def __init__(self, view):
        self.parts = {part.name: part for part in view.layout.parts}
        self.rules = view.timetable
        self.trains = {train.name: train for train in view.timetable.trains}
        self.plans = {plan.train: plan for plan in view.plans}
        self.wired = any(part.kind == "track" and part.electrified for part in view.layout.parts)
        self.runs = cache(self.runs)
        self.visitors = {name: [] for name in self.parts}
        for name, train in self.trains.items():
            for stay in self.drive(train, self.plans[name].movements):
                self.visitors[stay.part].append((train, stay))

    def side(self, name, side):
        return getattr(self.parts[name], f"{side}_side")

    def opens(self, name, side):
        part = self.parts[name]
        return part.kind == "track" and not (part.parking or part.reversible or self.side(name, side))

    def can_stand(self, train, name, facing):
        part = self.parts[name]
        at_signal = {"b": "A", "a": "B"}[facing] in part.signalled or not self.side(name, facing)
        return part.kind == "track" and part.length >= train.length and (at_signal or part.parking or part.reversible)

    def admits(self, train, name, facing):
        part = self.parts[name]
        unpowered = train.needs_electricity and self.wired and part.kind == "track" and not part.electrified
        return not unpowered and part.one_way in ("", {"b": "A", "a": "B"}[facing])

    def onto(self, name, came_from):
        return name, "b" if came_from in self.parts[name].a_side else "a"

    def onward(self, came_from, name, facing):
        kind, ahead = self.parts[name].kind, self.side(name, facing)
        if kind in ("track", "switch"):
            return ahead
        leg = self.side(name, OTHER[facing]).index(came_from)
        return [ahead[1 - leg]] if kind == "crossing" else ahead[leg:] if facing == "b" else ahead[: leg + 1]

    def limit(self, name, neighbours=()):
        part = self.parts[name]
        legs = [k for side in (part.a_side, part.b_side) for k, leg in enumerate(side) if leg in neighbours]
        straight = [[0, 1], [1, 0]] if part.double_slip else [[0, 0]] if part.kind == "switch" else [[0, 0], [1, 1]]
        return min(part.max_speed or inf, (legs not in straight and part.turn_speed) or inf)

    def timed(self, train, stand, way, leaves):
        """`stand` is where it starts, or OUTSIDE, and `way` what it enters. Both are given as (part, facing)."""
        names, joints = [stand and stand[0], *(name for name, _ in way), None], [0]
        limits = [(0, 0, 0), (0, train.length, self.limit(stand[0]))] if stand else []
        for k, (name, _) in enumerate(way):
            joints.append(joints[-1] + self.parts[name].length)
            limits.append((joints[-2], joints[-1] + train.length, self.limit(name, (names[k], names[k + 2]))))
        end = joints[-1]
        curve = SpeedCurve(train, limits + [(end, end, 0)] * (not leaves), end + train.length * leaves)

        def passage(side, inbound, x):
            return Passage(side, inbound, curve.time(x), curve.time(x + train.length))

        stays, signal = [], 0
        for k, ((name, facing), (near, far)) in enumerate(zip(way, pairwise(joints), strict=True), start=1):
            exit_ = passage(facing, False, far) if leaves or k < len(way) else None
            stays.append(Stay(name, facing, passage(OTHER[facing], True, near), exit_, curve.commits_to_pass(signal)))
            signal = far if self.can_stand(train, name, facing) else signal
        return Run(stand and passage(stand[1], False, 0), stays, curve.time(end), leaves)

    def runs(self, train, start, from_outside):
        stand, found = OUTSIDE if from_outside else start, []

        def extend(way, came_from, here):
            if way and not self.admits(train, *here):
                return
            if way and self.can_stand(train, *here):
                found.append(self.timed(train, stand, way, leaves=False))
            if self.opens(*here):
                found.append(self.timed(train, stand, way, leaves=True))
            for name in self.onward(came_from, *here):
                extend([*way, self.onto(name, here[0])], here[0], self.onto(name, here[0]))

        extend([start] if from_outside else [], None, start)
        return found

    def reversed(self, train, stay, at):
        """The stay with the train facing the other way, and when it has drawn up."""
        distance = self.parts[stay.part].length - train.length
        limits = [(0, 0, 0), (0, distance, self.limit(stay.part)), (distance, distance, 0)]
        walked = at + train.length / self.rules.walking_speed
        drawn_up = walked + SpeedCurve(train, limits, distance).time(distance)
        return stay._replace(facing=OTHER[stay.facing], walked=walked), drawn_up

    def drive(self, train, movements):
        origin = place(train.movements[0].origin)
        stays, runs = [] if self.opens(origin[0], OTHER[origin[1]]) else [Stay(*origin)], []
        for step in (step for movement in movements for step in movement.steps):
            if not runs or step.from_stand or "reverse" in (step.action, runs[-1][-1].action):
                runs.append([])
            runs[-1].append(step)
        for steps in runs:
            if steps[0].action == "reverse":
                stays[-1], _ = self.reversed(train, stays[-1], steps[0].at)
                continue
            stand, way = stays[-1][:2] if stays else OUTSIDE, []
            for name in (step.part for step in steps if step.action == "enter"):
                behind = way[-1] if way else stand
                way.append(self.onto(name, behind[0]) if behind else origin)
            run = self.timed(train, stand, way, steps[-1].action == "exit")
            stays[-1:] = self.started(stays[-1] if stays else OUTSIDE, run, steps[0].at)
        return stays

    def started(self, stay, run, at):
        left = [stay._replace(exit=Stay("", "", exit=run.departure).later(at).exit)] if stay else []
        return left + [ahead.later(at) for ahead in run.stays]

    def too_early_by(self, leader, follower):
        rules, gaps = self.rules, [-inf]
        if follower.entry:
            cleared = leader.exit.rear if leader.exit else inf
            gaps.append(max(cleared, leader.walked + rules.following_headway) - follower.entry.front)
            if rules.signal_margin is not None:
                gaps.append(cleared + rules.signal_margin - follower.reserved)
        for ahead in (leader.entry, leader.exit):
            for behind in (follower.entry, follower.exit):
                if ahead and behind and ahead.side == behind.side:
                    headway = rules.following_headway if ahead.inbound == behind.inbound else rules.crossing_headway
                    gaps.append(ahead.rear + headway - behind.front)
        return max(gaps)

    def others(self, train, part):
        return [(who, stay) for who, stay in self.visitors[part] if who.name != train.name]

    def turn(self, train, stay):
        return stay.entry.front if stay.entry else -inf, train.movements[0].start, list(self.trains).index(train.name)

    def safe(self, train, stay):
        for other in self.others(train, stay.part):
            (first, leader), (_, follower) = sorted([(train, stay), other], key=lambda visit: self.turn(*visit))
            walled_in = not (follower.entry or leader.exit) and follower.exit
            if walled_in and follower.exit.side == place(first.movements[0].origin)[1]:
                return False
            if self.too_early_by(leader, follower) > ROUNDING:
                return False
        return True

    def moves(self, train, movement, now, stay):
        """What it can do from `now` on, as (when it is done, its stay or OUTSIDE, the parts entered)."""
        if stay and self.parts[stay.part].reversible and not self.parts[stay.part].one_way:
            turned, done = self.reversed(train, stay, now)
            yield done, turned, []
        for run in self.runs(train, stay[:2] if stay else place(movement.origin), not stay):
            if run.leaves and (run.stays[-1] if run.stays else stay)[:2] != place(movement.goal):
                continue
            unhindered = self.started(stay and Stay(*stay[:2]), run, 0)
            allowed = {self.too_early_by(other, own) for own in unhindered for _, other in self.others(train, own.part)}
            for start in {now, *(at for at in allowed if now < at < inf)}:
                stays = self.started(stay, run, start)
                last = OUTSIDE if run.leaves else stays.pop()
                if all(self.safe(train, passed) for passed in stays):
                    yield start + run.duration, last, [ahead.part for ahead in run.stays]

    def prospects(self, train, now, stay):
        """Of two stays with the same prospects the earlier is no worse. None if it is already unsafe."""
        if not self.safe(train, stay._replace(exit=Passage("no side", False, now, now if stay.entry else -inf))):
            return None
        ahead = sum(self.turn(*other) < self.turn(train, stay) for other in self.others(train, stay.part))
        return stay.part, stay.facing, ahead, stay.entry is None

    def best(self, train, k, start, stay, earliest):
        """The lexicographically earliest arrivals of movements k and on, or None."""
        planned, movement = self.plans[train.name].movements, train.movements[k]
        goal = place(planned[k].goal if k < len(planned) else movement.goal)
        order, seen = count(1), set()
        queue = [(start, 0, stay, 0)]
        while queue:
            now, number, stay, vias = heapq.heappop(queue)
            has_left = number > 0 and not stay
            key = self.prospects(train, now, stay) if stay else has_left
            if key is None or (key, vias) in seen:
                continue
            seen.add((key, vias))
            if vias == len(movement.via) and (has_left if self.opens(*goal) else stay and stay[:2] == goal):
                if k + 1 < len(earliest):
                    ready = max(now + train.movements[k + 1].dwell, earliest[k + 1])
                    if (rest := self.best(train, k + 1, ready, stay, earliest)) is not None:
                        return [now, *rest]
                elif has_left or self.safe(train, stay):
                    return [now]
            for done, onto, entered in () if has_left else self.moves(train, movement, now, stay):
                passed = vias
                for name in entered:
                    passed += movement.via[passed : passed + 1] == (name,)
                heapq.heappush(queue, (done, next(order), onto, passed))
        return None

    def arrivals(self, name, k, earliest):
        train, kept = self.trains[name], self.plans[name].movements[:k]
        stays = self.drive(train, kept)
        start = max(earliest[k], kept[-1].arrival + train.movements[k].dwell if kept else -inf)
        return self.best(train, k, start, stays[-1] if stays else OUTSIDE, earliest)
