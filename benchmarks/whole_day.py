"""A seeded day of every kind of event, in time order, with knock-on recovery and with its baseline.

Run: python benchmarks/whole_day.py
"""

import heapq
import random
import statistics
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count

import maeder
import real_hubs
from maeder._cli.output import columns
from maeder._hub.decide import decide

_TOWED_AFTER = 900


@dataclass
class Outcome:
    statuses: Counter[str] = field(default_factory=Counter)
    late_minutes: float = 0
    towed: int = 0


def _events(hub: maeder.Hub, seed: int, share: float) -> Iterator[tuple[float, maeder.Event]]:
    """Made from the plan as published, so that both ways of recovering meet the same day."""
    rng, view = random.Random(seed), hub.view()
    lengths = {part.name: part.length for part in view.layout.parts if part.kind == "track"}
    for train, plan in zip(view.timetable.trains, view.plans, strict=True):
        if rng.random() > share:
            continue
        k, kind = rng.randrange(len(train.movements)), rng.random()
        start, steps = train.movements[k].start, plan.movements[k].steps
        now = start - rng.randrange(30, 300)
        if kind < 0.65:
            yield now, maeder.Delay(train.name, movement=k, delay=round(rng.expovariate(1 / 420)))
        elif kind < 0.75 and (stands := [step for step in steps[:-2] if lengths.get(step.part, 0) >= train.length]):
            yield (
                stands[0].at + 1,
                maeder.Halt(train.name, track=stands[0].part, until=stands[0].at + rng.randrange(120, 600)),
            )
        elif kind < 0.82:
            yield now, maeder.Cancel(train.name)
            yield now + 300, maeder.Gone(train.name)
        elif kind < 0.9 and steps:
            part = rng.choice(steps).part
            yield now - 600, maeder.Close(part, start=now, end=now + 900, replan=True)
            yield now + rng.randrange(300, 1200), maeder.Reopen(part)
        else:
            way = maeder.Movement(train.movements[0].origin, train.movements[-1].goal, start)
            yield now, maeder.Book(maeder.Train(f"extra-{train.name}", train.length, 9.5, (way,)))


def _past(plan: maeder.TrainPlan, now: float) -> list[tuple[str, str, float]]:
    steps = [*(step for movement in plan.movements for step in movement.steps), *plan.unfinished]
    return [step[:3] for step in steps if step.at < now]


def _is_standing(hub: maeder.Hub, halt: maeder.Halt, now: float) -> bool:
    return [step[1] for step in _past(hub.route(halt.train), now)[-1:]] == [halt.track]


def simulate(hub: maeder.Hub, seed: int, share: float = 0.3, hold_only: bool = False) -> Outcome:
    """Raises AssertionError if a decision changes the past or adds a conflict between trains that can move."""
    order, outcome = count(), Outcome()
    agenda = sorted((now, next(order), event) for now, event in _events(hub, seed, share))
    view = hub.view()
    while agenda:
        now, _, event = heapq.heappop(agenda)
        before = {plan.train: plan for plan in view.plans}
        if isinstance(event, maeder.Halt) and not _is_standing(hub, event, now):
            continue
        if isinstance(event, maeder.Gone) and before[event.train].state == "planned":
            continue
        try:
            decision, entry = decide(hub._state, replace(event, observed_at=now), use_tables=False, hold_only=hold_only)
        except maeder.InputError:
            continue
        if entry is not None:
            hub._state.apply(entry)
        outcome.statuses[decision.status] += 1
        outcome.towed += decision.status == "gone" and before[str(decision.train)].state == "stranded"
        for plan in decision.plans:
            assert plan.train not in before or _past(plan, now) == _past(before[plan.train], now), (event, plan.train)
            if plan.state == "stranded":
                heapq.heappush(agenda, (now + _TOWED_AFTER, next(order), maeder.Gone(plan.train)))
        view = hub.view()
        moving = {plan.train for plan in view.plans if plan.state == "planned"}
        conflicts = [
            c for c in maeder.check(view.layout, view.timetable, view.plans) if {c.train, c.other or c.train} <= moving
        ]
        assert not conflicts, (event, conflicts)
    outcome.late_minutes = sum(max(0, movement.late) for plan in view.plans for movement in plan.movements) / 60
    return outcome


def main() -> None:
    real_hubs.require()
    rows = []
    for name in ("enkhuizen", "heerlen", "kleine-binckhorst"):
        files, routes = real_hubs.load(name, "day"), real_hubs.routes(name, "day")
        row = [name]
        for hold_only in (True, False):
            days = [
                simulate(maeder.Hub(*files, routes=routes, knock_on=True), seed, hold_only=hold_only)
                for seed in range(5)
            ]
            row += [
                f"{statistics.mean(day.late_minutes for day in days):.0f}",
                f"{statistics.mean(day.towed for day in days):.1f}",
            ]
        rows.append([*row, f"{statistics.mean(day.statuses.total() for day in days):.0f}"])
    print("\n".join(columns(["hub", "baseline min", "towed", "maeder min", "towed", "events"], rows)))


if __name__ == "__main__":
    main()
