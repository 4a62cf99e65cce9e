"""Small hubs to reason about by hand."""

from itertools import pairwise
from pathlib import Path

import maeder
from maeder import Layout, Movement, Part, Timetable, Train, _core
from maeder._model.layout_index import core_rules

ROOT = Path(__file__).parent.parent.parent
EXAMPLES = Path(maeder.__file__).parent / "_examples"
STATION = EXAMPLES / "station"
DRIVEN = EXAMPLES / "driven"
LATE = maeder.Delay("IC-3021", movement=0, delay=240)


def draw(*lines, stops="", **lengths):
    """Each line joins parts from west (a-side) to east (b-side). Names that begin with s are switches of 0 m.

    Tracks are 100 m unless given. Trains may park and reverse on `stops`.
    """
    sides = {}
    for line in lines:
        names = line.split()
        for name in names:
            sides.setdefault(name, ([], []))
        for west, east in pairwise(names):
            if east not in sides[west][1]:
                sides[west][1].append(east)
                sides[east][0].append(west)
    parts = []
    for name, (a_side, b_side) in sides.items():
        kind, stop = "switch" if name.startswith("s") else "track", name in stops.split()
        length = lengths.get(name, 0 if kind == "switch" else 100)
        parts.append(Part(name, kind, length, tuple(a_side), tuple(b_side), reversible=stop, parking=stop))
    return Layout(tuple(parts))


def train(name, *stops, length=50, speed=10, **last_movement):
    """train("1", "WA", 0, "PA", 60, "EA") leaves W at 0 for P, and P at 60 for E."""
    legs = list(zip(stops[0::2], stops[2::2], stops[1::2], strict=False))
    return Train(name, length, speed, (*(Movement(*leg) for leg in legs[:-1]), Movement(*legs[-1], **last_movement)))


def timetable(*trains, following=20, crossing=10, **more):
    return Timetable(trains, following_headway=following, crossing_headway=crossing, walking_speed=5, **more)


def loop(**lengths):
    """W - s1 < P, Q > s2 - E. A train of 50 m at 10 m/s takes 10 s over each track, and 5 s to pass a point."""
    return draw("W s1 P s2 E", "s1 Q s2", stops="P Q", **lengths)


def arrivals(decision):
    return [movement.arrival for movement in decision.plans[0].movements]


def parts_of(movement):
    return [step.part for step in movement.steps if step.action == "enter" and not step.part.startswith("s")]


def own_conflicts(view):
    """The conflicts that no stranded, cancelled or removed train explains, by a checker made afresh."""
    stuck = {plan.train for plan in view.plans if plan.state != "planned"}
    found = maeder.check(view.layout, view.timetable, view.plans)
    return [c for c in found if not {c.train, c.other} & stuck or (c.other is None and "not routed" not in c.rule)]


def conflicts_ahead(hub):
    """What a checker made afresh finds ahead that a train could still avoid, other than running into a stuck one."""
    state, now = hub._state, hub._state.clock.now
    checker = _core.Checker(state.index.core, core_rules(state.rules), 0)
    for number, record in enumerate(state.records):
        assert record.state != "planned" or record.plan.movement_count == len(record.earliest)
        checker.set(number, state.core_trains[number], record.plan, record.earliest, record.settled)
    checker.set_dependencies(state.links.resolve(state))

    def is_avoidable(conflict):
        own, other = state.records[conflict.train], state.records[conflict.other]
        is_stuck = other.state != "planned" and conflict.theirs[1] == _core.FOREVER
        fixed = max(state.traffic.cut_at(conflict.train, now).steps, own.driven_steps)
        return conflict.move > fixed and own.state != "gone" and not is_stuck

    found = [c for c in checker.ahead(now) if c.other is None or is_avoidable(c)]
    return [(c.train, c.rule, c.other, state.index.parts.all[c.part]) for c in found]


def knowledge(hub, trains=None):
    """All that reports have told the hub, and nothing that it has planned."""
    state = hub._state
    told = [
        # A portion is amended when its host's plan changes platform.
        (r.known._replace(amendment=None) if t.portion_of else r.known, r.state == "gone", r.seen, r.halted_at)
        for r, t in zip(state.records[:trains], state.timetabled, strict=False)
    ]
    return told, state.closures, state.clock.now
