"""Rates, limits, signals and reservations, in hubs that are small enough to work out by hand."""

from dataclasses import replace

import pytest

import maeder
from maeder import Book, Hub, Layout, Part
from support.hubs import draw, loop, parts_of, timetable, train

HAIR = 0.005


def fitted(layout, **fields_by_part):
    return Layout(tuple(replace(part, **fields_by_part.get(part.name, {})) for part in layout.parts))


def driven(*stops, acceleration=0.5, braking=0.5, **more):
    return replace(train(*stops, **more), acceleration=acceleration, braking=braking)


def shifted(plan, seconds, from_step=0):
    (movement,) = plan.movements
    moved = (replace(step, at=step.at + seconds) for step in movement.steps[from_step:])
    steps = (*movement.steps[:from_step], *moved)
    return replace(plan, movements=(replace(movement, arrival=movement.arrival + seconds, steps=steps),))


def broken(layout, trains, *plans):
    return {conflict.rule for conflict in maeder.check(layout, trains, plans)}


def worked_example(**line):
    layout = fitted(draw("O L s P", stops="O P", L=1000, P=600), L=line)
    return layout, timetable(driven("1", "OA", 0, "PA", length=100, speed=20), signal_margin=30)


def test_the_worked_example():
    hub = Hub(*worked_example())
    (movement,) = hub.route("1").movements

    assert [(s.part, s.at, s.speed, s.reserved, s.from_stand) for s in movement.steps] == [
        ("L", 0, 0, 0, True),
        ("s", 70, 20, 50, False),
        ("P", 70, 20, 50, False),
    ]
    assert movement.arrival == 120
    assert [(v.reserved, v.start, v.end) for v in hub.view().visits if v.part == "s"] == [(50, 70, 75)]


def test_without_a_signal_the_route_is_reserved_from_the_one_before():
    (movement,) = Hub(*worked_example(signalled="B")).route("1").movements

    assert [(step.at, step.reserved) for step in movement.steps] == [(0, 0), (70, 0), (70, 0)]


@pytest.mark.parametrize(
    ("seconds", "fault"), [(-HAIR, "moves on too early"), (HAIR, "waits on a track that it runs through")]
)
def test_a_run_is_driven_flat_out(seconds, fault):
    layout, trains = worked_example()
    plan = Hub(layout, trains).route("1")

    assert broken(layout, trains, plan) == set()
    assert broken(layout, trains, shifted(plan, seconds, from_step=1)) == {fault}


def test_a_train_stops_only_at_a_signal():
    layout, trains = worked_example()
    (movement,) = Hub(layout, trains).route("1").movements
    # From stand to stand, 1,000 m take 90 s, and 600 m take twice the square root of 1,200.
    steps = (movement.steps[0], *(replace(step, at=100, speed=0) for step in movement.steps[1:]))
    plan = maeder.TrainPlan("1", (replace(movement, arrival=100 + 2 * 1200**0.5, steps=steps),))

    assert broken(layout, trains, plan) == set()
    assert broken(worked_example(signalled="B")[0], trains, plan) == {"waits on a track that it runs through"}


@pytest.mark.parametrize(
    ("heading", "limit", "rules", "departure", "rule"),
    [
        # At 5 m/s the first train's rear is on the line at 10 and off it at 30.
        ("LA", 5, {"following": 0}, 30, "occupancy"),
        ("LA", 5, {"following": 25}, 35, "headway"),
        ("LB", 5, {"crossing": 10}, 40, "headway"),
        # The second could stop short of the hub until 25 m before it, or 100 m at its top speed.
        ("LA", 5, {"signal_margin": 30}, 30 + 30 + 5, "reservation"),
        ("LA", None, {"signal_margin": 30}, 15 + 30 + 10, "reservation"),
        ("LA", None, {"signal_margin": 0, "following": 0}, 15 + 0 + 10, "reservation"),
        ("LA", None, {"signal_margin": 9000}, 15 + 9000 + 10, "reservation"),
    ],
)
def test_a_second_train_goes_exactly_on_the_limit(heading, limit, rules, departure, rule):
    layout = fitted(draw("L"), L={"max_speed": limit})
    trains = timetable(driven("1", "LA", 0, "LA"), driven("2", heading, 0, heading), **rules)
    first, second = Hub(layout, trains, policy="late-train").view().plans

    assert second.movements[0].departure == departure
    assert broken(layout, trains, first, second) == set()
    assert broken(layout, trains, first, shifted(second, -HAIR)) == {rule}
    assert broken(layout, trains, shifted(first, HAIR), second) == {rule}


def test_a_reservation_made_hours_before_the_entry_is_judged():
    layout = fitted(draw("W s1 E", "V s1", W=50_000), W={"signalled": ""})
    trains = timetable(train("slow", "WA", 0, "EA", speed=5), train("quick", "VA", 1, "EA"), signal_margin=30)
    slow, quick = Hub(layout, trains, policy="late-train").view().plans

    assert broken(layout, trains, slow, quick) == set()
    assert broken(layout, trains, slow, shifted(quick, 100 - quick.movements[0].departure)) == {"reservation"}


def test_a_train_that_starts_from_a_stand_is_slow_to_clear():
    layout = draw("P s1 E", stops="P")
    trains = timetable(*(driven(name, "PA", 0, "EA", acceleration=0.25) for name in "12"), following=40)
    first, second = Hub(layout, trains, policy="late-train").view().plans

    assert second.movements[0].departure == 20 + 40
    assert broken(layout, trains, first, shifted(second, -HAIR)) == {"headway"}


def test_a_reversal_is_a_walk_and_a_run_from_stand_to_stand():
    layout, trains = draw("P s1 E", stops="P"), timetable(driven("1", "PB", 0, "EA"))
    plan = Hub(layout, trains, policy="late-train").route("1")

    assert [(step.action, step.at) for step in plan.movements[0].steps[:2]] == [("reverse", 0), ("enter", 10 + 20)]
    assert broken(layout, trains, shifted(plan, -HAIR, from_step=1)) == {"moves on too early"}


@pytest.mark.parametrize(
    ("kind", "double_slip", "straight", "turning"),
    [("switch", False, "00", "01 10 11"), ("switch", True, "01 10", "00 11"), ("half_slip", False, "00 11", "01")],
)
def test_a_turn_speed_binds_off_the_straight_until_the_rear_has_left(kind, double_slip, straight, turning):
    west = [Part(f"a{n}", "track", 100, (), ("x",)) for n in (0, 1)]
    east = [Part(f"b{n}", "track", 100, ("x",)) for n in (0, 1)]
    slip = Part("x", kind, 0, ("a0", "a1"), ("b0", "b1"), turn_speed=5, double_slip=double_slip)
    hub = Hub(Layout((slip, *west, *east)), timetable(), policy="late-train")

    for ways, arrival in ((straight, 20), (turning, 10 + 50 / 5 + 5)):
        for a, b in ways.split():
            for stops in ((f"a{a}A", 0, f"b{b}A"), (f"b{b}B", 0, f"a{a}B")):
                assert hub.preview(Book(train("1", *stops))).plans[0].movements[0].arrival == arrival


def test_a_one_way_track_is_run_over_in_its_heading_only():
    plain = loop(Q=200)
    layout = fitted(plain, P={"one_way": "A"})
    trains = timetable(train("east", "WA", 0, "EA"), train("west", "EB", 500, "WB"))

    assert [parts_of(plan.movements[0])[1] for plan in Hub(layout, trains, policy="late-train").view().plans] == [
        "P",
        "Q",
    ]
    assert broken(layout, trains, *Hub(plain, trains, policy="late-train").view().plans) == {
        "runs against a one-way track"
    }


def test_no_train_reverses_on_a_one_way_track():
    plain = loop(Q=200)
    layout, trains = fitted(plain, P={"one_way": "A"}), timetable(train("1", "WA", 0, "WB"))

    assert parts_of(Hub(layout, trains, policy="late-train").route("1").movements[0]) == ["W", "Q", "W"]
    assert broken(layout, trains, Hub(plain, trains, policy="late-train").route("1")) == {"reverses on a one-way track"}


def test_an_electric_train_keeps_under_the_wires_if_the_layout_has_any():
    unmarked = loop(Q=200)
    layout = fitted(unmarked, **{name: {"electrified": True} for name in "WQE"})
    electric = replace(train("electric", "WA", 0, "EA"), needs_electricity=True)
    trains = timetable(electric, train("diesel", "WA", 500, "EA"))

    assert [parts_of(plan.movements[0])[1] for plan in Hub(layout, trains, policy="late-train").view().plans] == [
        "Q",
        "P",
    ]
    assert broken(layout, trains, *Hub(unmarked, trains, policy="late-train").view().plans) == {
        "needs electricity on a track that has none"
    }
