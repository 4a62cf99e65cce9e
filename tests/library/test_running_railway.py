"""A report fixes a train's past and its way to the next signal. All the rest is plan, and no conflict is silent."""

from dataclasses import replace

import pytest

from maeder import Cancel, Close, Delay, Halt, Hub, Position, Reopen
from maeder._model.policy import POLICIES
from support.hubs import conflicts_ahead, draw, timetable, train

every_policy = pytest.mark.parametrize("policy", POLICIES)


def driven(*stops):
    return replace(train(*stops, length=100, speed=20), acceleration=0.5, braking=0.5)


def terminus_road(policy):
    """W - M - P - E, each 1 km, with a signal at each end. "ahead" stands on P from 170 s to 400 s.

    "behind" comes in at 450 s, is on M at 500 s, and reserves P at 530 s, when it is 400 m from M's signal.
    """
    layout = draw("W s1 M s2 P s3 E", stops="P", W=1000, M=1000, P=1000, E=1000)
    trains = driven("ahead", "WA", 0, "PA", 400, "EA"), driven("behind", "WA", 450, "PA", 900, "EA")
    return Hub(layout, timetable(*trains, signal_margin=10), policy=policy)


def visit(hub, name, part):
    return next(v for v in hub.view().visits if (v.train, v.part) == (name, part))


def waits_for_the_platform(hub):
    entry = visit(hub, "behind", "P")
    return (entry.reserved or entry.start) >= visit(hub, "ahead", "P").end + 10 - 1e-6


@every_policy
@pytest.mark.parametrize(
    "first",
    [
        Position("behind", part="W", observed_at=455),
        Position("behind", part="W", observed_at=447),
        Position("behind", part="M", observed_at=505),
        Delay("behind", movement=0, ready=456, observed_at=470),
        Delay("behind", movement=0, ready=452, observed_at=300),
    ],
    ids=["seen late", "seen early", "seen late further on", "left late", "only an estimate"],
)
def test_a_train_that_has_been_reported_on_still_stops_behind_one_that_has_not_left(first, policy):
    hub = terminus_road(policy)
    hub.report(first)

    decision = hub.report(Delay("ahead", movement=1, ready=700, observed_at=510))

    assert (decision.conflicts, conflicts_ahead(hub)) == ((), [])
    assert [plan.state for plan in hub.view().plans] == ["planned", "planned"]
    assert waits_for_the_platform(hub)


@every_policy
@pytest.mark.parametrize("at", range(435, 530, 13))
def test_it_is_stopped_wherever_it_is_assumed_to_be_as_long_as_it_can_brake(at, policy):
    """From 430 s it has reserved its entry, but is still outside."""
    hub = terminus_road(policy)

    decision = hub.report(Delay("ahead", movement=1, ready=700, observed_at=at))

    assert decision.conflicts == ()
    assert hub.route("ahead").movements[1].departure == 700
    assert waits_for_the_platform(hub)


@every_policy
def test_a_conflict_that_nothing_can_prevent_is_listed_until_it_is_over(policy):
    hub = terminus_road(policy)
    hub.report(Position("behind", part="M", observed_at=500))

    first = hub.report(Halt("ahead", track="P", until=700, observed_at=540))
    other_news = hub.report(Close("W", start=5000, end=5100, observed_at=545))
    repeated = hub.report(Position("behind", part="M", observed_at=500))

    assert [(c.train, c.other, c.part, c.rule) for c in first.conflicts] == [("behind", "ahead", "P", "occupancy")]
    assert repeated.status == "ignored"
    assert other_news.conflicts == repeated.conflicts == hub.view().conflicts == first.conflicts
    assert hub.report(Reopen("W", observed_at=5050)).conflicts == hub.view().conflicts == ()


@every_policy
def test_a_moving_train_takes_another_way_from_a_switch_that_is_not_yet_reserved(policy):
    layout = draw("W s1 P s2 E", "s1 Q s2", W=1000, P=500, Q=600, E=1000)
    hub = Hub(layout, timetable(driven("1", "WA", 0, "EA"), signal_margin=10), policy=policy)
    hub.report(Position("1", part="W", observed_at=3))

    (movement,) = hub.report(Close("P", observed_at=20, replan=True)).plans[0].movements

    assert [(s.part, s.speed) for s in movement.steps if s.part in "WQ"] == [("W", 20), ("Q", 20)]


@every_policy
@pytest.mark.parametrize(
    "report", [Position("behind", part="W", observed_at=470), Delay("behind", movement=0, ready=470, observed_at=475)]
)
def test_a_late_train_waits_for_a_closure_that_it_would_have_passed_in_time(report, policy):
    hub = terminus_road(policy)
    assert hub.report(Close("s2", start=560, end=800, observed_at=100)).conflicts == ()

    assert hub.report(report).conflicts == ()
    assert visit(hub, "behind", "s2").start >= 800


@every_policy
def test_a_stranding_ends_with_a_closure_that_has_run_out(policy):
    hub = terminus_road(policy)
    hub.report(Close("P", start=420, end=600, observed_at=300))
    hub.report(Delay("ahead", movement=1, ready=500, observed_at=390))

    decision = hub.report(Delay("ahead", movement=1, ready=1000, observed_at=990))

    assert decision.plans[0].movements[1].departure == 1000
    assert [plan.state for plan in hub.view().plans] == ["planned", "planned"]
    assert waits_for_the_platform(hub)


def test_a_train_is_not_guessed_to_wait_on_a_track_that_another_was_seen_to_pass():
    layout = draw("W s1 P s2 E", "s1 Q s2", stops="P Q")
    trains = (
        train("stuck", "WA", 0, "PA", 100, "EA"),
        train("due", "WA", 200, "PA", 300, "EA"),
        train("passing", "WA", 400, "EA", via=("Q",)),
    )
    hub = Hub(layout, timetable(*trains), policy="late-train")
    assert hub.report(Delay("stuck", movement=1, ready=5000, observed_at=90)).status == "no_safe_plan"

    decision = hub.report(Position("passing", part="Q", observed_at=410))

    assert decision.conflicts == ()
    assert visit(hub, "due", "W").start > 410


def test_a_delay_with_no_time_comes_while_the_train_behind_can_still_be_held():
    # When "ahead" is due out, "behind" is already on the long switch in front of the platform.
    layout = draw("W s1 P E", stops="P", s1=400)
    trains = train("ahead", "WA", 0, "PA", 200, "EA"), train("behind", "WA", 180, "PA", 400, "EA")
    hub = Hub(layout, timetable(*trains), policy="knock-on")

    decision = hub.report(Delay("ahead", movement=1, ready=300))

    assert (decision.status, decision.conflicts) == ("knock_on", ())
    assert visit(hub, "behind", "P").start >= visit(hub, "ahead", "P").end


def test_a_stranding_ends_when_the_movement_that_had_no_way_is_cancelled():
    layout = draw("W s1 P s2 E", stops="P")
    hub = Hub(layout, timetable(train("1", "WA", 100, "PA", 300, "EA")), policy="least-delay")
    hub.report(Close("E", start=10, observed_at=0))
    assert hub.route("1").movements == ()

    hub.report(Cancel("1", movement=1, observed_at=20))

    assert (hub.route("1").state, [movement.goal for movement in hub.route("1").movements]) == ("cancelled", ["PA"])
