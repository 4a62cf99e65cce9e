"""Judges each version of a hub's day from outside: its conflicts, its past, and its changes of route."""

import math
from collections import defaultdict
from dataclasses import replace

import maeder

_ROUNDING = 2e-3


def steps_of(plan: maeder.TrainPlan) -> list[maeder.Step]:
    return [*(step for movement in plan.movements for step in movement.steps), *plan.unfinished]


def _moment(step: maeder.Step) -> tuple[str, str, float]:
    return step.action, step.part, step.at


def past(plan: maeder.TrainPlan, now: float) -> list[tuple[str, str, float]]:
    return [_moment(step) for step in steps_of(plan) if step.at < now - _ROUNDING]


def _claimed_from(steps: list[maeder.Step]) -> float:
    """A part is reserved before it is entered."""
    return min([steps[0].at, *(step.reserved for step in steps if step.reserved is not None)])


def _route(steps) -> tuple[tuple[str, str], ...]:
    return tuple((step.action, step.part) for step in steps)


def _trains(conflict: maeder.Conflict) -> frozenset[str]:
    return frozenset((conflict.train, conflict.other or conflict.train))


def _linked(train: maeder.Train) -> set[str]:
    """Its host and its feeders, without which a timetable is not valid."""
    feeders = {connection.train for movement in train.movements for connection in movement.connections}
    return feeders | {train.portion_of} if train.portion_of else feeders


class Judge:
    """Follows a hub's decisions. Only the trains that changed, and those near them in time, are checked again."""

    def __init__(self, view: maeder.HubView) -> None:
        self._layout, self._rules = view.layout, view.timetable
        limits = (limit for part in view.layout.parts for limit in (part.max_speed, part.turn_speed))
        self._lowest_limit = min(filter(None, limits), default=math.inf)
        self.trains = {train.name: train for train in view.timetable.trains}
        self.plans = {plan.train: plan for plan in view.plans}
        self.parked = {visit.train for visit in view.visits if visit.start == -math.inf}
        self._spans = {name: self._span(plan) for name, plan in self.plans.items()}
        self._routes: dict[tuple[str, int], list[tuple]] = defaultdict(list)
        self.conflicts: list[maeder.Conflict] = []
        self.unsafe: list[tuple[maeder.Event, maeder.Conflict]] = []
        self.rewritten: list[tuple[maeder.Event, str]] = []
        self.versions_with_conflict = self.route_changes = self.flips = self.restorations = 0
        for plan in view.plans:
            self._count_routes(plan)

    def is_in_conflict(self, train: str) -> bool:
        return any(train in _trains(conflict) for conflict in self.conflicts)

    def take(self, event: maeder.Event, decision: maeder.Decision, now: float) -> None:
        if decision.status == "booked":
            self.trains[event.train.name] = event.train
        changed = {p.train: p for p in decision.plans if p.train in self.trains and p != self.plans.get(p.train)}
        self.rewritten += [(event, train) for train in self._rewritten(changed, now)]
        since = min((self._first_change(plan) for plan in changed.values()), default=now)
        self.plans |= changed
        flips_before = self.flips
        for plan in changed.values():
            self._spans[plan.train] = self._span(plan)
            self._count_routes(plan)
        if isinstance(event, maeder.Reopen | maeder.Cancel | maeder.Gone):
            self.restorations += self.flips - flips_before
        reopened = event.part if isinstance(event, maeder.Reopen) else None
        self.conflicts = [
            c for c in self.conflicts if not _trains(c) & changed.keys() and (c.rule, c.part) != ("closure", reopened)
        ]
        self.conflicts += [c for c in decision.conflicts if c.rule == "closure"]  # check() knows of no closures
        for conflict in self._check(changed, since) if changed else ():
            can_move = all(self.plans[train].state == "planned" for train in _trains(conflict))
            if can_move or conflict.other is not None:
                self.conflicts.append(conflict)
                self.unsafe += [(event, conflict)] if can_move else []
        self.versions_with_conflict += bool(self.conflicts)

    def _check(self, changed: dict[str, maeder.TrainPlan], since: float) -> list[maeder.Conflict]:
        until = max(self._spans[train][1] for train in changed)
        near = [
            train
            for train, (start, end) in self._spans.items()
            if train in changed or train in self.parked or (start <= until and since <= end)
        ]
        near += {linked for train in near for linked in _linked(self.trains[train])} - set(near)
        timetable = replace(self._rules, trains=tuple(self.trains[train] for train in near))
        conflicts = maeder.check(self._layout, timetable, [self.plans[train] for train in near])
        return [conflict for conflict in conflicts if _trains(conflict) & changed.keys()]

    def _span(self, plan: maeder.TrainPlan) -> tuple[float, float]:
        """From when to when the train can be in another's way."""
        steps, train = steps_of(plan), self.trains[plan.train]
        if not steps:
            return math.inf, -math.inf
        headway = max(self._rules.following_headway, self._rules.crossing_headway, self._rules.signal_margin or 0)
        crawl = min(train.speed, self._lowest_limit)
        clearing = train.length / crawl + crawl / (train.acceleration or math.inf)
        leaves = steps[-1].action in ("exit", "gone")
        return _claimed_from(steps), steps[-1].at + clearing + headway if leaves else math.inf

    def _first_change(self, plan: maeder.TrainPlan) -> float:
        """The time of the last step that the plan keeps, since the train may now stand there for longer."""
        old, new = steps_of(self.plans.get(plan.train, plan)), steps_of(plan)
        kept = next(
            (k for k, (a, b) in enumerate(zip(old, new, strict=False)) if _moment(a) != _moment(b)),
            min(len(old), len(new)),
        )
        if plan.train not in self.plans or not kept:
            return min((_claimed_from(steps) for steps in (old, new) if steps), default=-math.inf)
        return _claimed_from(new[kept - 1 :])

    def _rewritten(self, changed: dict[str, maeder.TrainPlan], now: float) -> list[str]:
        """A train held behind a stranded one loses steps."""
        wrong, lost = [], {}
        for train, plan in changed.items():
            old, new = past(self.plans[train], now) if train in self.plans else [], past(plan, now)
            if old == new:
                continue
            if new == old[: len(new)]:
                lost[train] = {part for _, part, _ in old[len(new) :]}
            else:
                wrong.append(train)
        blocked = {
            step.part for p in self.plans.values() if lost and p.state == "stranded" for step in steps_of(p)[-1:]
        }
        held = [train for train, parts in lost.items() if self.is_in_conflict(train) or parts & blocked]
        for train in held:  # the queue behind a held train is held too
            places = {part for _, part, _ in past(changed[train], now)[-1:]}
            origin = self.trains[train].movements[0].origin
            held += [
                other
                for other, parts in lost.items()
                if other not in held and (parts & places if places else any(map(origin.startswith, parts)))
            ]
        return wrong + [train for train in lost if train not in held]

    def _count_routes(self, plan: maeder.TrainPlan) -> None:
        for k, movement in enumerate(plan.movements):
            earlier, route = self._routes[plan.train, k], _route(movement.steps)
            if earlier[-1:] != [route]:
                self.route_changes += bool(earlier)
                self.flips += route in earlier
                earlier.append(route)
