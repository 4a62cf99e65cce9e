"""What the library says and draws about driven trains."""

import csv
import json
import subprocess
import sys
from dataclasses import replace

import pytest

import maeder
from maeder import Hub, InputError
from maeder._bench.timetables import dense_timetable
from maeder._cli import wording
from maeder._formats.plans.plan_csv import plan_csv
from maeder._formats.plans.plan_json import plan_json
from maeder._hub.queries.speed_profile import speed_profile
from maeder._model.policy import POLICIES
from maeder._page.documents import hub_json
from maeder._pictures import canvas, occupancy, speed
from support.hubs import DRIVEN, STATION, draw, loop, timetable, train
from support.systems import command
from support.troubled_days import troubled_day


def changed(layout, **fields):
    return maeder.Layout(tuple(replace(part, **fields.get(part.name, {})) for part in layout.parts))


def driven(name, *stops):
    return replace(train(name, *stops, length=100, speed=20), acceleration=0.5, braking=0.5)


@pytest.fixture(scope="module")
def hub():
    """From a stand over 1,000 m and a switch, to a stand 600 m further."""
    layout = draw("O T s P", stops="O P", T=1000, P=600)
    return Hub(layout, timetable(driven("1", "OA", 0, "PA"), signal_margin=30), policy="late-train")


def test_a_plan_file_keeps_speeds_and_reservations_and_is_taken_back(hub, tmp_path):
    view = hub.view()
    (tmp_path / "plan.json").write_text(json.dumps(plan_json(view.plans)))

    plans = maeder.read_plan(tmp_path / "plan.json")

    steps = [(s.speed, s.reserved, s.from_stand) for s in plans[0].movements[0].steps]
    assert steps == [(0, 0, True), (20, 50, False), (20, 50, False)]
    assert Hub(view.layout, view.timetable, routes=plans, policy=view.policy).view() == view
    last = list(csv.DictReader(plan_csv(plans).splitlines()))[-1]
    assert (last["speed"], last["reserved"], last["from_stand"]) == ("20.0", "50.0", "no")


def test_a_plan_without_speeds_is_refused_for_a_train_with_rates(hub):
    view = hub.view()
    movement = view.plans[0].movements[0]
    bare = replace(movement, steps=tuple(maeder.Step(step.action, step.part, step.at) for step in movement.steps))

    with pytest.raises(InputError, match="train '1': movement 0: the step at 'T' has no speed"):
        maeder.check(view.layout, view.timetable, [maeder.TrainPlan("1", (bare,))])


def test_charts_show_reserved_time_and_speed(hub):
    view = hub.view()
    profile = speed_profile(view, view.plans[0], 0)

    assert ("P", 70, None, 50) in dict(hub_json(view)["ways"])["1"]
    assert b">reserved<" in canvas.render(occupancy.draw(view), "svg")
    assert {(0, 0), (400, 20), (1200, 20), (1600, 0)} <= {(round(x), round(v)) for x, v in profile.curve}
    assert profile.signals == [1000, 1600]
    with pytest.raises(InputError, match="movement 3"):
        speed.draw(view, view.plans[0], 3)


@pytest.mark.parametrize("folder", [DRIVEN, STATION], ids=lambda folder: folder.name)
def test_every_movement_has_a_speed_curve_that_meets_its_steps(folder):
    layout = maeder.read_layout(folder / "layout.json")
    view = Hub(layout, maeder.read_timetable(folder / "timetable.json", layout), policy="late-train").view()
    assert any(visit.reserved is not None for visit in view.visits) == (folder == DRIVEN)
    for plan in view.plans:
        for k, movement in enumerate(plan.movements):
            profile = speed_profile(view, plan, k)
            places = [place for place, _ in profile.curve]
            out = profile.stock.length * (movement.steps[-1].action == "exit")
            assert [s.part.name for s in profile.stretches] == [s.part for s in movement.steps if s.action != "exit"]
            assert (places, places[-1]) == (sorted(places), pytest.approx(profile.distance + out))


def test_text_names_a_stop_on_the_way():
    layout = draw("O T s P E", stops="O P", T=1000, P=600)
    hub = Hub(
        layout,
        timetable(driven("1", "PA", 500, "EA"), driven("2", "OA", 600, "PA"), signal_margin=30),
        policy="late-train",
    )

    plan = hub.report(maeder.Halt("2", track="T", until=800, observed_at=601)).plans[0]

    assert "    stops on T at 00:11:30" in [line[:26] for line in wording.plan_lines(plan, None)]


def test_a_stop_needs_a_signal():
    layout = changed(draw("W T E", T=500), T={"signalled": "B"})

    with pytest.raises(InputError, match="cannot stand at TA: T has no signal"):
        Hub(layout, timetable(driven("1", "WA", 0, "TA")), policy="late-train")
    assert Hub(layout, timetable(driven("1", "EB", 0, "T")), policy="late-train").route("1").movements[0].goal == "TB"


@pytest.mark.parametrize(
    ("fields", "reason"),
    [({"one_way": "B", "electrified": True}, "against a one-way track"), ({}, "it needs electricity")],
)
def test_the_reason_names_what_bars_the_way(fields, reason):
    layout = changed(loop(), W={"electrified": True}, E={"electrified": True}, P=fields, Q=fields)

    with pytest.raises(InputError, match=reason):
        Hub(layout, timetable(replace(train("1", "WA", 0, "EA"), needs_electricity=True)), policy="late-train")


@pytest.mark.parametrize("folder", [DRIVEN, STATION], ids=lambda folder: folder.name)
def test_a_generated_driven_timetable_satisfies_the_outside_judge(folder, tmp_path, shared):
    layout, day, plan = folder / "layout.json", tmp_path / "day.json", tmp_path / "plan.json"
    assert command("generate", layout, "--trains", 60, "--driven", "-o", day).returncode == 0
    plan.write_text(command("plan", layout, day, "--json").stdout)

    judged = subprocess.run([sys.executable, "-B", shared / "check_driven.py", layout, day, plan], capture_output=True)

    assert (judged.returncode, json.loads(plan.read_text())["slips"]) == (0, []), judged


@pytest.mark.parametrize("policy", POLICIES)
def test_a_driven_day_has_nothing_unsafe_and_no_past_rewritten(policy):
    layout = maeder.read_layout(DRIVEN / "layout.json")

    day = troubled_day(Hub(layout, dense_timetable(layout, 60, 4, driven=True), policy=policy), 4)

    assert {"Delay", "Halt"} <= day.kinds.keys()


def test_an_extra_train_without_rates_takes_the_gentlest_of_the_hub():
    layout = maeder.read_layout(DRIVEN / "layout.json")
    day = maeder.read_timetable(DRIVEN / "timetable.json", layout)
    hub, extra = (
        Hub(layout, day),
        maeder.Train("X", 100, 20, (maeder.Movement("west-2", "east-2", 40_000),), braking=0.9),
    )

    hub.report(maeder.Book(extra))

    booked = hub.view().timetable.trains[-1]
    assert (booked.acceleration, booked.braking) == (min(each.acceleration for each in day.trains), 0.9)
