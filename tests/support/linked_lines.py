"""Seeded small hubs with connections and portions, each also as a problem for the exact solver.

Two thresholds of the least-delay policy are no part of that problem, so the cases keep clear of them. Every time and
price is a multiple of 15 s, so no gain is below the 10 s for which a table's answer is kept. The news comes an hour
ahead, when new times for a train cost 0.01 s and not 10 s, which can only decide between equal plans.
"""

import random
from dataclasses import dataclass, replace
from itertools import pairwise, product

from maeder import Batch, Close, Connection, Delay, Hub, Layout, Movement, Timetable, Train
from support.hubs import draw

TICK = 15
SPEED = 8  # A joining portion need not slow down from this.
UNIT = TICK * SPEED
FIRST_START, NEWS_AT = 600, -3000
LINES = ("W s1 P,Q s2 E", "W,N s0 s1 P,Q s2 s3 E,F", "W s1 P,Q s2 L s3 R,T s4 E")
PLATFORMS = "PQRT"


@dataclass(frozen=True)
class Case:
    stages: list[list[str]]
    layout: Layout
    timetable: Timetable
    events: tuple = ()

    def at_price(self, price):
        return replace(self, timetable=replace(self.timetable, broken_connection_price=price))

    def hub(self):
        return Hub(self.layout, self.timetable, policy="least-delay")

    def news(self):
        return self.events[0] if len(self.events) == 1 else Batch(self.events)

    def stage(self, part):
        return next(n for n, parts in enumerate(self.stages) if part in parts)

    def passed(self, origin, goal):
        """The stages from one location to the other, with both."""
        first, last = self.stage(origin[:-1]), self.stage(goal[:-1])
        return range(first, last + 1) if first < last else range(first, last - 1, -1)

    def running(self):
        return {part.name: int(part.length) // SPEED for part in self.layout.parts}

    def ready(self, train, k):
        delays = [e.delay for e in self.events if isinstance(e, Delay) and (e.train, e.movement) == (train.name, k)]
        return train.movements[k].start + sum(delays)

    def calls(self):
        """Each arrival at a platform, by the name under which a connection finds it."""
        movements = ((train, k, m) for train in self.timetable.trains for k, m in enumerate(train.movements))
        return {m.service or train.name: (train, k) for train, k, m in movements if is_platform(m.goal)}

    def host_call(self, portion):
        (own,) = portion.movements
        platform = (own.origin if divides(portion) else own.goal)[:-1]
        hosts = (call for call in self.calls().values() if call[0].name == portion.portion_of)
        return next((host, k) for host, k in hosts if host.movements[k].goal[:-1] == platform)


def is_platform(location):
    return location[0] in PLATFORMS


def divides(train):
    return is_platform(train.movements[0].origin)


def ticks(rng, least, most):
    return TICK * rng.randint(least, most)


def empty_line(rng):
    stages = [stage.split(",") for stage in rng.choice(LINES).split()]
    lengths = {}
    for parts in stages:
        if not parts[0].startswith("s"):
            lengths |= dict.fromkeys(parts, UNIT * rng.randint(2 if is_platform(parts[0]) else 1, 4))
    joints = [f"{west} {east}" for before, after in pairwise(stages) for west, east in product(before, after)]
    # No train can reverse, so its routes are the choices of one part a stage.
    parts = tuple(replace(part, parking=is_platform(part.name)) for part in draw(*joints, **lengths).parts)
    headways = {"following_headway": ticks(rng, 1, 4), "crossing_headway": ticks(rng, 1, 3)}
    free = dict.fromkeys(("platform_change_price", "route_change_price", "reversal_price"), 0)
    return Case(stages, Layout(parts), Timetable((), **headways, **free))


def duration(case, origin, goal):
    return sum(case.running()[case.stages[n][0]] for n in case.passed(origin, goal)[is_platform(origin) :])


def movement(case, origin, goal, start, **more):
    departure = start if is_platform(origin) else None
    return Movement(origin, goal, start, arrival=start + duration(case, origin, goal), departure=departure, **more)


def stopping_train(rng, case, name, start, units, long_call=None):
    heading = rng.choice("AB")
    stages = case.stages if heading == "A" else case.stages[::-1]
    stops = [stages[0], *(parts for parts in stages if is_platform(parts[0])), stages[-1]]
    places, movements = [rng.choice(parts) + heading for parts in stops], []
    for k, (origin, goal) in enumerate(pairwise(places)):
        others = [part + heading for part in stops[k + 1] if part != goal[:-1]]
        more = {
            "dwell": ticks(rng, 0, 2) if k else 0,
            "alternatives": tuple(others) if is_platform(goal) and rng.random() < 0.6 else (),
            "service": f"{name}{k}" if k else "",
        }
        movements.append(movement(case, origin, goal, start, **more))
        start = movements[-1].arrival + (ticks(rng, 14, 20) if k == long_call else ticks(rng, 2, 10))
    return Train(name, UNIT * units, SPEED, tuple(movements), priority=rng.choice([1, 1, 2, 3]))


def host_and_portion(rng, case, name, start, joins):
    """The portion comes or goes by either end of the platform."""
    k = rng.randrange(sum(is_platform(parts[0]) for parts in case.stages))
    host, heading, work = stopping_train(rng, case, name, start, 2, k), rng.choice("AB"), ticks(rng, 1, 4)
    call, end = host.movements[k], rng.choice(case.stages[0 if joins == (heading == "A") else -1]) + heading
    platform, moves = call.goal[:-1] + heading, call.arrival + ticks(rng, 4, 10)
    if joins:
        own = movement(case, end, platform, moves + 2 * TICK - duration(case, end, platform), dwell=work)
    else:
        own = movement(case, platform, end, moves, dwell=work)
    return host, Train(f"{name}-portion", UNIT, SPEED, (own,), portion_of=name, priority=rng.choice([1, 2]))


def with_trains(case, trains):
    return replace(case, timetable=replace(case.timetable, trains=tuple(trains)))


def is_punctual(case):
    view = case.hub().view()
    plans = {plan.train: plan.movements for plan in view.plans}
    return all(
        [(m.departure, m.arrival) for m in plans[train.name]] == [(m.start, m.arrival) for m in train.movements]
        for train in case.timetable.trains
    )


def with_dense_timetable(rng, case):
    """The hub improves only what news reaches, so the published plan must leave nothing to improve."""
    couplings = rng.choice([[True], [False], [True, False]])
    groups = couplings + [None] * (rng.randint(4, 6) - 2 * len(couplings))
    rng.shuffle(groups)
    start = FIRST_START
    for name, joins in zip("ABCDGH", groups, strict=False):
        while True:
            if joins is None:
                added = [stopping_train(rng, case, name, start, rng.randint(1, 2))]
            else:
                added = host_and_portion(rng, case, name, start, joins)
            if is_punctual(fuller := with_trains(case, [*case.timetable.trains, *added])):
                break
            start += TICK
        case = fuller
    return case


def with_connections(rng, case):
    """They all fit the timetable. Of those at one station, the ones with little time to change are taken."""
    trains, possible = {train.name: train for train in case.timetable.trains}, []
    for (name, (feeder, j)), train in product(case.calls().items(), trains.values()):
        for k, leaving in enumerate(train.movements):
            arriving = feeder.movements[j]
            is_there = case.stage(arriving.goal[:-1]) == case.stage(leaving.origin[:-1])
            is_other = (feeder.portion_of or feeder.name) != (train.portion_of or train.name)
            if is_there and is_other and (spare := leaving.start - arriving.arrival) > 0:
                possible.append((spare, name, train.name, k))
    for spare, name, follower, k in sorted(possible)[: rng.randint(2, 5)]:
        connection = Connection(name, max(TICK, spare - ticks(rng, 0, 4)), ticks(rng, 4, 30))
        movements = list(trains[follower].movements)
        movements[k] = replace(movements[k], connections=(*movements[k].connections, connection))
        trains[follower] = replace(trains[follower], movements=tuple(movements))
    return with_trains(case, trains.values())


def random_case(seed):
    rng = random.Random(seed)
    case = with_connections(rng, with_dense_timetable(rng, empty_line(rng)))
    events = []
    for train in rng.sample(case.timetable.trains, rng.randint(1, 3)):
        k = rng.choice([0, rng.randrange(len(train.movements))])
        events.append(Delay(train.name, movement=k, delay=ticks(rng, 2, 24), observed_at=NEWS_AT))
    if rng.random() < 0.3:
        host, k = case.host_call(rng.choice([train for train in case.timetable.trains if train.portion_of]))
        start = host.movements[k].arrival + ticks(rng, -8, 8)
        events.append(
            Close(host.movements[k].goal[:-1], start=start, end=start + ticks(rng, 4, 40), observed_at=NEWS_AT)
        )
    return replace(case, events=tuple(events))


def train_problem(case, train):
    origin, goal = train.movements[0].origin, train.movements[-1].goal
    choices = {n: case.stages[n] for n in case.passed(origin, goal)}
    choices[case.stage(origin[:-1])] = [origin[:-1]]
    movements, order, calls = [], list(choices), case.calls()
    for k, m in enumerate(train.movements):
        choices[case.stage(m.goal[:-1])] = [location[:-1] for location in (m.goal, *m.alternatives)]
        connections = [
            {
                "feeder": (calls[each.train][0].name, calls[each.train][1]),
                "change": each.change_time,
                "latest": m.start + each.longest_wait,
            }
            for each in m.connections
        ]
        movements.append(
            {
                "first": order.index(case.stage(m.origin[:-1])) + is_platform(m.origin),
                "last": order.index(case.stage(m.goal[:-1])),
                "ready": case.ready(train, k),
                "dwell": m.dwell,
                "departure": m.departure,
                "arrival": m.arrival,
                "connections": connections,
            }
        )
    coupling = {"host": None}
    if train.portion_of:
        host, k = case.host_call(train)
        call = host.movements[k]
        choices[shared := case.stage(call.goal[:-1])] = [location[:-1] for location in (call.goal, *call.alternatives)]
        coupling = {"host": (host.name, k), "shared_stage": shared, "divides": divides(train)}
    return coupling | {
        "name": train.name,
        "eastbound": origin.endswith("A"),
        "passing": train.length // SPEED,
        "priority": train.priority,
        "stages": list(choices.items()),
        "movements": movements,
    }


def problem_of(case):
    """It is made of the input alone."""
    rules = case.timetable
    return {
        "running": case.running(),
        "following": rules.following_headway,
        "crossing": rules.crossing_headway,
        "price": round(rules.broken_connection_price),
        "closures": [{"part": e.part, "start": e.start, "end": e.end} for e in case.events if isinstance(e, Close)],
        "trains": [train_problem(case, train) for train in rules.trains],
    }


def stays_of(case, plan):
    """By stage, the part that a train takes, and when it enters and leaves that."""
    steps = [step for movement in plan.movements for step in movement.steps]
    assert not [step for step in steps if step.at % 1]
    entries = [(step.part, int(step.at)) for step in steps]
    if is_platform(origin := plan.movements[0].origin):
        entries.insert(0, (origin[:-1], None))
    if steps[-1].action != "exit":
        entries.append((None, None))
    return {case.stage(part): (part, enter, leave) for (part, enter), (_, leave) in pairwise(entries)}
