"""Reports about the past, and strandings that end."""

from dataclasses import replace

import pytest

from maeder import Book, Cancel, Close, Delay, Gone, Halt, Hub, Position
from support.hubs import arrivals, conflicts_ahead, draw, loop, timetable, train


def line(*more):
    """Train 1 is on P from 10 to 100, and train 2 from 210 to 300."""
    trains = train("1", "WA", 0, "PA", 100, "EA"), train("2", "WA", 200, "PA", 300, "EA")
    return Hub(draw("W s1 P s2 E", stops="P"), timetable(*trains, *more), policy="late-train")


def test_a_late_start_heard_of_afterwards_frees_no_track():
    hub = line()

    decision = hub.report(Delay("1", movement=0, delay=4, observed_at=40))
    extra = hub.report(Book(train("extra", "EB", 41, "WB"), observed_at=41))

    assert arrivals(decision) == [24, 110]
    assert extra.plans[0].movements[0].departure > 110


def test_a_train_long_gone_does_not_come_in_again():
    hub = line()

    assert arrivals(hub.report(Delay("1", movement=0, delay=4, observed_at=9000))) == [24, 110]
    assert arrivals(hub.report(Delay("1", movement=1, ready=8500, observed_at=8400))) == [24, 8510]


def test_a_ready_time_still_to_come_means_that_it_has_not_left():
    assert arrivals(line().report(Delay("1", movement=0, ready=60, observed_at=40))) == [80, 110]


def test_a_halt_heard_of_afterwards_shifts_what_has_happened():
    assert arrivals(line().report(Halt("1", track="W", until=30, observed_at=45))) == [40, 110]


def test_a_late_start_in_the_past_stays_behind_the_train_that_was_there_first():
    hub = Hub(draw("L"), timetable(train("1", "LA", 0, "LA"), train("2", "LA", 50, "LA")), policy="late-train")

    assert hub.report(Delay("1", ready=55, observed_at=500)).plans[0].movements[0].departure == 75


@pytest.mark.parametrize(("heard", "told", "second_leaves"), [(500, ["1"], 25), (20, ["1", "2"], 35)])
def test_a_headway_broken_in_the_past_is_a_fact_and_one_ahead_is_kept(heard, told, second_leaves):
    hub = Hub(draw("L"), timetable(train("1", "LA", 0, "LA"), train("2", "LA", 25, "LA")), policy="late-train")

    decision = hub.report(Delay("1", ready=10, observed_at=heard))

    assert ([plan.train for plan in decision.plans], decision.conflicts) == (told, ())
    assert (hub.route("2").movements[0].departure, conflicts_ahead(hub)) == (second_leaves, [])


@pytest.mark.parametrize("policy", ["late-train", "knock-on"])
def test_a_stranding_ends_however_many_trains_were_due_through_it(policy):
    hub = line(train("3", "WA", 400, "EA"))
    assert hub.report(Delay("1", movement=1, ready=900, observed_at=90)).status == "no_safe_plan"

    decision = hub.report(Delay("1", movement=1, ready=1000, observed_at=1000, policy=policy))

    assert (decision.plans[0].train, arrivals(decision)) == ("1", [20, 1010])
    assert [plan.state for plan in hub.view().plans] == ["planned"] * 3
    assert [step.at for step in hub.route("2").movements[0].steps] == [200, 1005, 1005]
    assert hub.route("3").movements[0].departure > 1005


def test_a_train_behind_a_cancelled_one_waits_until_that_is_gone():
    hub = line()
    hub.report(Halt("1", track="P", until=80_000, observed_at=40))
    hub.report(Cancel("1", observed_at=50))

    decision = hub.report(Gone("1", observed_at=700))

    assert [step.at for step in decision.plans[1].movements[0].steps] == [200, 705, 705]


def test_a_decision_that_strands_a_train_and_frees_its_blocker_gives_both_a_plan():
    hub = line()
    hub.report(Delay("1", movement=1, ready=400, observed_at=90))

    decision = hub.report(Delay("2", movement=0, delay=0, observed_at=95))

    assert (decision.status, decision.blocked_by, decision.reason) == ("rerouted", (), "")
    assert [(plan.train, plan.state) for plan in decision.plans] == [("2", "planned"), ("1", "planned")]


def test_a_booking_that_fails_still_holds_trains_back_and_adds_none():
    hub = line()
    hub.report(Halt("1", track="P", until=80_000, observed_at=40))
    hub.report(Cancel("1", observed_at=50))

    assert hub.report(Book(train("extra", "WA", 300, "EA"), observed_at=300)).status == "no_safe_plan"
    assert [plan.state for plan in hub.view().plans] == ["cancelled", "planned"]
    assert hub.route("2").movements[0].arrival > 80_000


@pytest.mark.parametrize("stops", [("WA", 0, "PB"), ("WA", 0, "PB", 100, "WB")])
def test_a_halted_train_does_not_reverse_before_it_can_go_on(stops):
    hub = Hub(loop(), timetable(train("1", *stops)), policy="late-train")

    steps = hub.report(Halt("1", track="P", until=500, observed_at=15)).plans[0].movements[0].steps

    assert (steps[-1].action, steps[-1].part, steps[-1].at) == ("reverse", "P", 500)


@pytest.mark.parametrize("policy", ["late-train", "knock-on", "least-delay"])
def test_a_train_that_turns_out_not_to_have_left_goes_as_soon_as_it_is_ready(policy):
    trains = timetable(train("1", "WA", 0, "PA", 100, "EA"), train("2", "WA", 200, "PA", 300, "EA"))
    hub = Hub(draw("W s1 P s2 E", stops="P"), trains, policy=policy)

    decision = hub.report(Delay("1", movement=1, ready=900, observed_at=900))

    # Train 2 has been waiting on W, and comes onto P when the rear of train 1 has left it.
    assert [(plan.train, plan.movements[0].arrival) for plan in decision.plans] == [("1", 20), ("2", 915)]
    assert decision.plans[0].movements[1].departure == 900


@pytest.mark.parametrize("policy", ["late-train", "knock-on"])
def test_a_report_that_was_overtaken_sends_no_train_into_one_held_back_meanwhile(policy):
    """Trains 1 and 3 are stranded on P and R. By 250, train 2 waits on W, which train 5 has to pass."""
    layout = draw("W s1 P s2 E", "s1 Q s2", "V s3 R s4 F", "L", stops="P Q R")
    trains = (
        train("1", "WA", 0, "PA", 100, "EA"),
        train("2", "WA", 200, "PA", 300, "EA"),
        train("3", "VA", 0, "RA", 100, "FA"),
        train("4", "VA", 600, "FA"),
        train("5", "WA", 400, "EA"),
        train("6", "LA", 250, "LA"),
    )
    hub = Hub(layout, timetable(*trains), policy="late-train")
    hub.report(Position("6", part="L", observed_at=250))
    for name in "13":
        assert hub.report(Delay(name, movement=1, ready=900)).status == "no_safe_plan"

    decision = hub.report(Delay("5", ready=450, observed_at=50, policy=policy))

    # Train 2 leaves W when train 1 has left P, and train 5 does not enter W before that.
    assert [step.at for step in hub.route("2").movements[0].steps] == [200, 905, 905]
    assert decision.plans[0].state == "stranded" or decision.plans[0].movements[0].departure > 905
    assert conflicts_ahead(hub) == []


def test_an_early_train_that_meets_one_which_cannot_stop_is_listed():
    """Train 1 is seen leaving P for W, and has no signal on M. Train 2 is seen coming the other way."""
    drawn = draw("W s1 M s2 P", stops="P")
    layout = replace(drawn, parts=tuple(replace(p, signalled="A") if p.name == "M" else p for p in drawn.parts))
    second = replace(train("2", "WA", 300, "PA", 400, "WB"), acceleration=1, braking=1)
    hub = Hub(layout, timetable(train("1", "WA", 0, "PA", 100, "WB"), second), policy="late-train")
    hub.report(Position("1", part="M", observed_at=hub.route("1").movements[1].steps[2].at))
    decision = hub.report(Position("2", part="s1", observed_at=125))
    assert ("2", "M", "occupancy", "1") in {(c.train, c.part, c.rule, c.other) for c in decision.conflicts}
    assert conflicts_ahead(hub) == []


@pytest.mark.parametrize("policy", ["late-train", "knock-on", "least-delay"])
@pytest.mark.parametrize("obstacle", ["train", "closure"])
def test_an_early_train_brakes_for_what_cannot_make_way(policy, obstacle):
    """Train 2 is seen four minutes early, with two signals ahead. It needs 50 m to stop, and P is taken until 100."""
    first = train("1", "WA", 0, "PA", 100, "EA") if obstacle == "train" else train("1", "WA", 900, "EA")
    second = replace(train("2", "WA", 300, "PA", 400, "EA"), acceleration=1, braking=1)
    hub = Hub(draw("W s1 M s2 P s3 E", stops="P"), timetable(first, second), policy=policy)
    if obstacle == "closure":
        hub.report(Close("P", start=50, end=100, observed_at=40))

    hub.report(Position("2", part="W", observed_at=60))

    steps = {step.part: step for step in hub.route("2").movements[0].steps}
    assert (steps["W"].at, steps["P"].at >= 100) == (60, True)
    assert conflicts_ahead(hub) == []
