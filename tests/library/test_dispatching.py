"""Knock-on recovery, halts, cancellations, closures, extra trains and slack."""

import math
from dataclasses import replace

import pytest

from maeder import Book, Cancel, Close, Delay, Gone, Halt, Hub, HubMovedError, InputError, Margin, Position, Reopen
from maeder._bench.baseline import delay_by_holding
from maeder._bench.timetables import dense_timetable
from support.hubs import arrivals, draw, loop, own_conflicts, parts_of, timetable, train
from support.troubled_days import troubled_day

LATE = Delay("1", movement=1, ready=400)


def platform_hub(*more, alternatives=(), policy="late-train", **settings):
    second = train("2", "WA", 200, "PA", 300, "EA")
    second = replace(second, movements=(replace(second.movements[0], alternatives=alternatives), second.movements[1]))
    return Hub(loop(), timetable(train("1", "WA", 0, "PA", 100, "EA"), second, *more), policy=policy, **settings)


def test_an_event_is_decided_by_its_own_policy_or_else_the_hubs():
    asked = [(hub, own) for hub in ("late-train", "knock-on") for own in (None, "late-train", "knock-on")]

    statuses = [platform_hub(policy=hub).preview(replace(LATE, policy=own)).status for hub, own in asked]

    assert [status == "knock_on" for status in statuses] == [False, False, True, True, False, True]


def test_knock_on_touches_no_other_train_while_one_can_be_saved_alone():
    assert platform_hub(policy="knock-on").report(Delay("1", movement=1, ready=200)).changes == ()


def test_knock_on_is_one_version_and_says_what_changes_for_whom():
    hub = platform_hub(policy="knock-on")

    decision = hub.report(LATE)

    # Train 2 enters P when train 1's rear has left at 405, and follows it out 5 + 20 s behind.
    assert (decision.version, [plan.train for plan in decision.plans]) == (2, ["1", "2"])
    assert [(change.train, change.delay, change.new_route) for change in decision.changes] == [("2", 195 + 125, False)]
    assert own_conflicts(hub.view()) == []


def test_knock_on_lets_another_train_go_first_where_holding_would_not():
    hub = platform_hub(train("3", "WA", 300, "EA"))

    decision = hub.preview(replace(LATE, policy="knock-on"))

    arrives = {plan.train: plan.movements[-1].arrival for plan in (*hub.view().plans, *decision.plans)}
    assert arrives["3"] < arrives["2"]
    assert sum(change.delay for change in decision.changes) < delay_by_holding(hub, LATE)


def test_an_alternative_platform_is_used_only_by_knock_on_and_then_kept():
    hub = platform_hub(alternatives=("Q",))
    assert hub.preview(Delay("2", movement=0, delay=5)).plans[0].movements[0].goal == "PA"

    decision = hub.report(replace(LATE, policy="knock-on"))

    assert ([m.goal for m in decision.plans[1].movements], decision.changes[0].delay) == (["QA", "EA"], 0)
    assert arrivals(hub.report(Delay("2", track="Q", delay=10))) == [220, 320]


def test_a_running_train_goes_on_to_the_next_track_where_it_may_stand():
    before = platform_hub().route("2").movements[0].steps

    steps = platform_hub(policy="knock-on").report(replace(LATE, observed_at=201)).plans[1].movements[0].steps

    assert (steps[0].part, steps[0].at) == (before[0].part, before[0].at)
    assert (steps[1].part, steps[1].wait) == ("s1", 195)


def test_knock_on_cannot_change_a_step_that_was_seen():
    hub = platform_hub(policy="knock-on")
    hub.report(Position("2", part="P", observed_at=210))
    decision = hub.report(replace(LATE, observed_at=211))
    assert hub.route("2").movements[0].arrival == 220
    assert [(c.train, c.part, c.other) for c in decision.conflicts] == [("2", "P", "1")]


def test_exactly_the_preview_is_committed_or_the_hub_has_moved_on():
    hub = platform_hub(policy="knock-on")
    preview = hub.preview(LATE)

    assert hub.report(LATE, if_version=preview.version).plans == preview.plans
    with pytest.raises(HubMovedError, match="from version 1 to 2"):
        hub.report(Delay("2", movement=0, delay=1), if_version=preview.version)


def test_sending_a_previewed_commit_again_is_a_duplicate_and_no_error():
    hub, late = platform_hub(policy="knock-on"), replace(LATE, id="a")

    assert [hub.report(late, if_version=1).status for _ in range(2)] == ["knock_on", "ignored"]


def test_a_halt_on_the_way_keeps_the_past_and_replans_from_there():
    hub = platform_hub()

    (first, _) = hub.report(Halt("1", track="W", until=60, observed_at=12)).plans[0].movements

    assert [(step.part, step.at, step.wait) for step in first.steps] == [("W", 0, 0), ("s1", 60, 50), ("P", 60, 0)]
    assert hub.report(Delay("1", movement=0, ready=70)).plans[0].movements[0].steps[0].at == 0


def test_a_halt_at_a_stop_is_a_delay_of_the_next_movement():
    assert (
        platform_hub().preview(Halt("1", track="P", until=150)).plans
        == platform_hub().preview(Delay("1", movement=1, ready=150)).plans
    )


def test_a_halt_while_the_driver_walks_keeps_the_reversal():
    hub = Hub(loop(), timetable(train("1", "WA", 0, "PA", 100, "WB")), policy="late-train")
    steps = hub.report(Halt("1", track="P", until=300, observed_at=101)).plans[0].movements[1].steps

    assert [(step.action, step.part, step.at) for step in steps[:2]] == [("reverse", "P", 100), ("enter", "s1", 300)]


def test_a_halt_with_no_way_on_strands_the_train_where_it_stands():
    decision = platform_hub().report(Halt("1", track="W", until=500))

    assert (decision.status, [step.part for step in decision.plans[0].unfinished]) == ("no_safe_plan", ["W"])
    assert [(conflict.train, conflict.part) for conflict in decision.conflicts] == [("2", "W")]


@pytest.mark.parametrize(("track", "message"), [("Q", "not on the route"), ("s1", "cannot stand on s1")])
def test_a_halt_where_the_train_cannot_be_is_refused(track, message):
    with pytest.raises(InputError, match=message):
        platform_hub().report(Halt("1", track=track, until=50))


def test_a_cancelled_train_that_cannot_move_keeps_its_track_until_it_is_gone():
    hub = platform_hub()
    hub.report(Halt("1", track="P", until=80_000, observed_at=40))

    assert "as soon as it has a way out" in hub.report(Cancel("1", observed_at=50)).reason
    assert arrivals(hub.report(Delay("2", movement=0, delay=0)))[0] > 80_000

    gone = hub.report(Gone("1", observed_at=230))

    assert (gone.plans[0].train, gone.plans[0].state) == ("1", "gone")
    assert hub.report(Delay("2", movement=0, ready=230, observed_at=230)).plans[0].movements[0].departure == 230


def test_the_stranded_go_on_once_the_train_in_their_way_is_gone():
    hub = platform_hub()
    hub.report(Delay("1", movement=1, ready=250))
    assert hub.route("1").state == "stranded"

    gone = hub.report(Gone("2", observed_at=60))

    assert [(plan.train, plan.state) for plan in gone.plans] == [("2", "gone"), ("1", "planned")]


def test_cancelling_a_train_that_is_still_outside_frees_everything():
    hub = platform_hub()
    hub.report(Delay("1", movement=1, ready=250))

    decision = hub.report(Cancel("2", observed_at=150))

    assert [(plan.train, plan.state) for plan in decision.plans] == [("2", "cancelled"), ("1", "planned")]
    assert {visit.train for visit in hub.view().visits} == {"1"}


@pytest.mark.parametrize(
    "event",
    [
        Delay("1", movement=0, ready=50),
        Halt("1", track="W", until=60, observed_at=5),
        Close("s1", start=5, end=60, observed_at=-10, replan=True),
    ],
    ids=lambda event: type(event).__name__,
)
def test_the_movements_before_a_cancelled_one_are_still_replanned(event):
    hub = Hub(loop(), timetable(train("1", "WA", 0, "PA", 100, "EA")), policy="late-train")
    hub.report(Cancel("1", movement=1))

    decision = hub.report(event)

    assert (arrivals(decision), decision.plans[0].state, decision.conflicts) == ([70], "cancelled", ())
    assert hub.report(Delay("1", movement=1, delay=0)).reason == "the train is cancelled"


def test_a_stranded_train_still_makes_the_movements_that_are_not_cancelled():
    hub = Hub(loop(), timetable(train("1", "WA", 0, "PA", 100, "EA")), policy="late-train")
    hub.report(Close("s1", start=-10, replan=True))
    assert hub.report(Cancel("1", movement=1)).plans[0].state == "stranded"

    reopened = hub.report(Reopen("s1", observed_at=40))

    assert (arrivals(reopened), reopened.plans[0].state) == ([60], "cancelled")


def test_a_closure_names_the_trains_affected_and_replans_them_unless_told_not_to():
    through = timetable(train("1", "WA", 100, "EA"), train("2", "WA", 900, "EA"))
    hub = Hub(loop(Q=120), through, policy="late-train")

    named = hub.preview(Close("P", start=50, end=500, replan=False))
    replanned = hub.report(Close("P", start=50, end=500))

    assert ([conflict.train for conflict in named.conflicts], named.plans) == (["1"], ())
    assert (parts_of(replanned.plans[0].movements[0]), replanned.conflicts) == (["W", "Q", "E"], ())
    assert parts_of(hub.preview(Delay("1", ready=490)).plans[0].movements[0]) == ["W", "P", "E"]


def test_reopening_frees_the_trains_that_a_closure_stranded():
    hub = platform_hub()
    closed = hub.report(Close("s2", start=50, replan=True))
    assert [plan.state for plan in closed.plans] == ["stranded", "stranded"]

    reopened = hub.report(Reopen("s2", observed_at=600))

    assert [(plan.train, plan.movements[-1].arrival) for plan in reopened.plans] == [("1", 610), ("2", 635)]
    assert [hub.report(Reopen("s2", observed_at=700)).status for _ in range(2)] == ["unchanged", "ignored"]


def test_reopening_leaves_a_closure_that_is_yet_to_come():
    hub = platform_hub()
    hub.report(Close("Q", start=5000, end=9000, observed_at=0))
    hub.report(Close("Q", observed_at=100))

    hub.report(Reopen("Q", observed_at=200))

    assert sorted((closure.start, closure.end) for closure in hub.view().closures) == [(100, 200), (5000, 9000)]
    assert "--from 01:23:20 withdraws that" in hub.report(Reopen("Q", observed_at=300)).reason
    assert hub.report(Reopen("Q", start=5000)).status == "reopened"
    assert [(closure.start, closure.end) for closure in hub.view().closures] == [(100, 200)]


def test_a_train_that_would_only_stay_on_a_closed_track_is_told_why_it_has_no_plan():
    hub = Hub(loop(), timetable(train("1", "PA", 100, "PA")), policy="late-train")
    hub.report(Close("P", observed_at=0))

    assert hub.report(Delay("1", delay=5)).reason == "blocked: P, where it stands, stays closed"


def test_a_train_caught_on_a_closed_track_sits_the_closure_out():
    hub = Hub(loop(), timetable(train("1", "WA", 0, "PA", 100, "EA")), policy="late-train")

    decision = hub.report(Close("P", start=50, end=300, replan=True))

    assert (decision.plans[0].movements[1].departure, decision.conflicts) == (300, ())
    assert arrivals(hub.report(Delay("1", movement=1, ready=150))) == [20, 310]


def test_an_extra_train_gets_the_window_that_was_listed():
    hub, extra = (
        Hub(draw("L"), timetable(train("1", "LA", 100, "LA")), policy="late-train"),
        train("extra", "LA", 0, "LA"),
    )

    rows = hub.windows(extra).rows
    booked = hub.report(Book(train("extra", "LA", 80, "LA")))

    assert [(r.first_ready, r.last_ready, r.arrival, r.blocked_by) for r in rows] == [
        (0, 75, 10, ()),
        (75.000001, math.inf, 135, ("1",)),
    ]
    assert (booked.status, arrivals(booked), hub.preview(Delay("extra", ready=130)).source) == (
        "booked",
        [135],
        "table",
    )
    with pytest.raises(InputError, match="already a train named 'extra'"):
        hub.report(Book(extra))


def test_an_extra_train_with_no_path_is_not_added():
    hub = platform_hub()

    assert hub.report(Book(train("extra", "WA", 0, "WA", length=100, via=("E",)))).status == "no_safe_plan"
    assert [plan.train for plan in hub.view().plans] == ["1", "2"]


def test_slack_lists_the_most_fragile_first_with_its_limit():
    first, *rest = platform_hub().slack()

    assert (first.train, first.movement, first.no_plan) == ("1", 1, Margin(105, "2"))
    assert next(slack for slack in rest if (slack.train, slack.movement) == ("1", 0)).wait == Margin(175, "2")


def test_slack_is_the_last_delay_before_each_thing_happens(station):
    hub = Hub(*station, policy="late-train")
    for slack in hub.slack():

        def after(margin, nudge, slack=slack):
            decision = hub.preview(
                Delay(slack.train, movement=slack.movement, ready=slack.start + margin.delay + nudge)
            )
            return None if decision.status == "no_safe_plan" else decision.plans[0].movements[slack.movement]

        route = [(step.action, step.part) for step in hub.route(slack.train).movements[slack.movement].steps]
        if slack.no_plan:
            assert [after(slack.no_plan, nudge) is None for nudge in (0, 1e-6)] == [False, True]
        if slack.wait:
            assert [any(step.wait for step in after(slack.wait, nudge).steps) for nudge in (0, 1e-6)] == [False, True]
        if slack.reroute:
            assert [
                [(step.action, step.part) for step in after(slack.reroute, nudge).steps] == route for nudge in (0, 1e-6)
            ] == [
                True,
                False,
            ]


@pytest.mark.parametrize("seed", range(3))
def test_a_whole_day_never_commits_an_unsafe_route_or_changes_the_past(station, seed):
    layout, _ = station

    day = troubled_day(Hub(layout, dense_timetable(layout, 110, seed), policy="knock-on"), seed, share=0.8)

    assert {"rerouted", "cancelled", "closed", "booked"} <= day.statuses.keys()
