"""What a control system needs to set routes, on hubs worked by hand."""

import copy
import json
import pickle
from dataclasses import replace
from datetime import date

import pytest

import maeder
from maeder import Hub, Layout, Part
from maeder._formats.plans.answer_json import decision_json
from maeder._formats.plans.plan_json import plan_json
from support.hubs import loop, timetable, train

STOPPING = train("1", "WA", 0, "PA", 60, "EA")
TO_Q = maeder.Platform("1", track="Q")


def settings(plan):
    return [
        (m.origin, m.goal, m.published_goal, [(s.part, s.switch_position, s.cleared) for s in m.steps])
        for m in plan.movements
    ]


def by_way_of(track, straight, published):
    """The front is on s1 at 10, on s2 at 60 and out at 70. The rear follows 5 s later."""
    return [
        ("WA", f"{track}A", published, [("W", None, 15), ("s1", ("W", track, straight), 15), (track, None, 65)]),
        (f"{track}A", "EA", None, [("s2", (track, "E", straight), 65), ("E", None, 75), ("E", None, 75)]),
    ]


def test_a_platform_change_turns_both_switches_and_moves_the_next_origin():
    hub = Hub(loop(), timetable(STOPPING), policy="late-train")
    assert settings(hub.route("1")) == by_way_of("P", True, None)

    assert settings(hub.report(TO_Q).plans[0]) == by_way_of("Q", False, "PA")
    assert settings(hub.report(maeder.Platform("1", track="P")).plans[0]) == by_way_of("P", True, None)


def test_a_position_is_the_same_from_the_other_side_and_a_parked_train_never_clears():
    plan = Hub(loop(), timetable(train("1", "EB", 0, "QB")), policy="late-train").route("1")

    assert settings(plan) == [("EB", "QB", None, [("E", None, 15), ("s2", ("Q", "E", False), 15), ("Q", None, None)])]


def test_a_train_that_starts_from_a_stand_clears_later():
    """At 1 m/s², the rear has come 50 m after 10 s. It then runs the rest of E and its own length at 10 m/s."""
    plan = Hub(
        loop(), timetable(replace(train("1", "QA", 60, "EA"), acceleration=1, braking=1)), policy="late-train"
    ).route("1")

    assert settings(plan) == [("QA", "EA", None, [("s2", ("Q", "E", False), 70), ("E", None, 80), ("E", None, 80)])]


@pytest.mark.parametrize(
    ("kind", "double_slip", "goal", "expected"),
    [
        ("switch", True, "E1", ("W0", "E1", True)),
        ("switch", True, "E0", ("W0", "E0", False)),
        ("half_slip", False, "E0", ("W0", "E0", True)),
        ("half_slip", False, "E1", ("W0", "E1", False)),
        ("crossing", False, "E1", None),
    ],
)
def test_slips_have_a_position_and_a_crossing_has_none(kind, double_slip, goal, expected):
    west = [Part(name, "track", 100, (), ("x",)) for name in ("W0", "W1")]
    east = [Part(name, "track", 100, ("x",)) for name in ("E0", "E1")]
    layout = Layout((*west, Part("x", kind, 0, ("W0", "W1"), ("E0", "E1"), double_slip=double_slip), *east))

    (movement,) = Hub(layout, timetable(train("1", "W0A", 0, f"{goal}A")), policy="late-train").route("1").movements

    assert [step.switch_position for step in movement.steps] == [None, expected, None, None]


def test_a_movement_is_a_value_that_keeps_its_origin():
    movement = Hub(loop(), timetable(STOPPING), policy="late-train").report(TO_Q).plans[0].movements[0]

    assert movement == replace(movement) != replace(movement, origin="QA")
    for kept in (replace(movement, late=1), copy.deepcopy(movement), pickle.loads(pickle.dumps(movement))):
        assert settings(maeder.TrainPlan("1", (kept,))) == by_way_of("Q", False, "PA")[:1]


def test_the_fields_reach_grpc_the_json_and_a_plan_file(gateway_only, tmp_path):
    _, client = gateway_only
    calendar = maeder.Calendar(date(2026, 3, 10), "UTC")
    client.publish(loop(), timetable(STOPPING, calendar=calendar))

    decision = client.report(TO_Q)

    (tmp_path / "plan.json").write_text(json.dumps(plan_json(decision.plans, calendar)))
    (told,) = client.decisions(decision.version - 1, follow=False)
    for plan in (*decision.plans, *told.plans, client.route("1"), *maeder.read_plan(tmp_path / "plan.json")):
        assert settings(plan) == by_way_of("Q", False, "PA")
    movement = decision_json(decision, calendar)["plans"][0]["movements"][0]
    assert (movement["origin"], movement["published_goal"]) == ("WA", "PA")
    assert movement["steps"][1]["switch_position"] == {"a_side": "W", "b_side": "Q", "straight": False}
    assert movement["steps"][1]["cleared_time"] == "2026-03-10T00:00:15+00:00"
