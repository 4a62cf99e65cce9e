"""Seeded events for the hubs of `random_hubs`."""

import random
from dataclasses import replace

from maeder import Book, Cancel, Close, Gone, Halt, InputError, Platform, Position, Reinstate, Reopen
from maeder._model.policy import POLICIES
from support.random_hubs import random_delay


def _policy(rng, share_of_knock_on):
    return "knock-on" if rng.random() < share_of_knock_on else "late-train"


def random_event(rng, layout, timetable):
    observed = rng.choice([None, rng.randrange(150)])
    name, part = rng.choice(timetable.trains).name, rng.choice(layout.parts).name
    start, policy = rng.randrange(150), _policy(rng, 0.4)
    return rng.choice(
        [
            random_delay(rng, timetable, most, observed_at=observed, policy=policy)
            for most in (1, 1, 20, 20, 60, 60, 200)
        ]
        + [Halt(name, track=part, until=start, observed_at=observed, policy=policy)] * 4
        + [
            Close(
                part,
                start=start,
                end=rng.choice([None, start + 20]),
                replan=rng.random() < 0.7,
                observed_at=observed,
                policy=policy,
            )
        ]
        + [Reopen(part, observed_at=observed)] * 3
        + [
            rng.choice(
                [
                    Cancel(name, movement=rng.choice([None, 1]), observed_at=observed),
                    Gone(name, observed_at=observed),
                    Reopen(part),
                ]
            )
        ]
    )


def steps_of(plan):
    return [
        (step.action, step.part, step.at)
        for steps in (*(m.steps for m in plan.movements), plan.unfinished)
        for step in steps
    ]


def random_fact(rng, hub, layout, timetable, now):
    """A position on or off the route, or a delay that is heard of afterwards."""
    name = rng.choice(timetable.trains).name
    near = [step for step in steps_of(hub.route(name)) if abs(step[2] - now) < 25]
    if near and rng.random() < 0.6:
        _, part, at = rng.choice(near)
        return Position(name, part=part, observed_at=rng.choice([at, now, now]))
    if rng.random() < 0.5:
        return Position(name, part=rng.choice(layout.parts).name, observed_at=now)
    return random_delay(rng, timetable, 15, observed_at=now, policy=_policy(rng, 0.3))


def commits(hub, layout, timetable, seed, count):
    """With an odd seed, half of the events are facts, in order of time."""
    rng = random.Random(seed)
    for turn in range(count):
        try:
            if seed % 2 and rng.random() < 0.5:
                yield hub.report(random_fact(rng, hub, layout, timetable, 150 * turn // count))
            else:
                yield hub.report(random_event(rng, layout, timetable))
        except InputError:
            continue


def events_of_every_kind(hub, layout, seed, count):
    """By the seed, they are in order of time or not, include facts or not, and name their own policies or not."""
    rng = random.Random(seed)
    for turn in range(count):
        now, timetable = 150 * turn // count, hub._state.timetable
        train, observed = rng.choice(timetable.trains), rng.choice([None, now, now, rng.randrange(200)])
        if (kind := rng.random()) < 0.12:
            later = rng.randrange(100)
            movements = tuple(replace(m, start=m.start + later) for m in train.movements)
            event = Book(replace(train, name=f"x{turn}", movements=movements), observed_at=observed)
        elif kind < 0.24:
            track = rng.choice(layout.parts).name
            event = Platform(train.name, track=track, movement=rng.choice([None, 0, 1]), observed_at=observed)
        elif kind < 0.32:
            event = Reinstate(train.name, observed_at=observed)
        elif kind < 0.4:
            event = Cancel(train.name, movement=rng.choice([None, 0, 1]), observed_at=observed)
        elif kind < 0.6 and seed % 2:
            event = random_fact(rng, hub, layout, timetable, now)
        else:
            event = random_event(rng, layout, timetable)
        if seed % 3 == 0:
            event = replace(event, observed_at=now)
        if seed % 5 < 2:
            event = replace(event, policy=rng.choice(POLICIES))
        yield replace(event, policy=None) if seed % 5 == 4 else event
