"""A driven train that is already moving when something comes into its way."""

from dataclasses import replace

import pytest

from maeder import Close, Delay, Halt, Hub, Layout, Part
from maeder._model.policy import POLICIES
from support.hubs import conflicts_ahead, draw, timetable, train


def driven(*stops, **more):
    return replace(train(*stops, length=100, speed=20, **more), acceleration=0.5, braking=0.5)


def line(*trains, policy="late-train", **settings):
    """Three tracks of 1 km. At 20 m/s each takes 50 s, and stopping takes 400 m and 40 s."""
    layout = draw("W s1 M s2 E", stops="M", W=1000, M=1000, E=1000)
    return Hub(layout, timetable(*trains, signal_margin=30), policy=policy, **settings)


def steps(decision, train=0):
    plan = decision.plans[train]
    return [
        (s.part, round(s.at), round(s.speed)) for m in plan.movements for s in m.steps if not s.part.startswith("s")
    ]


def test_it_stops_at_the_last_signal_before_a_closure():
    decision = line(driven("1", "WA", 0, "EA")).report(Close("E", end=300, observed_at=40, replan=True))

    assert steps(decision)[:3] == [("W", 0, 20), ("M", 50, 20), ("E", 300, 0)]
    assert decision.conflicts == ()


def test_it_keeps_the_parts_that_are_already_reserved_for_it():
    # E is reserved from 80 s, when the train is 400 m from the signal.
    decision = line(driven("1", "WA", 0, "EA")).report(Close("E", end=300, observed_at=81, replan=True))

    assert (decision.plans, [conflict.part for conflict in decision.conflicts]) == ((), ["E"])


@pytest.mark.parametrize("policy", POLICIES)
def test_it_stops_on_a_track_that_closes_under_it(policy):
    # It is on M from 50 s, and could be off it at 105 s.
    hub = line(driven("1", "WA", 0, "EA"), policy=policy)

    decision = hub.report(Close("M", start=70, end=300, observed_at=60, replan=True))

    assert steps(decision)[:3] == [("W", 0, 20), ("M", 50, 20), ("E", 300, 0)]
    assert decision.conflicts == ()


def test_a_halt_ends_its_run_on_that_track():
    decision = line(driven("1", "WA", 0, "EA")).report(Halt("1", track="W", until=200, observed_at=70))

    assert steps(decision)[:2] == [("W", 0, 20), ("M", 200, 0)]


@pytest.mark.parametrize("policy", ["late-train", "least-delay"])
def test_it_waits_at_the_signal_behind_a_train_that_has_not_left(policy):
    hub = line(driven("1", "WA", 0, "MA", 200, "EA"), driven("2", "WA", 300, "EA"), policy=policy)

    decision = hub.report(Delay("1", movement=1, ready=600, observed_at=600))

    # Train 1's rear is off E after 75 s. Train 2 may reserve E 30 s later, which it does 50 s after it starts.
    assert steps(decision, 1)[:2] == [("W", 300, 20), ("M", 655, 0)]
    assert conflicts_ahead(hub) == []


def test_a_hub_with_too_many_ways_says_so():
    # Seven switches in a row, each pair joined by two short tracks, give 2 ** 6 ways.
    parts = [Part("W", "track", 100, (), ("s0",)), Part("E", "track", 100, ("s6",), ())]
    for n in range(7):
        west, east = (f"a{n - 1}", f"b{n - 1}") if n else ("W",), (f"a{n}", f"b{n}") if n < 6 else ("E",)
        parts.append(Part(f"s{n}", "switch", 0, west, east))
        parts += [Part(name, "track", 10, (f"s{n}",), (f"s{n + 1}",)) for name in east if n < 6]

    assert Hub(Layout(tuple(parts)), timetable(driven("1", "WA", 0, "EA")), policy="late-train").bounded_trains == (
        "1",
    )
    assert line(driven("1", "WA", 0, "EA")).bounded_trains == ()
