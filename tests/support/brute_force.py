"""The right answer by trying every second: no intervals, no runs, and nothing of maeder's but its plain data."""

import heapq
from dataclasses import dataclass, replace
from math import inf


@dataclass(frozen=True)
class Stay:
    part: str
    enter: float
    side_in: str | None
    facing: str
    came_from: str | None = None
    leave: float = inf
    side_out: str | None = None
    walked: float = -inf


OTHER = {"a": "b", "b": "a"}


def place(location):
    return location[:-1], {"A": "b", "B": "a"}[location[-1]]


class BruteForce:
    def __init__(self, view):
        self.parts = {part.name: part for part in view.layout.parts}
        self.rules = view.timetable
        self.trains = {train.name: train for train in view.timetable.trains}
        self.plans = {plan.train: plan for plan in view.plans}
        self.stays = {name: self.drive(train, self.plans[name].movements) for name, train in self.trains.items()}
        times = [
            at for stays in self.stays.values() for stay in stays for at in (stay.enter, stay.leave) if abs(at) < inf
        ]
        self.quiet_from = max(times, default=0) + 12

    def side(self, name, side):
        return getattr(self.parts[name], f"{side}_side")

    def opens(self, name, side):
        part = self.parts[name]
        return part.kind == "track" and not (part.parking or part.reversible or self.side(name, side))

    def holds(self, train, name):
        return self.parts[name].kind == "track" and self.parts[name].length >= train.length

    def enter(self, name, at, came_from, origin):
        side = OTHER[place(origin)[1]] if came_from is None else "a" if came_from in self.parts[name].a_side else "b"
        return Stay(name, at, side, OTHER[side], came_from)

    def drive(self, train, movements):
        track, facing = place(train.movements[0].origin)
        stays = [] if self.opens(track, OTHER[facing]) else [Stay(track, -inf, None, facing)]
        for planned, movement in zip(train.movements, movements, strict=False):
            for step in movement.steps:
                inside = bool(stays) and stays[-1].leave == inf
                if step.action == "reverse":
                    stays[-1] = replace(stays[-1], walked=step.at + train.length, facing=OTHER[stays[-1].facing])
                    continue
                if inside:
                    stays[-1] = replace(stays[-1], leave=step.at, side_out=stays[-1].facing)
                if step.action == "enter":
                    stays.append(self.enter(step.part, step.at, stays[-1].part if inside else None, planned.origin))
        return stays

    def clash(self, first_train, first, second):
        rear, rules = first_train.length / first_train.speed, self.rules
        if second.enter > -inf:
            if second.enter < max(first.leave + rear, first.walked + rules.following_headway):
                return True
        elif first.leave == inf and second.side_out == place(first_train.movements[0].origin)[1]:
            return True
        return any(
            side
            and side == later_side
            and later < at + rear + (rules.following_headway if way == later_way else rules.crossing_headway)
            for side, way, at in ((first.side_in, "in", first.enter), (first.side_out, "out", first.leave))
            for later_side, later_way, later in (
                (second.side_in, "in", second.enter),
                (second.side_out, "out", second.leave),
            )
        )

    def safe(self, train, stay):
        def turn(who, stay):
            return stay.enter, who.movements[0].start, list(self.trains).index(who.name)

        return not any(
            self.clash(train, stay, other)
            if turn(train, stay) < turn(self.trains[name], other)
            else self.clash(self.trains[name], other, stay)
            for name, stays in self.stays.items()
            if name != train.name
            for other in stays
            if other.part == stay.part
        )

    def onward(self, stay):
        part, ahead = self.parts[stay.part], self.side(stay.part, stay.facing)
        if part.kind in ("track", "switch"):
            return ahead
        leg = self.side(stay.part, OTHER[stay.facing]).index(stay.came_from)
        if part.kind == "crossing":
            return [ahead[1 - leg]]
        return ahead[leg:] if stay.facing == "b" else ahead[: leg + 1]

    def moves(self, train, movement, now, stay, vias):
        """What the train can do at `now`, as (when it can act again, its stay or None if it left, vias passed)."""

        def entering(name, came_from):
            passed = vias + (movement.via[vias : vias + 1] == (name,))
            return (
                now + self.parts[name].length / train.speed,
                self.enter(name, now, came_from, movement.origin),
                passed,
            )

        if stay == "outside":
            yield now + 1, stay, vias
            yield entering(place(movement.origin)[0], None)
            return
        if self.holds(train, stay.part):
            yield now + 1, stay, vias
            if self.parts[stay.part].reversible:
                turned = replace(stay, walked=now + train.length, facing=OTHER[stay.facing])
                yield turned.walked + (self.parts[stay.part].length - train.length) / train.speed, turned, vias
        if self.safe(train, replace(stay, leave=now, side_out=stay.facing)):
            yield from (entering(name, stay.part) for name in self.onward(stay))
            if (stay.part, stay.facing) == place(movement.goal) and self.opens(stay.part, stay.facing):
                yield now, None, vias

    def same_future(self, train, now, stay):
        """Two stays are alike if the same trains come after them, and their past breaks no rule against those."""
        if not isinstance(stay, Stay):
            return stay
        others = [o for name, stays in self.stays.items() if name != train.name for o in stays if o.part == stay.part]
        ahead = sum(other.enter < stay.enter for other in others)
        past_is_safe = stay.enter == -inf or self.safe(train, replace(stay, leave=stay.enter))
        walk_is_safe = stay.enter == -inf or not any(
            o.enter > stay.enter and o.enter < stay.walked + self.rules.following_headway for o in others
        )
        if stay.enter == -inf:
            walk_is_safe = not any(-inf < o.enter < stay.walked + self.rules.following_headway for o in others)
        blocked = any(stay.enter < other.enter < now for other in others)
        return (
            None
            if blocked or not (past_is_safe and walk_is_safe)
            else (stay.part, stay.facing, stay.came_from, ahead, stay.enter == -inf)
        )

    def best(self, train, k, start, stay, earliest, horizon, failed):
        """The lexicographically earliest arrivals of movements k and on, or None."""
        if k == len(train.movements):
            return [] if stay == "outside" or self.safe(train, stay) else None
        movement = replace(train.movements[k], goal=self.goal(train, k))
        leaves = self.opens(*place(movement.goal))
        open_, seen, count = [(start, 0, stay, 0)], set(), 0
        while open_ and open_[0][0] <= horizon:
            now, _, stay, vias = heapq.heappop(open_)
            key = "left" if stay is None else self.same_future(train, now, stay)
            if key is None or (k, now, key, vias) in seen or (k, now, key, vias) in failed:
                continue
            seen.add((k, now, key, vias))
            there = (
                stay is None if leaves else isinstance(stay, Stay) and (stay.part, stay.facing) == place(movement.goal)
            )
            if there and vias == len(movement.via):
                onward = max(now + train.movements[k + 1].dwell, earliest[k + 1]) if k + 1 < len(earliest) else now
                if (
                    rest := self.best(train, k + 1, onward, stay or "outside", earliest, horizon + 100, failed)
                ) is not None:
                    return [now, *rest]
            for move in () if stay is None else self.moves(train, movement, now, stay, vias):
                heapq.heappush(open_, (move[0], count := count + 1, *move[1:]))
        failed |= seen
        return None

    def goal(self, train, k):
        planned = self.plans[train.name].movements
        return planned[k].goal if k < len(planned) else train.movements[k].goal

    def arrivals(self, name, k, earliest):
        train, kept = self.trains[name], self.plans[name].movements[:k]
        stays = self.drive(train, kept)
        start = max(earliest[k], kept[-1].arrival + train.movements[k].dwell if kept else -inf)
        stay = stays[-1] if stays and stays[-1].leave == inf else "outside"
        return self.best(train, k, start, stay, earliest, max(self.quiet_from, *earliest, start) + 150, set())
