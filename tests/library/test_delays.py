import math
from dataclasses import replace

import pytest

import maeder
from maeder import Delay, Hub, InputError
from support.hubs import arrivals, draw, loop, parts_of, timetable, train


def two_at_a_platform(policy="late-train", **settings):
    """Train 1 has P from 10 until 105, and train 2 from 210."""
    trains = timetable(train("1", "WA", 0, "PA", 100, "EA"), train("2", "WA", 200, "PA", 300, "EA"))
    return Hub(loop(), trains, policy=policy, **settings)


def test_a_stop_absorbs_a_delay_and_lateness_counts_from_the_published_plan():
    decision = two_at_a_platform().report(Delay("1", movement=0, delay=30))

    assert (decision.status, decision.source, decision.version, decision.ready) == ("rerouted", "table", 2, 30)
    assert [(m.departure, m.arrival, m.late) for m in decision.plans[0].movements] == [(30, 50, 30), (100, 110, 0)]


def test_a_preview_changes_nothing():
    hub = two_at_a_platform()
    before = hub.view()

    assert hub.preview(Delay("1", movement=1, delay=500, policy="knock-on")).status == "knock_on"
    assert hub.view() == before


def test_a_train_is_not_sent_to_a_platform_that_it_cannot_leave_in_time():
    hub = two_at_a_platform()
    hub.report(Delay("1", movement=0, ready=400))
    hub.report(Delay("1", movement=1, ready=250))

    decision = hub.report(Delay("1", movement=0, ready=0))

    # It would have to stand on P until 250, which train 2 needs from 210 until its rear leaves at 305.
    assert arrivals(decision)[0] == 315


def test_no_safe_plan_strands_the_train_and_names_who_runs_into_it():
    hub = two_at_a_platform()

    decision = hub.report(Delay("1", movement=1, ready=250))

    assert (decision.status, decision.blocked_by, decision.latest_ready) == ("no_safe_plan", ("2",), 205)
    assert [(c.train, c.part, c.start, c.end) for c in decision.conflicts] == [("2", "P", 210, 305)]
    assert (decision.plans[0].state, len(decision.plans[0].movements)) == ("stranded", 1)
    assert [plan.state for plan in hub.preview(Delay("2", movement=0, delay=9999)).plans] == ["planned", "planned"]
    assert hub.report(Delay("1", movement=1, ready=205)).plans[0].state == "planned"


def test_beyond_the_window_the_search_answers():
    hub = two_at_a_platform(window=60)

    assert [hub.preview(Delay("1", movement=0, delay=delay)).source for delay in (60, 60.001)] == ["table", "search"]


def test_of_equally_early_routes_the_committed_one_stays():
    for track in "PQ":
        through = timetable(train("1", "WA", 0, "EA"))
        routes = Hub(loop(), timetable(train("1", "WA", 0, "EA", via=(track,))), policy="late-train").view().plans

        decision = Hub(loop(), through, routes=routes, policy="late-train").report(Delay("1", delay=50))

        assert parts_of(decision.plans[0].movements[0]) == ["W", track, "E"]


def test_a_train_waits_at_its_origin_rather_than_on_the_way():
    hub = Hub(loop(), timetable(train("1", "WA", 0, "PA"), train("2", "PA", 100, "EA")), policy="late-train")

    steps = hub.route("1").movements[0].steps

    assert [(step.part, step.wait) for step in steps if step.wait] == [("W", 95)]
    assert hub.slips == (maeder.Slip("1", 0, 0, 95),)


def test_no_new_plan_acts_before_the_report_was_observed():
    assert (
        two_at_a_platform().report(Delay("1", movement=0, ready=40, observed_at=40)).plans[0].movements[0].departure
        == 40
    )


def test_a_late_report_of_being_on_time_does_not_call_the_train_back():
    assert two_at_a_platform().report(Delay("1", movement=0, delay=0, observed_at=15)).status == "unchanged"


def test_a_minimum_dwell_carries_a_delay_on():
    hub = Hub(loop(), timetable(train("1", "WA", 0, "PA", 100, "EA", dwell=60)), policy="late-train")

    assert arrivals(hub.report(Delay("1", movement=0, delay=50))) == [70, 140]


def test_a_track_may_stand_for_the_movement():
    assert two_at_a_platform().preview(Delay("1", track=" p ", delay="+1m")).movement == 1


@pytest.mark.parametrize("ready", ["+300", " +300", " +5m"])
def test_a_relative_time_cannot_tell_apart_two_movements_from_one_track(ready):
    legs = maeder.Movement("WA", "EA", 0), maeder.Movement("EB", "WB", 200), maeder.Movement("WA", "EA", 400)
    hub = Hub(loop(), timetable(maeder.Train("1", 50, 10, legs)), policy="late-train")
    with pytest.raises(InputError, match="all start from W; name one"):
        hub.preview(Delay("1", track="W", ready=ready))


@pytest.mark.parametrize(
    ("delay", "message"),
    [
        (Delay("11", movement=0, delay=1), "unknown train '11'; did you mean '1'"),
        (Delay("1", movement=2, delay=1), "movements 0 to 1, not 2"),
        (Delay("1", movement=-1, delay=1), "movements 0 to 1, not -1"),
        (Delay("1", delay=1), "name one, or its track"),
        (Delay("1", track="Q", delay=1), "no movement that starts from Q"),
        (Delay("1", movement=0), "either a ready time or a delay"),
        (Delay("1", movement=0, ready=1, delay=1), "not both"),
        (Delay("1", movement=0, ready=math.nan), "not nan"),
        (Delay("1", movement=0, delay=math.inf), "not inf"),
        (Delay("1", movement=0, ready="2024-03-31T07:00:00Z"), "no service date"),
    ],
)
def test_a_bad_report_names_its_cause_and_changes_nothing(delay, message):
    hub = two_at_a_platform()
    with pytest.raises(InputError, match=message):
        hub.report(delay)
    assert hub.version == 1


def test_a_timetable_that_cannot_be_placed_says_which_train_and_why():
    with pytest.raises(InputError, match="train 2 cannot be placed: blocked: train 1 has P"):
        Hub(
            draw("W s1 P", stops="P"),
            timetable(train("1", "WA", 0, "PA"), train("2", "WA", 50, "PA")),
            policy="late-train",
        )


def test_a_movement_must_start_where_the_last_one_ended():
    broken = maeder.Train("1", 50, 10, (maeder.Movement("WA", "PA", 0), maeder.Movement("QA", "EA", 60)))
    with pytest.raises(InputError, match="movement 1: it starts at 'QA', but the movement before ends at 'PA'"):
        Hub(loop(), timetable(broken), policy="late-train")


def test_routes_rounded_to_a_millisecond_are_made_exact_again():
    trains = timetable(*(train(str(n), "WA", 0, "EA", speed=7, length=53) for n in range(8)))
    exact = Hub(loop(), trains, policy="late-train").view().plans
    rounded = [
        maeder.TrainPlan(
            p.train, tuple(replace(m, steps=tuple(replace(s, at=round(s.at, 3)) for s in m.steps)) for m in p.movements)
        )
        for p in exact
    ]

    hub = Hub(loop(), trains, routes=rounded, policy="late-train")

    assert rounded != list(exact)
    assert [plan.movements[0].steps for plan in hub.view().plans] == [plan.movements[0].steps for plan in exact]


def test_unsafe_routes_are_refused():
    (plan,) = Hub(loop(), timetable(train("1", "WA", 0, "EA")), policy="late-train").view().plans
    both = timetable(train("1", "WA", 0, "EA"), train("2", "WA", 0, "EA"))
    with pytest.raises(InputError, match="the routes are not safe: occupancy on W"):
        Hub(loop(), both, routes=[plan, maeder.TrainPlan("2", plan.movements)], policy="late-train")
