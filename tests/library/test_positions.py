"""Positions: as planned, late, early and off the route."""

from dataclasses import replace

import pytest

from maeder import Cancel, Close, Delay, Halt, Hub, InputError, Position
from support.hubs import arrivals, conflicts_ahead, draw, loop, parts_of, timetable, train

STOPPING = train("1", "WA", 100, "PA", 200, "EA")


def hub_of(*trains):
    return Hub(loop(), timetable(*trains), policy="late-train")


def seen(hub, part, at, name="1"):
    return hub.report(Position(name, part=part, observed_at=at))


def test_a_position_that_agrees_changes_no_plan_and_outdates_no_table():
    hub = hub_of(STOPPING, train("2", "WA", 150, "EA"))
    before = hub.route("1")
    hub._state.update_tables()

    decision = seen(hub, "P", 110.8)

    assert (decision.status, decision.source, decision.plans) == ("unchanged", "table", (before,))
    assert hub._state.tables_current


def test_a_late_train_stood_longer_at_its_last_place_to_stand():
    decision = seen(hub_of(STOPPING), "P", 140)

    assert [step.at for step in decision.plans[0].movements[0].steps] == [100, 140, 140]
    assert (decision.status, arrivals(decision)) == ("rerouted", [150, 210])


def test_a_step_that_was_seen_keeps_its_time_even_on_a_switch():
    hub = hub_of(STOPPING)
    seen(hub, "s1", 110)

    assert [step.at for step in seen(hub, "P", 118).plans[0].movements[0].steps] == [100, 110, 118]


def test_an_early_train_goes_on_but_keeps_its_next_start():
    assert arrivals(seen(hub_of(STOPPING), "W", 30)) == [50, 210]


def test_the_train_behind_a_late_one_is_replanned():
    hub = hub_of(train("1", "WA", 0, "EA"), train("2", "WA", 25, "EA"))

    decision = seen(hub, "W", 12)

    assert [(plan.train, plan.movements[0].departure) for plan in decision.plans] == [("1", 12), ("2", 37)]


def test_positions_that_break_a_headway_are_accepted_and_what_follows_is_safe():
    hub = hub_of(train("1", "WA", 0, "EA"), train("2", "WA", 25, "EA"))
    seen(hub, "W", 0)

    decision = seen(hub, "W", 8, name="2")

    assert [step.at for step in decision.plans[0].movements[0].steps[:2]] == [8, 35]
    # Both are on W until train 1 has left it.
    assert [(c.train, c.part, c.rule) for c in decision.conflicts] == [("2", "W", "occupancy")]
    assert (seen(hub, "E", 25).conflicts, conflicts_ahead(hub)) == ((), [])


def test_a_train_does_not_leave_through_one_that_stands_ahead_of_it():
    hub = Hub(draw("W s1 P s2 E", stops="P"), timetable(STOPPING, train("2", "WA", 300, "EA")), policy="late-train")
    seen(hub, "P", 110)

    leaves = seen(hub, "P", 150, name="2").plans[0].movements[0].steps[3]
    assert (leaves.part, leaves.at) == ("s2", 225)


def test_a_train_due_onto_a_track_that_is_seen_to_be_taken_has_waited():
    hub = Hub(draw("W s1 P s2 E", stops="P"), timetable(STOPPING, train("2", "WA", 300, "EA")), policy="late-train")

    seen(hub, "s2", 600)

    assert [step.at for step in hub.route("2").movements[0].steps[:3]] == [300, 615, 615]


def test_an_alternative_platform_becomes_the_goal():
    first, second = STOPPING.movements
    hub = hub_of(replace(STOPPING, movements=(replace(first, alternatives=("Q",)), second)))

    assert [(m.goal, m.arrival) for m in seen(hub, "Q", 112).plans[0].movements] == [("QA", 122), ("EA", 210)]


def test_a_train_off_its_route_goes_on_from_where_it_is():
    hub = Hub(loop(Q=150), timetable(train("1", "WA", 0, "EA")), policy="late-train")

    (movement,) = seen(hub, "Q", 10).plans[0].movements

    assert (parts_of(movement), movement.arrival) == (["W", "Q", "E"], 35)


def test_a_train_may_come_in_by_another_boundary_track():
    hub = Hub(draw("W s1 P s2 E", "V s1", stops="P"), timetable(STOPPING), policy="late-train")

    assert parts_of(seen(hub, "V", 100).plans[0].movements[0]) == ["V", "P"]


def test_a_train_that_missed_its_platform_and_leaves_is_not_stranded_for_good():
    hub = Hub(draw("W s1 P s2 E", "s1 Q s2", stops="P"), timetable(STOPPING), policy="late-train")
    assert seen(hub, "Q", 110).status == "no_safe_plan"

    decision = seen(hub, "E", 130)

    assert (decision.plans[0].state, arrivals(decision)[-1]) == ("planned", 140)


def test_a_stranded_train_that_is_seen_to_move_gets_a_plan():
    hub = hub_of(STOPPING)
    hub.report(Close("s2", observed_at=150, replan=True))

    decision = seen(hub, "s2", 400)

    assert (decision.plans[0].state, arrivals(decision)) == ("planned", [120, 410])
    assert [(c.part, c.rule, c.end) for c in decision.conflicts] == [("s2", "closure", 405)]


@pytest.mark.parametrize("cancelled", [False, True])
def test_a_parked_or_cancelled_train_that_moves_takes_its_new_track(cancelled):
    layout = draw("W s1 P s2 Y", "s1 Q s2", stops="P Q Y")
    first = train("1", "WA", 0, "PA", 900, "YA") if cancelled else train("1", "WA", 0, "PA")
    hub = Hub(layout, timetable(first, train("2", "WA", 300, "YA", 400, "WB")), policy="late-train")
    if cancelled:
        hub.report(Cancel("1", observed_at=50))

    decision = seen(hub, "Y", 100)

    assert [step.part for step in decision.plans[0].unfinished] == ["s2", "Y"]
    assert hub.route("2").state == "stranded"


def test_a_second_pass_over_a_part_is_told_from_the_first_by_its_time():
    decision = seen(hub_of(train("1", "WA", 0, "PB", 500, "WB")), "W", 520)

    assert [movement.departure for movement in decision.plans[0].movements] == [0, 520]


@pytest.mark.parametrize(
    "event",
    [
        Position("1", part="P", observed_at=110),
        Position("1", part="W", observed_at=100),
        Position("1", part="Q", observed_at=90),
        Delay("1", movement=0, ready=400, observed_at=120),
        Halt("1", track="W", until=400, observed_at=120),
    ],
)
def test_nothing_takes_back_a_position(event):
    hub = hub_of(STOPPING)
    seen(hub, "P", 110)

    assert hub.report(event).status == "ignored"


@pytest.mark.parametrize(
    ("event", "message"),
    [(Position("1", part="P"), "needs the time"), (Position("1", part="X", observed_at=5), "cannot have reached X")],
)
def test_a_position_that_cannot_be_true_is_refused(event, message):
    hub = Hub(draw("W s1 P s2 E", "X", stops="P X"), timetable(STOPPING), policy="late-train")

    with pytest.raises(InputError, match=message):
        hub.report(event)
