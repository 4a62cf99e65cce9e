"""Seeded small hubs in which every duration is a whole number of seconds, unless they are driven."""

import random
from dataclasses import replace

import maeder
from maeder import Layout, Movement, Part, Timetable, Train
from maeder._model.sections import with_berths


def random_layout(rng):
    """Two or three lines, joined by switches, slips and crossings. Some parts lie the other way round."""
    parts = {}

    def add(kind, length, *west, stop=False):
        name = f"{kind[0]}{len(parts)}"
        parts[name] = {"kind": kind, "length": length, "sides": [list(west), []], "stop": stop}
        for other in west:
            parts[other]["sides"][1].append(name)
        return name

    def track(*west, stop):
        return add("track", rng.choice([0, 2, 4, 4, 6, 8]) if not stop else rng.choice([4, 6, 8]), *west, stop=stop)

    ends = [track(stop=line > 0 and rng.random() < 0.5) for line in range(rng.choice([2, 2, 3]))]
    for stage in range(rng.choice([2, 3, 4])):
        upper = rng.randrange(len(ends) - 1)
        kind = rng.choice(["switch", "switch", "half_slip", "crossing", "crossover"])
        if kind == "crossover":
            ends[upper] = add("switch", rng.choice([0, 2]), ends[upper])
            ends[upper + 1] = add("switch", rng.choice([0, 2]), ends[upper + 1], ends[upper])
        else:
            ends[upper] = ends[upper + 1] = add(kind, rng.choice([0, 2]), ends[upper], ends[upper + 1])
        ends = [track(end, stop=rng.random() < (0.7 if stage % 2 == 0 else 0.25)) for end in ends]
    made = []
    for name, part in parts.items():
        a_side, b_side = map(tuple, part["sides"])
        if part["kind"] in ("track", "switch") and rng.random() < 0.3:
            a_side, b_side = b_side, a_side
        reversible = part["stop"] and rng.random() < 0.85
        made.append(
            Part(name, part["kind"], part["length"], a_side, b_side, reversible=reversible, parking=part["stop"])
        )
    return Layout(tuple(made))


def _random_train(rng, layout, name, extras):
    def opens(part, side):
        return part.kind == "track" and not part.parking and not side

    entries = [p.name + h for p in layout.parts for h, side in (("A", p.a_side), ("B", p.b_side)) if opens(p, side)]
    exits = [p.name + h for p in layout.parts for h, side in (("B", p.a_side), ("A", p.b_side)) if opens(p, side)]
    stops = [p.name + heading for p in layout.parts if p.parking or p.name.endswith(")") for heading in "AB"] or exits
    places = [
        rng.choice(entries * 2 + stops[:3]),
        *rng.choices(stops, k=rng.choice([0, 1, 1, 2])),
        rng.choice(exits * 3 + stops[:2]),
    ]
    start, movements = rng.randrange(80), []
    for origin, goal in zip(places, places[1:], strict=False):  # noqa: RUF007
        more = {}
        if extras:
            tracks = [part.name for part in layout.parts if part.kind == "track"]
            more = {"dwell": rng.choice([0, 0, 3]), "via": tuple(rng.sample(tracks, rng.random() < 0.15))}
            more["alternatives"] = tuple(rng.sample(stops, goal in stops and rng.random() < 0.4))
        movements.append(Movement(origin, goal, start, **more))
        start += rng.randrange(30)
    return Train(name, rng.choice([2, 4]), rng.choice([1, 2]), tuple(movements))


def _driven_part(rng, part):
    """Uneven speeds and rates keep two different routes from taking exactly as long."""
    more = {"max_speed": rng.choice([None, None, None, 0.7, 1.3, 1.9])}
    if part.kind == "track":
        more["signalled"] = rng.choice(["AB", "AB", "A", "B", ""])
        more["one_way"] = rng.choice("AB") if rng.random() < 0.06 else ""
        more["electrified"] = rng.random() < 0.9
    elif part.kind != "crossing":
        more["turn_speed"] = rng.choice([None, 0.6, 1.1])
        more["double_slip"] = part.kind == "switch" and len(part.a_side) == len(part.b_side) == 2
    return replace(part, **more)


def _driven_train(rng, train):
    acceleration, braking = rng.choices([None, 0.13, 0.29, 0.61], k=2) if rng.random() < 0.85 else (None, None)
    return replace(
        train,
        speed=rng.choice([1, 2, 3.1]),
        movements=tuple(replace(movement, start=2 * movement.start) for movement in train.movements),
        acceleration=acceleration,
        braking=braking,
        needs_electricity=rng.random() < 0.3,
    )


def with_connections(timetable):
    """Each later movement waits for the train before its own."""
    trains = []
    for feeder, train in zip((timetable.trains[-1], *timetable.trains), timetable.trains, strict=False):
        links = (maeder.Connection(feeder.name, 5, 40),)
        later = (replace(movement, connections=links) for movement in train.movements[1:])
        trains.append(replace(train, movements=(train.movements[0], *later)))
    return replace(timetable, trains=tuple(trains))


def _with_sections(layout):
    inner = [part for part in layout.parts if part.parking and part.a_side and part.b_side and part.length >= 6]
    if not inner:
        return layout
    return with_berths(layout, inner[0].name, [("A", inner[0].length / 2), ("B", inner[0].length / 2)])


def random_hub(seed, trains=6, extras=True, driven=False, sections=False):
    """A layout and as many random trains, up to `trains`, as can be routed in it.

    A driven one mixes rates, limits, missing signals, one-way tracks and electricity, and may have a signal margin.
    """
    rng = random.Random(seed)
    rules = {"following_headway": rng.choice([0, 2, 7]), "crossing_headway": rng.choice([0, 3, 6]), "walking_speed": 1}
    if driven:
        rules["signal_margin"] = rng.choice([None, 0, 4, 9])
    while True:
        layout, placed = random_layout(rng), []
        if driven:
            layout = Layout(tuple(_driven_part(rng, part) for part in layout.parts))
        if sections:
            layout = _with_sections(layout)
        for _ in range(12 * trains):
            train = _random_train(rng, layout, str(len(placed)), extras)
            if driven:
                train = _driven_train(rng, train)
            try:
                maeder.Hub(layout, Timetable((*placed, train), **rules), policy="late-train")
            except maeder.InputError:
                continue
            placed.append(train)
            if len(placed) == trains:
                break
        if len(placed) >= 2:
            return layout, Timetable(tuple(placed), **rules)


def random_delay(rng, timetable, most=60, **more):
    train = rng.choice(timetable.trains)
    return maeder.Delay(train.name, movement=rng.randrange(len(train.movements)), delay=rng.randrange(most), **more)
