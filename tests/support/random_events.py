"""Seeded events for the hubs of `random_hubs`."""

import random

from maeder import Cancel, Close, Gone, Halt, InputError, Position, Reopen
from support.random_hubs import random_delay


def random_event(rng, layout, timetable):
    observed = rng.choice([None, rng.randrange(150)])
    name, part = rng.choice(timetable.trains).name, rng.choice(layout.parts).name
    start, knock_on = rng.randrange(150), rng.random() < 0.4
    return rng.choice(
        [
            random_delay(rng, timetable, most, observed_at=observed, knock_on=knock_on)
            for most in (1, 1, 20, 20, 60, 60, 200)
        ]
        + [Halt(name, track=part, until=start, observed_at=observed, knock_on=knock_on)] * 4
        + [
            Close(
                part,
                start=start,
                end=rng.choice([None, start + 20]),
                replan=rng.random() < 0.7,
                observed_at=observed,
                knock_on=knock_on,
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
    return [step[:3] for steps in (*(m.steps for m in plan.movements), plan.unfinished) for step in steps]


def random_fact(rng, hub, layout, timetable, now):
    """A position on or off the route, or a delay that is heard of afterwards."""
    name = rng.choice(timetable.trains).name
    near = [step for step in steps_of(hub.route(name)) if abs(step[2] - now) < 25]
    if near and rng.random() < 0.6:
        _, part, at = rng.choice(near)
        return Position(name, part=part, observed_at=rng.choice([at, now, now]))
    if rng.random() < 0.5:
        return Position(name, part=rng.choice(layout.parts).name, observed_at=now)
    return random_delay(rng, timetable, 15, observed_at=now, knock_on=rng.random() < 0.3)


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
