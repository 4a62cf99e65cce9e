"""What is seen outranks what is assumed, and silence is news where trains report."""

from dataclasses import replace

import pytest

from maeder import Cancel, Close, Delay, Halt, Hub, Overdue, Position, Tick, Undo
from maeder._model.policy import POLICIES
from support.hubs import conflicts_ahead, draw, loop, parts_of, timetable, train
from support.linked_sheets import read
from support.random_events import steps_of

FIRST, STUCK = train("Z", "WA", 0, "EA"), train("A", "WA", 100, "PA", 200, "EA")
NEXT = train("B", "WA", 400, "PA", 500, "EA")


def follow(hub, name, until=1e9, parts=None, late=0):
    """The train reports each part of its plan that it enters before that time."""
    entries = [(part, at) for action, part, at in steps_of(hub.route(name)) if action == "enter" and at < until]
    return [
        hub.report(Position(name, part=part, observed_at=at + late))
        for part, at in entries
        if part in (parts or [part])
    ]


def with_a_on_its_platform(*others, policy="least-delay", **lengths):
    hub = Hub(loop(**lengths), timetable(FIRST, STUCK, *others), policy=policy)
    follow(hub, "Z")
    follow(hub, "A", until=150)
    return hub


def leaves(hub, name):
    return hub.route(name).movements[-1].departure


@pytest.mark.parametrize("policy", POLICIES)
def test_an_overdue_train_keeps_its_track_and_the_next_waits_behind_it(policy):
    hub = with_a_on_its_platform(NEXT, policy=policy)

    decision = hub.report(Position("B", part="W", observed_at=400))

    assert decision.overdue == hub.view().overdue == (Overdue("A", "s2", 200),)
    assert 400 <= leaves(hub, "A") < hub.route("B").movements[0].steps[-1].at
    assert (decision.conflicts, conflicts_ahead(hub)) == ((), [])


def test_the_next_train_is_sent_round_one_that_stays_overdue():
    other_platform = replace(NEXT.movements[0], alternatives=("QA",))
    hub = with_a_on_its_platform(replace(NEXT, movements=(other_platform, NEXT.movements[1])))

    for now in range(210, 410, 10):
        hub.report(Tick(observed_at=now))

    assert (parts_of(hub.route("B").movements[0]), leaves(hub, "B")) == (["W", "Q"], 500)


def test_a_train_that_stays_overdue_is_expected_ever_later_with_ever_fewer_decisions():
    hub = with_a_on_its_platform()

    committed = [now for now in range(150, 7200, 5) if hub.report(Tick(observed_at=now)).status != "ignored"]

    assert (committed[0], hub.view().overdue) == (210, (Overdue("A", "s2", 200),))
    assert committed[-1] - committed[-2] > 300


@pytest.mark.parametrize(
    "news", [Position("A", part="s2"), Delay("A", movement=1, ready=600), Halt("A", track="P", until=600)]
)
def test_any_word_from_an_overdue_train_ends_its_silence(news):
    hub = with_a_on_its_platform()
    assert hub.report(Tick(observed_at=300)).overdue

    assert hub.report(replace(news, observed_at=310)).overdue == ()
    assert leaves(hub, "A") == (310 if isinstance(news, Position) else 600)


def test_a_hub_that_hears_no_positions_assumes_the_plans():
    hub = Hub(loop(), timetable(FIRST, STUCK, NEXT))

    assert hub.report(Tick(observed_at=400)).status == "ignored"
    assert (hub.report(Delay("B", movement=0, delay=5, observed_at=390)).overdue, leaves(hub, "A")) == ((), 200)


def test_a_few_positions_from_a_dispatcher_teach_the_hub_nothing():
    hub = Hub(loop(), timetable(FIRST, STUCK))
    follow(hub, "Z", parts="E")
    follow(hub, "A", parts="W")

    assert hub.report(Tick(observed_at=900)).status == "ignored"


def test_a_part_that_trains_pass_in_silence_is_not_waited_for():
    hub = Hub(loop(), timetable(FIRST, STUCK))
    follow(hub, "Z", parts="WPQE")
    follow(hub, "A", until=150, parts="WP")

    assert hub.report(Tick(observed_at=300)).overdue == (Overdue("A", "E", 200),)


@pytest.mark.parametrize(("heard", "overdue"), [(4, ["late"]), (2, [])])
def test_a_train_that_was_never_heard_is_missed_only_where_nearly_all_report(heard, overdue):
    trains = [train(f"{k}", "WA", 200 * k, "EA") for k in range(4)]
    hub = Hub(loop(), timetable(*trains, train("late", "WA", 1000, "EA")))
    for each in trains[-heard:]:
        follow(hub, each.name)

    assert [each.train for each in hub.report(Tick(observed_at=1040)).overdue] == overdue
    assert hub.route("late").movements[0].departure == (1040 if overdue else 1000)


def test_a_train_is_given_as_long_as_positions_take_to_come():
    hub = Hub(loop(), timetable(FIRST, STUCK, NEXT))
    follow(hub, "Z")
    follow(hub, "A", until=105)
    hub.report(Delay("B", movement=1, delay=1, observed_at=150))
    hub.report(Position("A", part="P", observed_at=110))  # it has taken 40 s

    assert [hub.preview(Tick(observed_at=now)).status for now in (240, 250)] == ["ignored", "rerouted"]


def test_a_repeated_position_means_still_here_even_where_nothing_else_reports():
    hub = Hub(loop(), timetable(STUCK, NEXT))
    hub.report(Position("A", part="P", observed_at=110))

    assert hub.report(Position("A", part="P", observed_at=150)).status == "unchanged"
    hub.report(Position("A", part="P", observed_at=405))

    assert 405 <= leaves(hub, "A") < hub.route("B").movements[0].steps[-1].at


def test_a_train_whose_last_report_was_lost_has_gone_once_another_is_seen_on_its_track():
    hub = with_a_on_its_platform(NEXT)
    hub.report(Position("B", part="W", observed_at=400))

    decision = hub.report(Position("B", part="P", observed_at=410))

    assert (decision.conflicts, decision.overdue, leaves(hub, "A"), leaves(hub, "B")) == ((), (), 200, 500)


def test_a_train_that_was_taken_to_have_gone_can_still_say_that_it_is_there():
    hub = with_a_on_its_platform(NEXT)
    for name, part, at in ("B", "W", 400), ("B", "P", 410), ("A", "P", 415):
        decision = hub.report(Position(name, part=part, observed_at=at))

    assert {(each.train, each.other, each.part) for each in decision.conflicts} == {("B", "A", "P")}


@pytest.mark.parametrize("policy", POLICIES)
def test_a_train_that_was_only_assumed_to_be_in_follows_the_one_that_is_seen(policy):
    hub = Hub(loop(), timetable(STUCK, train("B", "WA", 130, "QA", 300, "EA")), policy=policy)

    decision = hub.report(Position("B", part="W", observed_at=103))

    assert (decision.conflicts, hub.route("A").movements[0].departure) == ((), 103 + 5 + 20)


def test_two_trains_that_are_both_seen_on_one_track_are_listed():
    hub = with_a_on_its_platform(NEXT)

    (conflict,) = hub.report(Position("B", part="P", observed_at=160)).conflicts

    assert (conflict.train, conflict.other, conflict.part) == ("B", "A", "P")


def test_a_cancelled_unit_stays_in_the_siding_that_it_is_seen_to_enter():
    layout = draw("W s1 P s2 E", "s2 L Y", stops="P Y", L=20)
    hub = Hub(layout, timetable(STUCK, train("B", "WA", 900, "YA")))
    hub.report(Cancel("A", observed_at=150))

    decisions = [
        hub.report(Position("A", part=part, observed_at=at)) for part, at in (("s2", 300), ("L", 301), ("Y", 303))
    ]

    assert "ignored" not in {decision.status for decision in decisions}
    assert (steps_of(hub.route("A"))[-1][1], hub.route("B").state, decisions[-1].conflicts) == ("Y", "stranded", ())


@pytest.mark.parametrize("under_its_own_name", [True, False])
def test_a_departure_is_not_taken_for_its_units_arrival_by_the_same_track(tmp_path, under_its_own_name):
    rows = "RE 1,regional,west-1,07:10,1,,,,,,\nRE 2,regional,,,1,07:30,west-1,RE 1,,,\n"
    hub = Hub(*read(tmp_path, rows))
    arrival = hub.route("RE 1").movements[0].arrival
    if under_its_own_name:
        hub.report(Halt("RE 1", track="platform-1", until="07:50", observed_at="07:20"))

    hub.report(Position("RE 1" if under_its_own_name else "RE 2", part="west-1", observed_at="07:25"))

    assert hub.route("RE 1").movements[0].arrival == arrival
    assert steps_of(hub.route("RE 1"))[-1][2] < 7 * 3600 + 27 * 60


def test_a_late_arrival_that_was_taken_for_the_departure_is_put_right_by_its_next_position():
    hub = Hub(draw("W s1 M s2 P", stops="P"), timetable(train("1", "WA", 0, "PA", 100, "WB")))
    hub.report(Position("1", part="W", observed_at=130))

    hub.report(Position("1", part="M", observed_at=140))

    assert [(part, at) for _, part, at in steps_of(hub.route("1"))[:3]] == [("W", 130), ("s1", 140), ("M", 140)]


def test_a_small_deviation_moves_the_trains_behind_with_no_search():
    hub = Hub(loop(), timetable(train("1", "WA", 0, "EA"), train("2", "WA", 25, "EA"), train("3", "WA", 50, "EA")))

    decision = hub.report(Position("1", part="W", observed_at=4))

    assert (decision.source, [plan.movements[0].departure for plan in decision.plans]) == ("table", [4, 29, 54])


def test_an_undo_passes_over_the_hubs_own_ticks():
    hub = with_a_on_its_platform(NEXT)
    delay = hub.report(Delay("B", movement=0, delay=600, observed_at=160))
    hub.report(Tick(observed_at=250))

    assert f"version {delay.version} is withdrawn" in hub.report(Undo()).reason


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    "news", [Position("1", part="W", observed_at=290), Halt("1", track="W", until=320, observed_at=5)]
)
def test_no_train_is_led_head_on_into_another_while_it_can_be_held(policy, news):
    trains = train("1", "WA", 0, "PA", 60, "EA"), train("2", "EB", 300, "PB", 360, "WB")
    hub = Hub(draw("W P E", stops="P"), timetable(*trains), policy=policy)

    decision = hub.report(news)

    assert (decision.conflicts, [hub.route(name).state for name in "12"]) == ((), ["planned"] * 2)
    assert hub.route("2").movements[0].departure > hub.route("1").movements[1].arrival


def test_a_time_that_is_hours_ahead_leaves_no_train_overdue_or_waiting():
    hub = with_a_on_its_platform(NEXT)
    assert hub.report(Delay("B", movement=1, delay=5, observed_at=20_000)).overdue

    decision = hub.report(Delay("B", movement=0, delay=5, observed_at=160))

    assert (decision.overdue, leaves(hub, "A"), leaves(hub, "B")) == ((), 200, 500)


def test_tipping_points_are_worked_out_as_if_the_other_trains_reported_meanwhile():
    later = train("B", "WA", 2000, "PA", 2100, "EA"), train("C", "WA", 2200, "PA", 2300, "EA")
    silent = Hub(loop(), timetable(FIRST, STUCK, *later))

    assert with_a_on_its_platform(*later).table("B", 0).tipping_points == silent.table("B", 0).tipping_points != ()


def test_routes_stay_as_they_are_while_a_train_is_stranded_and_positions_come():
    either = [replace(each, alternatives=("QA",)) if each.goal == "PA" else each for each in STUCK.movements]
    trains = [
        replace(STUCK, name=f"{k}", movements=tuple(replace(m, start=m.start + 70 * k) for m in either))
        for k in range(8)
    ]
    hub = Hub(draw("W s1 P s2 E", "s1 Q s2", "s2 Y", stops="P Q Y"), timetable(*trains, train("S", "WA", 50, "YA")))
    hub.report(Close("Y", observed_at=0))
    routes, done = {each.name: [] for each in trains}, dict.fromkeys((each.name for each in trains), 0)

    while due := [
        (s[2] + 4, n, k, s[1])
        for n in done
        for k, s in enumerate(steps_of(hub.route(n)))
        if k >= done[n] and s[0] == "enter"
    ]:
        at, name, step, part = min(due)
        done[name] = step + 1
        for plan in hub.report(Position(name, part=part, observed_at=at)).plans:
            if (way := parts_of(plan.movements[0])) != (routes[plan.train] or [None])[-1]:
                assert way not in routes[plan.train]
                routes[plan.train].append(way)

    assert hub.route("S").state == "stranded"


def test_an_overdue_train_is_taken_to_be_at_its_last_stop_even_if_that_does_not_report():
    trains = [train(f"{k}", "WA", 300 * k, "PA", 300 * k + 100, "EA") for k in range(4)]
    hub = Hub(loop(), timetable(*trains))
    for each in trains:
        follow(hub, each.name, until=950, parts="WE")

    hub.report(Tick(observed_at=1100))

    assert [movement.departure for movement in hub.route("3").movements] == [900, 1100]
    assert hub.route("3").movements[0].arrival == 920
