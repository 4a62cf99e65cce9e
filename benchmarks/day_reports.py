"""What happens on a simulated day, and how it is reported.

Each story is a generator that yields the time at which it goes on. Trains follow their latest plans, so a story reads
the plan anew each time, and ends early where the plan no longer lets it happen.
"""

import random
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Protocol

import maeder
from day_judge import Judge, past, steps_of

_REVISED_EVERY = 30
_WARNING = 15
_TAKEN_OFF_AFTER = 300


class Day(Protocol):
    hub: maeder.Hub
    judge: Judge
    now: float
    last_heard: dict[str, float]
    keeps_rules: bool
    """Whether what is reported after the fact keeps the headways and the signal margin too, not only its distance."""

    def report(self, event: maeder.Event, fact_about: str | None = None) -> None: ...


def stories(day: Day, seed: int, share: float, halts: bool, positions: bool) -> Iterator[Iterator]:
    """Drawn from the timetable alone, so that every policy meets the same troubles."""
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
        elif trouble < 0.22 and halts:
            yield _halt(day, rng, train, k, {name for name, length in tracks.items() if length >= train.length})
        elif 0.22 <= trouble < 0.42:
            yield _after_the_fact(day, rng, train, k)
            continue  # a position would have told of its delay sooner
        if positions:
            yield from (_position(day, random.Random(own.random()), train, m) for m in range(len(train.movements)))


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
    yield train.movements[k].start + min(offset, 0) - _REVISED_EVERY
    while (step := _step(day, train.name, k, along)) and step.at + offset > day.now:
        yield min(step.at + offset, day.now + _REVISED_EVERY)
    return step if step and step.at + offset == day.now else None


def _has_room(day: Day, train: str, start: float, end: float, shift: float) -> bool:
    """Whether what the train does from `start` to `end` can be `shift` seconds off without meeting another train."""
    view = day.hub.view()
    rules, shift = view.timetable, abs(shift)
    if day.keeps_rules:
        shift += max(rules.following_headway, rules.crossing_headway, rules.signal_margin or 0)
        view = replace(
            view, visits=tuple(v if v.reserved is None else replace(v, start=v.reserved) for v in view.visits)
        )
    start, end = start - shift, end + shift
    near = [visit for visit in view.visits if visit.start <= end + shift and start - shift <= visit.end]
    taken = [*(visit for visit in near if visit.train != train), *view.closures]
    return not any(
        own.part == other.part and own.start - shift < other.end and other.start < own.end + shift
        for own in near
        if own.train == train
        for other in taken
    )


def _position(day: Day, rng: random.Random, train: maeder.Train, k: int) -> Iterator[float]:
    """Eight in ten agree with the plan."""
    shift = rng.choices((0, rng.randrange(5, 40), -rng.randrange(2, 10)), (80, 13, 7))[0]
    if not (step := (yield from _follow(day, train, k, rng.random(), shift))):
        return
    if day.last_heard.get(train.name, step.at) > step.at:
        return  # it has meanwhile reported from further on
    if shift < 0:
        # It can gain time only on the move: neither before it is ready nor before its previous step.
        steps = day.judge.plans[train.name].movements[k].steps
        if step == steps[0] or step.wait or steps[steps.index(step) - 1].at >= day.now:
            return
    if not shift or _has_room(day, train.name, step.at, step.at, shift):
        day.report(maeder.Position(train.name, part=step.part, observed_at=day.now), fact_about=train.name)


def _after_the_fact(day: Day, rng: random.Random, train: maeder.Train, k: int) -> Iterator[float]:
    """The train left a few seconds late, and says so minutes afterwards."""
    shift = rng.randrange(3, 20)
    if (yield from _follow(day, train, k, 0, rng.randrange(60, 240))):
        departure = day.judge.plans[train.name].movements[k].departure
        if _has_room(day, train.name, departure, day.now, shift):
            day.report(maeder.Delay(train.name, movement=k, ready=departure + shift), fact_about=train.name)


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
