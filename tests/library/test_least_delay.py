"""The least-delay policy, on hubs small enough to work out by hand."""

from dataclasses import replace

import pytest

import maeder
from maeder import Cancel, Close, Delay, Gone, Halt, Hub, Reopen, Wait
from support.hubs import arrivals, conflicts_ahead, draw, loop, own_conflicts, parts_of, timetable, train


def hub_of(layout, *trains, **rules):
    return Hub(layout, timetable(*trains, **rules), policy="least-delay")


def with_alternative(calling, platform):
    first, *rest = calling.movements
    return replace(calling, movements=(replace(first, alternatives=(platform,)), *rest))


def lateness(hub):
    return {plan.train: sum(movement.late for movement in plan.movements) for plan in hub.view().plans}


def is_safe(hub):
    view = hub.view()
    return not view.conflicts and not maeder.check(view.layout, view.timetable, view.plans)


def convoy(count, **more):
    """A train every 30 s over one track, where 25 s is the least: there is no gap for a late one."""
    return hub_of(
        draw("L"), *(replace(train(str(n), "LA", 30 * n, "LA"), **(more if n == 1 else {})) for n in range(count))
    )


def test_a_small_delay_holds_the_next_train_instead_of_waiting_for_a_gap():
    hub = convoy(40)
    assert arrivals(hub.preview(Delay("0", delay=12, policy="late-train"))) == [1205]

    decision = hub.report(Delay("0", delay=12))

    # Each train behind it wins back 5 s.
    assert (decision.status, decision.source, decision.version) == ("knock_on", "search", 2)
    assert [(change.train, change.late) for change in decision.changes] == [("1", 7), ("2", 2)]
    assert decision.waits == (Wait("1", 0, None, 30, 7, "0", "L"), Wait("2", 0, None, 60, 2, "1", "L"))
    assert is_safe(hub)


def test_a_delay_that_hinders_nobody_is_answered_by_the_table():
    decision = convoy(5).report(Delay("2", delay=4))

    assert (decision.status, decision.source, decision.changes, arrivals(decision)) == ("rerouted", "table", (), [74])


def test_one_event_can_ask_for_the_policy_and_a_preview_is_committed_exactly():
    hub = Hub(draw("L"), timetable(*(train(str(n), "LA", 30 * n, "LA") for n in range(9))), policy="late-train")
    late = Delay("0", delay=17, policy="least-delay")
    before = hub.view()

    preview = hub.preview(late)

    assert (preview.status, hub.view()) == ("knock_on", before)
    assert hub.report(late, if_version=preview.version).plans == preview.plans


@pytest.mark.parametrize(("priority", "first"), [(1, "0"), (10, "1")])
def test_a_priority_weights_a_trains_lateness(priority, first):
    # Train 0 first costs train 1 a wait of 15 s. Train 1 first costs train 0 one of 35 s.
    hub = convoy(2, priority=priority)

    hub.report(Delay("0", delay=20))

    assert min(hub.view().plans, key=lambda plan: plan.movements[0].arrival).train == first


def test_one_train_goes_first_into_the_hub_and_the_other_first_out_of_it():
    hub = hub_of(
        loop(), train("long", "WA", 0, "PA", 200, "EA"), train("short", "WA", 100, "QA", 130, "EA"), following=60
    )

    hub.report(Delay("long", movement=0, delay=50))
    hub.report(Delay("short", movement=1, delay=20))

    # Each waits 15 s for the other: the one to come in, and the other to leave.
    assert lateness(hub) == {"long": 50 + 15, "short": 15 + 20}


def test_a_boarded_train_is_not_shunted_out_of_the_way():
    layout = draw("W s1 P s2 E", "s2 Y", stops="P Y")
    hub = hub_of(layout, train("1", "WA", 0, "PA", 100, "EA"), train("2", "WA", 200, "PA", 230, "EA"))
    late = Delay("1", movement=1, ready=190, observed_at=50)
    hub.report(Delay("2", movement=0, delay=0, observed_at=40))

    decision = hub.report(replace(late, ready=260))

    assert [parts_of(plan.movements[1]) for plan in decision.plans] == [["E"], ["E"]]
    assert [(wait.train, wait.waits_for, wait.part) for wait in decision.waits][:1] == [("2", "1", "P")]


def platform_pair():
    return hub_of(
        loop(), train("1", "WA", 0, "PA", 100, "EA"), with_alternative(train("2", "WA", 200, "PA", 300, "EA"), "Q")
    )


@pytest.mark.parametrize(
    ("cause", "gone"),
    [
        (Delay("1", movement=1, ready=900, observed_at=-30), Delay("1", movement=1, delay=0, observed_at=-20)),
        (Close("P", start=150, observed_at=-30), Reopen("P", start=150, observed_at=-20)),
        (Close("P", start=150, end=2000, observed_at=-30), Reopen("P", start=150)),
        (Close("P", start=-30, end=2000, observed_at=-30), Reopen("P", observed_at=-20)),
    ],
)
def test_when_the_cause_goes_the_published_plan_comes_back_with_its_platforms(cause, gone):
    hub = platform_pair()
    published = hub.view().plans
    hub.report(cause)
    assert hub.route("2").movements[0].goal == "QA"

    hub.report(gone)

    assert hub.view().plans == published


def test_a_smaller_estimate_and_a_cancellation_give_time_back():
    hub = hub_of(
        draw("W s1 P s2 E", stops="P"), *(train(str(n), "WA", 100 * n, "PA", 100 * n + 60, "EA") for n in range(4))
    )
    hub.report(Delay("0", movement=1, ready=400, observed_at=30))
    worst = lateness(hub)

    hub.report(Delay("0", movement=1, ready=200, observed_at=35))
    better = lateness(hub)
    hub.report(Cancel("1", observed_at=40))

    assert worst["1"] > better["1"] > 0
    assert better["2"] > lateness(hub)["2"]
    assert own_conflicts(hub.view()) == []


def test_trains_that_cannot_be_saved_wait_where_they_are_in_nobodys_way_and_are_named():
    hub = hub_of(
        draw("W s1 P s2 E", stops="P"), *(train(str(n), "WA", 100 * n, "PA", 100 * n + 60, "EA") for n in range(3))
    )

    decision = hub.report(Close("E", observed_at=30))

    assert [(plan.train, plan.state, len(plan.movements)) for plan in decision.plans] == [
        ("0", "stranded", 1),
        ("1", "stranded", 0),
        ("2", "stranded", 0),
    ]
    assert (decision.conflicts, hub.view().conflicts) == ((), ())
    hub.report(Reopen("E", observed_at=500))
    assert is_safe(hub)


def test_a_failed_train_on_a_platform_sends_the_next_to_another_until_it_is_gone():
    hub = platform_pair()

    hub.report(Halt("1", track="P", until=80_000, observed_at=40))
    assert hub.report(Cancel("1", observed_at=50)).conflicts == ()
    assert hub.route("2").movements[0].goal == "QA"
    hub.report(Gone("1", observed_at=60))
    assert hub.route("2").movements[0].goal == "PA"


@pytest.mark.parametrize("policy", ["late-train", "knock-on", "least-delay"])
def test_of_two_trains_that_wait_for_each_other_one_steps_aside(policy):
    # Train 2 stands on the only line to the outside, and wants the platform that train 1 has yet to leave.
    layout = draw("W s1 M s2 P", "s2 Q", "Y s1", stops="P Q Y M")
    trains = timetable(train("1", "WA", 0, "PB", 100, "WB"), train("2", "WA", 200, "PB", 400, "WB"))
    hub = Hub(layout, trains, policy=policy)
    hub.report(Halt("2", track="W", until=210, observed_at=205))

    for heard in (215, 600, 601):
        hub.report(Delay("1", movement=1, ready=700, observed_at=heard))

    assert is_safe(hub)


def test_a_train_that_was_seen_on_a_platform_hours_before_is_in_nobodys_way():
    turning, layout = train("1", "WA", 0, "PB", 100, "YB", 5000, "EA"), draw("W s1 P s2 E", "Y s1", stops="P Y")
    hub = hub_of(layout, turning, train("2", "WA", 2000, "PA", 2100, "EA"), train("3", "WA", 2200, "PA", 2300, "EA"))
    hub.report(maeder.Position("1", part="P", observed_at=15))
    hub.report(maeder.Position("2", part="P", observed_at=2015))

    hub.report(Delay("2", movement=1, ready=2400, observed_at=2050))

    assert {plan.state for plan in hub.view().plans} == {"planned"}


@pytest.mark.parametrize("policy", ["late-train", "knock-on", "least-delay"])
def test_the_stranded_head_of_a_queue_follows_a_train_that_has_long_left_by_the_other_end(policy):
    # Both must leave P to the west, but the head faces east and so is not in the way. Its goal Y is closed.
    layout = draw("W s1 P E", "Y s1", stops="P Y")
    hub = Hub(layout, timetable(train("head", "PA", 0, "YB"), train("next", "PB", 100, "WB")), policy=policy)
    hub.report(Close("Y", start=-10, observed_at=-10, replan=True))
    follower = hub.route("next")
    assert (hub.route("head").state, follower.movements[0].departure) == ("stranded", 100)

    decision = hub.report(Reopen("Y", observed_at=5000))

    # The driver walks for 10 s, and the train draws up for 5 s and runs into Y for 10 s.
    assert (arrivals(decision), hub.route("next")) == ([5025], follower)
    assert conflicts_ahead(hub) == []


@pytest.mark.parametrize("policy", ["late-train", "knock-on", "least-delay"])
@pytest.mark.parametrize(("heading", "departures"), [("B", [500, 100]), ("A", [500, 525])])
def test_a_late_head_of_a_queue_has_kept_back_only_a_train_that_had_to_pass_through_it(policy, heading, departures):
    goal = {"A": "EA", "B": "WB"}[heading]
    trains = timetable(train("head", "PA", 0, goal), train("next", f"P{heading}", 100, goal))
    hub = Hub(draw("W P E", stops="P"), trains, policy=policy)

    hub.report(Delay("head", ready=500, observed_at=500))

    assert [plan.movements[0].departure for plan in hub.view().plans] == departures
    assert conflicts_ahead(hub) == []


@pytest.mark.parametrize("policy", ["late-train", "knock-on", "least-delay"])
def test_no_plan_keeps_a_train_on_a_track_that_another_was_due_through_long_ago(policy):
    # Train 3 is stranded on a line of its own, so that two stranded trains are planned together.
    layout = draw("W P E", "X Q Y", stops="P Q")
    trains = train("1", "WA", 0, "PA", 100, "EA"), train("2", "WA", 200, "EA"), train("3", "QA", 0, "YA")
    hub = Hub(layout, timetable(*trains), policy=policy)
    hub.report(Close("Y", start=-10, observed_at=-10, replan=True))

    hub.report(Halt("1", track="P", until=5100, observed_at=5000))
    hub.report(Delay("1", movement=1, ready=5200, observed_at=5200))

    # Train 2 has waited on W. It follows train 1 out of P 5 + 20 s behind.
    assert [hub.route(name).movements[-1].arrival for name in "12"] == [5210, 5235]
    assert conflicts_ahead(hub) == []


@pytest.mark.parametrize("policy", ["late-train", "knock-on", "least-delay"])
def test_a_train_that_stands_before_a_wrong_way_out_is_not_planned_to_take_it(policy):
    # M has no signal, so the train that strays onto it is taken to run on, and out by X.
    parts = draw("W s1 E", "s1 M X").parts
    layout = maeder.Layout(tuple(replace(part, signalled="") if part.name == "M" else part for part in parts))
    hub = Hub(layout, timetable(replace(train("1", "WA", 0, "EA"), acceleration=1, braking=1)), policy=policy)
    hub.report(maeder.Position("1", part="M", observed_at=10))

    decision = hub.report(Halt("1", track="M", until=500))

    assert (decision.status, [step.part for step in decision.plans[0].unfinished]) == ("no_safe_plan", ["W", "s1", "M"])


def test_a_decision_says_how_far_from_the_best_possible_it_can_be():
    # Alone, train 0 would be 12 s late and the others on time. They lose 7 s and 2 s.
    assert convoy(5).report(Delay("0", delay=12)).optimality_gap == 9
    assert convoy(1).report(Delay("0", delay=12)).optimality_gap == 0
    assert convoy(5).report(Delay("0", delay=12, policy="late-train")).optimality_gap is None


@pytest.mark.parametrize(("price", "platform"), [(120, "QA"), (900, "PA")])
def test_a_hub_can_set_the_price_of_another_platform(price, platform):
    calling = with_alternative(train("1", "WA", 100, "PA", 150, "EA"), "QA")
    hub = hub_of(loop(), calling, platform_change_price=price)
    assert hub.report(Close("P", start=50, end=400, observed_at=0)).plans[0].movements[0].goal == platform


def test_a_train_that_turns_at_its_platform_is_on_time_once_it_has_reached_it(station):
    turning = maeder.Hub(*station).route("SP-5614").movements[0]
    assert (turning.steps[-1].action, turning.late) == ("reverse", 0)
