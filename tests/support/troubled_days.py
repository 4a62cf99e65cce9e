"""A day of estimates, halts, cancellations, closures and extra trains, with every version judged.

Each story is a generator that yields the time at which it goes on. Trains follow their latest plans, so a story reads
the plan anew each time, and ends early where the plan no longer lets it happen.
"""

import heapq
import math
import random
from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import replace

import maeder
from support.day_judge import Judge, past, steps_of

_REVISED_EVERY = 30
_WARNING = 15
_TAKEN_OFF_AFTER = 300


class Day:
    def __init__(self, hub: maeder.Hub) -> None:
        self.hub, self.judge, self.now = hub, Judge(hub.view()), -math.inf
        self.statuses, self.kinds = Counter(), Counter()

    def report(self, event: maeder.Event) -> None:
        decision = self.hub.report(event := replace(event, observed_at=self.now))
        self.statuses[decision.status] += 1
        self.kinds[type(event).__name__] += 1
        if decision.status != "ignored":
            self.judge.take(event, decision, self.now)
        assert not self.judge.unsafe, f"unsafe: {self.judge.unsafe}"
        assert not self.judge.rewritten, f"the past is rewritten: {self.judge.rewritten}"


def troubled_day(hub: maeder.Hub, seed: int, share: float = 0.3) -> Day:
    """Makes `share` of the trains late, and gives some of the rest other troubles.

    Raises AssertionError if a decision rewrites the past or leaves a conflict between trains that can move.
    """
    day = Day(hub)
    agenda = [(-math.inf, *story) for story in enumerate(_stories(day, seed, share))]
    while agenda:
        day.now, number, story = heapq.heappop(agenda)
        if (goes_on := next(story, None)) is not None:
            heapq.heappush(agenda, (max(goes_on, day.now), number, story))
    assert {plan.train: plan for plan in hub.view().plans} == day.judge.plans, "a plan changed that no decision told of"
    return day


def _stories(day: Day, seed: int, share: float) -> Iterator[Iterator]:
    view = day.hub.view()
    tracks = {
        part.name: part.length
        for part in view.layout.parts
        if part.kind == "track" and (part.signalled == "AB" or part.parking or part.reversible)
    }
    # Work begins only on an empty part, and a late train may stand on a track for any time.
    closable = {part.name for part in view.layout.parts if part.kind != "track"}
    trains = sorted(view.timetable.trains, key=lambda train: train.movements[0].start)
    for number, train in enumerate(trains):
        rng, own = random.Random(f"{seed} {number}"), random.Random(f"{seed} {number} beside")
        k = rng.randrange(len(train.movements))
        beside, trouble, is_late = rng.random() / share, rng.random() / share, rng.random() < share
        parts = [step.part for step in steps_of(day.judge.plans[train.name]) if step.part in closable]
        if beside < 0.08 and parts:
            yield _closure(day, random.Random(own.random()), own.choice(parts), train.movements[k].start)
        elif beside < 0.16 and train.name not in day.judge.parked:
            yield _extra_train(day, random.Random(own.random()), train)
        if trouble < 0.07:
            yield _cancellation(day, rng, train, k)
        elif is_late:
            yield _estimates(day, rng, train, k)
        elif trouble < 0.22:
            yield _halt(day, rng, train, k, {name for name, length in tracks.items() if length >= train.length})


def _estimates(day: Day, rng: random.Random, train: maeder.Train, k: int) -> Iterator[float]:
    """They err both ways, by less as the truth comes near. One that is too early is revised before the train is due."""
    start = train.movements[k].start
    truth = start + min(1800, 20 + round(rng.expovariate(1 / 240)))
    yield start - rng.randrange(60, 300)
    while (ahead := truth - day.now) > _REVISED_EVERY + _WARNING:
        guess = truth + round(rng.gauss(0, 0.15) * ahead)
        day.report(maeder.Delay(train.name, movement=k, ready=max(guess, start, day.now + _REVISED_EVERY + _WARNING)))
        yield day.now + _REVISED_EVERY
    day.report(maeder.Delay(train.name, movement=k, ready=truth))


def _step(day: Day, train: str, k: int, along: float) -> maeder.Step | None:
    """The entry that lies so far along the movement, if the train is free to make it."""
    plan = day.judge.plans[train]
    if plan.state != "planned" or day.judge.is_in_conflict(train):
        return None
    entries = [step for step in plan.movements[k].steps if step.action == "enter"]
    return entries[int(along * len(entries))] if entries else None


def _follow(
    day: Day, train: maeder.Train, k: int, along: float, offset: float
) -> Generator[float, None, maeder.Step | None]:
    """Waits until `offset` seconds after that entry, wherever the plan moves it meanwhile."""
    yield train.movements[k].start - _REVISED_EVERY
    while (step := _step(day, train.name, k, along)) and step.at + offset > day.now:
        yield min(step.at + offset, day.now + _REVISED_EVERY)
    return step if step and step.at + offset == day.now else None


def _halt(day: Day, rng: random.Random, train: maeder.Train, k: int, tracks: set[str]) -> Iterator[float]:
    entries = [step for step in day.judge.plans[train.name].movements[k].steps if step.action == "enter"]
    stands = [(n + 0.5) / len(entries) for n, step in enumerate(entries[:-1]) if step.part in tracks]
    if stands and (step := (yield from _follow(day, train, k, rng.choice(stands), 1))) and step.part in tracks:
        plan = day.judge.plans[train.name]
        if past(plan, day.now)[-1] == (step.action, step.part, step.at) and step != steps_of(plan)[-1]:
            day.report(maeder.Halt(train.name, track=step.part, until=day.now + rng.randrange(120, 600)))


def _cancellation(day: Day, rng: random.Random, train: maeder.Train, k: int) -> Iterator[float]:
    yield train.movements[k].start - rng.randrange(30, 300)
    day.report(maeder.Cancel(train.name, movement=k))
    yield day.now + _TAKEN_OFF_AFTER
    while day.judge.plans[train.name].state == "cancelled":
        arrivals = [movement.arrival for movement in day.judge.plans[train.name].movements]
        if not arrivals or arrivals[-1] < day.now:
            day.report(maeder.Gone(train.name))
            return
        yield arrivals[-1] + _TAKEN_OFF_AFTER


def _closure(day: Day, rng: random.Random, part: str, start: float) -> Iterator[float]:
    yield start - 600
    day.report(maeder.Close(part, start=start, end=start + 900))
    if (reopened := start + rng.randrange(200, 1200)) < start + 900:
        yield reopened
        day.report(maeder.Reopen(part))


def _extra_train(day: Day, rng: random.Random, like: maeder.Train) -> Iterator[float]:
    first, last = like.movements[0], like.movements[-1]
    yield first.start - rng.randrange(30, 300)
    if [step.action for step in steps_of(day.judge.plans[like.name])[-1:]] == ["exit"]:  # else it would stay for good
        way = maeder.Movement(first.origin, last.goal, first.start)
        day.report(maeder.Book(replace(like, name=f"extra-{like.name}", speed=9.5, movements=(way,), priority=1)))
