"""A speed restriction holds for the runs that meet it, as far as their trains can still brake."""

from itertools import pairwise

import pytest

from maeder import Delay, Hub, Lift, Position, Restrict
from maeder._model.policy import POLICIES
from maeder._wire import storage
from support.linked_sheets import read

BRAKING = 1.2
"""No train of the bundled station brakes harder."""


@pytest.fixture(params=POLICIES)
def hub(request, tmp_path):
    rows = "S 1,regional,west-1,07:10,2,07:12,east-1,,,,\nS 2,regional,west-1,07:30,1,07:50,west-2,,,,\n"
    return Hub(*read(tmp_path, rows), policy=request.param)


def entries(hub, train, part=None):
    steps = (step for movement in hub.route(train).movements for step in movement.steps)
    return [step for step in steps if step.action == "enter" and part in (None, step.part)]


def test_a_limit_that_comes_too_late_is_listed_and_the_plan_can_still_be_driven(hub):
    before, near = hub.route("S 1"), entries(hub, "S 1")[-2]
    hub.report(Position("S 1", part=near.part, observed_at=near.at))

    decision = hub.report(Restrict("east-1", speed=2, observed_at=near.at + 0.5))

    assert [(c.train, c.part, c.rule) for c in decision.conflicts] == [("S 1", "east-1", "restriction")]
    assert hub.route("S 1") == before


@pytest.mark.parametrize("seconds", [1, 5, 9, 13, 17, 30, 45, 60])
def test_a_train_either_brakes_at_its_own_rate_or_is_listed(hub, seconds):
    now = entries(hub, "S 1", "platform-2")[0].at - seconds
    past = [each for step in entries(hub, "S 1") if step.at < now for each in (step.at, step.speed)]

    decision = hub.report(Restrict("platform-2", speed=3, observed_at=now))

    steps = hub.route("S 1").movements[0].steps
    assert [each for step in steps if step.at < now for each in (step.at, step.speed)] == pytest.approx(past, abs=1e-5)
    assert all(one.speed - other.speed <= BRAKING * (other.at - one.at) + 1e-6 for one, other in pairwise(steps))
    is_too_fast = steps[-1].part == "platform-2" and steps[-1].speed > 3.0001
    assert [c.rule for c in decision.conflicts] == ["restriction"] * is_too_fast
    assert is_too_fast or seconds > 5
    assert not is_too_fast or seconds < 60


def test_a_train_that_passes_again_after_the_restriction_runs_at_full_speed(hub):
    leaves = hub.route("S 2").movements[-1]
    hub.report(Restrict("platform-1", speed=5, start="07:20", end="07:40", observed_at="07:00"))
    assert hub.route("S 2").movements[0].steps[-1].speed <= 5.0001
    assert hub.route("S 2").movements[-1] == leaves


def test_a_train_that_is_delayed_beyond_the_restriction_loses_its_limit(hub):
    running = hub.route("S 1").movements[0].arrival - hub.route("S 1").movements[0].departure
    hub.report(Restrict("west-1", speed=10, start="07:00", end="07:15", observed_at="06:50"))
    comes = hub.report(Delay("S 1", movement=0, delay="10m", observed_at="06:55")).plans[0].movements[0]
    assert comes.arrival - comes.departure == pytest.approx(running)


def test_limits_survive_a_restart_and_go_with_the_lift(hub):
    before = hub.view().plans
    hub.report(Restrict("west-1", speed=10, observed_at="06:50"))
    slowed, hub._state = hub.view().plans, storage.restore(storage.capture(hub._state)())
    assert before != hub.view().plans == slowed
    hub.report(Lift("west-1", observed_at="06:55"))
    assert hub.view().plans == before


@pytest.mark.parametrize("order", [1, -1])
def test_a_lift_for_a_later_time_may_overtake_its_restriction(hub, order):
    reports = Restrict("east-1", speed=5, observed_at="07:00"), Lift("east-1", start="07:11", observed_at="07:02")
    for report in reports[::order]:
        hub.report(report)
    restored = storage.restore(storage.capture(hub._state)())
    assert restored.closures == hub._state.closures
    assert [each.end for each in hub.view().restrictions] == [7 * 3600 + 11 * 60]


def test_a_train_that_speeds_up_after_a_lift_keeps_its_past(hub):
    hub.report(Restrict("west-1", speed=2, observed_at="07:00"))
    comes_in = entries(hub, "S 1")[0].at
    hub.report(Lift("west-1", observed_at=comes_in + 30))
    hub.report(Position("S 1", part="w1", observed_at=comes_in + 90))
    assert entries(hub, "S 1")[0].at == comes_in


def test_a_driver_who_is_changing_ends_can_keep_to_a_new_limit(hub):
    assert hub.report(Restrict("platform-1", speed=3, observed_at="07:30:10")).conflicts == ()
