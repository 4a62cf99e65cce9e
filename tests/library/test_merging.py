"""Merging timetables into a running hub, day after day."""

import random
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta

import pytest

import maeder
from maeder import Calendar, Cancel, Close, Delay, Gone, InputError
from maeder._hub.queries.viewing import view
from maeder._wire import storage
from support.hubs import conflicts_ahead, draw, loop, own_conflicts, timetable, train
from support.random_hubs import random_hub

DAY, SEVEN = 86_400, 7 * 3600
THROUGH = train("1", "WA", SEVEN, "PA", SEVEN + 60, "EA")
OTHER = train("2", "WA", SEVEN + 3600, "QA", SEVEN + 3700, "EA")
SLEEPER = train("N", "PA", SEVEN - 3600, "EA", 22 * 3600, "PB")
SLEEPER = replace(SLEEPER, movements=(SLEEPER.movements[0], replace(SLEEPER.movements[1], origin="EB")))


def day(number, *trains, first=date(2024, 6, 3)):
    return timetable(*trains, calendar=Calendar(first + timedelta(number), "Europe/Amsterdam"))


def names(hub):
    return [plan.train for plan in hub.view().plans]


def two_days():
    hub = maeder.Hub(loop(), day(0, THROUGH), policy="late-train")
    hub.merge(day(1, THROUGH))
    return hub


def test_a_merge_keeps_delays_closures_and_ids_and_routes_around_them():
    hub = maeder.Hub(loop(), timetable(train("1", "WA", 0, "PA", 60, "EA")), policy="late-train")
    late = Delay("1", movement=0, delay=100, id="a")
    before = hub.report(late).plans[0]
    hub.report(Close("Q", start=5000, end=6000))

    done = hub.merge(timetable(train("2", "WA", 100, "QA", 300, "EA")))

    assert hub.route("1") == before
    assert (done.version, [slip.train for slip in done.slips]) == (4, ["2"])
    assert [closure.part for closure in hub.view().closures] == ["Q"]
    assert hub.report(late).duplicate_of == 2
    assert own_conflicts(hub.view()) == []


def test_an_amended_train_keeps_its_delay_and_its_cancellation():
    hub = maeder.Hub(loop(), day(0, THROUGH, OTHER), policy="late-train")
    hub.report(Delay("2", movement=0, delay=600, observed_at=SEVEN - 100))
    hub.report(Cancel("1", observed_at=SEVEN - 100))

    hub.merge(day(0, train("1", "WA", SEVEN + 9, "EA"), train("2", "WA", SEVEN + 3660, "PA", SEVEN + 3800, "EA")))

    first = hub.route("2").movements[0]
    assert (first.goal, first.departure, first.late) == ("PA", SEVEN + 4200, 540)
    assert (hub.route("1").state, hub.route("1").movements) == ("cancelled", ())


@pytest.mark.parametrize(
    ("merged", "cause"),
    [
        (day(0, train("1", "WA", SEVEN, "EA")), "train 1: it has started"),
        (day(0, train("3", "WA", SEVEN + 500, "QA", SEVEN + 900, "EA")), "train 3 cannot be placed"),
        (day(0, train("3", "PA", SEVEN + 900, "EA")), "train 3 cannot be placed"),
        (day(-1, OTHER), "before the hub's first"),
        (replace(day(1, OTHER), following_headway=5), "following_headway is 20, not 5"),
    ],
)
def test_a_merge_that_fails_says_why_and_changes_nothing(merged, cause):
    hub = maeder.Hub(loop(), day(0, THROUGH), policy="late-train")
    hub.report(Delay("1", movement=1, delay=30, observed_at=SEVEN + 50))
    hub.report(Close("Q", start=SEVEN + 50))
    before = hub.view()

    with pytest.raises(InputError, match=cause):
        hub.merge(merged)

    assert hub.view() == before


def test_merging_the_same_day_again_changes_no_plan():
    hub = two_days()
    hub.report(Delay("1", movement=1, delay=30, observed_at=SEVEN + 50))
    before = hub.view().plans

    hub.merge(day(0, THROUGH))
    hub.merge(day(1, THROUGH))

    assert hub.view().plans == before


@pytest.mark.parametrize(
    ("event", "reached"),
    [
        (Delay("1", movement=0, ready="2024-06-03T07:05:00"), "1"),
        (Delay("1", movement=0, ready=datetime.fromisoformat("2024-06-04T05:05Z")), "1@2024-06-04"),
        (Delay("1", movement=0, ready=DAY + SEVEN + 300), "1@2024-06-04"),
        (Delay("1", movement=0, ready="31:05"), "1@2024-06-04"),
        (Delay("1", movement=0, delay=60, observed_at="2024-06-04T06:55:00+02:00"), "1@2024-06-04"),
        (Delay("1", movement=0, delay=60), "1"),
        (Delay("1@2024-06-04", movement=0, delay=60), "1@2024-06-04"),
        (Delay("1@2024-06-03", movement=0, ready="2024-06-04T09:00:00"), "1"),
        (Cancel("1", observed_at="2024-06-03T20:00:00"), "1@2024-06-04"),
    ],
)
def test_an_event_reaches_the_run_that_its_time_means(event, reached):
    decision = two_days().report(event)

    assert (decision.train, decision.event) == (reached, event)


def test_an_event_without_a_date_reaches_the_run_nearest_the_latest_report():
    hub = two_days()
    hub.report(Delay("1", movement=0, delay=10, observed_at="2024-06-04T06:50:00"))

    decision = hub.report(Delay("1", movement=0, ready="07:05"))
    hub.report(Close("Q", start="09:00", end="10:00"))

    assert (decision.train, decision.ready) == ("1@2024-06-04", DAY + SEVEN + 300)
    assert hub.route("1").train == "1@2024-06-04"
    assert hub.view().closures[0].start == DAY + 9 * 3600


@pytest.mark.parametrize("when", ["2024-06-02T07:05:00", "2024-06-04T07:05:00+02:00"])
@pytest.mark.parametrize(
    "event",
    [
        lambda when: Delay("1", movement=0, ready=when),
        lambda when: Delay("1", movement=0, delay=60, observed_at=when),
        lambda when: Cancel("1", observed_at=when),
        lambda when: maeder.Halt("1", track="P", until=when),
        lambda when: maeder.Position("1", part="P", observed_at=when),
    ],
)
def test_an_event_of_a_day_that_the_hub_lacks_is_rejected(event, when):
    hub = maeder.Hub(loop(), day(0, THROUGH), policy="late-train")

    with pytest.raises(InputError, match=r"has no run near 07:05 on 2024-06-0.*1@2024-06-03"):
        hub.report(event(when))


@pytest.mark.parametrize(("first", "hours"), [(date(2024, 3, 30), 23), (date(2024, 10, 26), 25)])
def test_the_next_day_keeps_its_clock_times_over_a_clock_change(first, hours):
    hub = maeder.Hub(loop(), day(0, THROUGH, first=first), policy="late-train")
    hub.merge(day(1, THROUGH, first=first))

    decision = hub.report(Delay("1", movement=0, ready=f"{first + timedelta(1)}T07:05:00"))

    movement = decision.plans[0].movements[0]
    assert (movement.departure, movement.late) == (SEVEN + hours * 3600 + 300, 300)


def test_a_train_that_stays_overnight_keeps_its_track_and_makes_the_next_days_run():
    hub = maeder.Hub(loop(), day(0, SLEEPER), policy="late-train")
    hub.merge(day(1, replace(SLEEPER, name="M"), train("3", "WA", 3600, "EA")))

    decision = hub.report(Delay("M", movement=0, ready="2024-06-04T06:10:00"))

    assert "Q" in {step.part for step in hub.route("3").movements[0].steps}
    assert (decision.train, decision.movement, decision.ready) == ("N", 2, DAY + SEVEN - 3000)
    assert own_conflicts(hub.view()) == []


def test_a_train_that_still_stands_is_kept_and_can_be_removed_days_later():
    hub = maeder.Hub(loop(), day(0, train("9", "WA", 100, "QA"), THROUGH), policy="late-train")
    for number in (1, 2, 3):
        hub.merge(day(number, THROUGH))
        hub.report(Delay("1", movement=0, delay=5, observed_at=number * DAY + SEVEN))

    assert names(hub) == ["9", "1@2024-06-05", "1@2024-06-06"]
    assert hub.report(Gone("9", observed_at="2024-06-06T08:00:00")).status == "gone"


@pytest.mark.parametrize("policy", ["late-train", "least-delay"])
def test_many_days_leave_the_hub_small_safe_and_as_its_snapshot_says(policy):
    dice, trains = random.Random(1), (THROUGH, OTHER, SLEEPER)
    hub = maeder.Hub(loop(), day(0, *trains), policy=policy)
    for number in range(12):
        for one in (SLEEPER, THROUGH, OTHER):
            at = number * DAY + one.movements[0].start
            late = dice.randrange(900)
            assert hub.report(Delay(one.name, movement=0, delay=late, observed_at=at)).ready == at + late
        hub.merge(day(number + 1, *trains))

        seen = hub.view()
        assert own_conflicts(seen) == []
        assert sum(len(plan.movements) for plan in seen.plans) <= 14
        restored = storage.restore(storage.capture(hub._state)())
        assert (view(restored), restored.workings) == (seen, hub._state.workings)


def test_a_train_cannot_end_its_day_where_yesterdays_still_stands():
    parked = train("9", "WA", 100, "QA")
    hub = maeder.Hub(loop(), day(0, parked))

    with pytest.raises(InputError, match="9@2024-06-04 cannot be placed: blocked: train 9 has Q"):
        hub.merge(day(1, parked))


def test_a_train_that_has_moved_on_from_its_goal_makes_no_run_from_there():
    hub = maeder.Hub(draw("W P Q E", stops="P Q"), day(0, train("9", "WA", 100, "PA")), policy="late-train")
    hub.report(maeder.Position("9", part="Q", observed_at=500))

    with pytest.raises(InputError, match="takes over from train 9, which has moved on from its goal"):
        hub.merge(day(1, train("8", "PA", 100, "EA")))


@pytest.mark.parametrize("seed", range(30, 50))
def test_no_run_of_merges_and_reports_leaves_a_conflict(seed):
    """Trains are merged one by one, and each that ends on a track is given a run for the next day."""
    (layout, rules), dice = random_hub(seed, driven=seed % 2 == 0), random.Random(seed)
    hub = maeder.Hub(
        layout, replace(rules, calendar=day(0).calendar), policy=("late-train", "least-delay")[seed % 3 == 0]
    )
    for number in range(4):
        goal = dice.choice(rules.trains).movements[-1].goal
        onward = [
            replace(t, name=f"n{t.name[:2]}", movements=(maeder.Movement(t.movements[-1].goal, goal, 800),))
            for t in hub.view().timetable.trains
        ]
        for one in (*onward, *rules.trains):
            with suppress(InputError):
                hub.merge(replace(rules, trains=(one,), calendar=day(number).calendar))
                known = number * DAY + one.movements[0].start
                hub.report(Delay(one.name, movement=0, delay=dice.randrange(200), observed_at=known))
            assert conflicts_ahead(hub) == []
    assert any(run.day for runs in hub._state.workings.values() for run in runs)


def night_trip(name, start, trip="t-1"):
    comes, goes = train(name, "WA", start, "PA", start + 60, "EA").movements
    call = {"trip": trip, "stop": "here" if trip else ""}
    movements = replace(comes, arrival=start + 20, **call), replace(goes, departure=start + 60, **call)
    return replace(THROUGH, name=name, movements=movements)


@pytest.mark.parametrize(
    ("tonight", "again"),
    [
        (night_trip("N-2410", DAY + 600), night_trip("N-0010", 600)),
        (night_trip("N-2410", DAY + 600), night_trip("N-0010", 600, trip="new-edition")),
        (night_trip("N", DAY + 600, trip=""), night_trip("N", 600, trip="")),
    ],
    ids=["by its trip", "by its stop", "by its name"],
)
def test_a_train_after_midnight_is_neither_doubled_nor_lost(tonight, again):
    hub = maeder.Hub(loop(), day(0, tonight))

    hub.merge(day(1, again, replace(tonight, name="N-2410")))

    assert [plan.movements[0].departure for plan in hub.view().plans] == [DAY + 600, 2 * DAY + 600]


def test_a_night_trip_that_the_next_day_retimes_is_amended():
    hub = maeder.Hub(loop(), day(0, night_trip("N-2410", DAY + 600)))

    hub.merge(day(1, night_trip("N-0020", 1200)))

    assert [plan.movements[0].departure for plan in hub.view().plans] == [DAY + 1200]


def test_an_amended_train_keeps_its_platform_order():
    hub = maeder.Hub(loop(), day(0, THROUGH))
    hub.report(maeder.Platform("1", track="Q"))

    hub.merge(day(0, train("1", "WA", SEVEN + 300, "PA", SEVEN + 360, "EA")))

    comes = hub.route("1").movements[0]
    assert (comes.departure, comes.goal) == (SEVEN + 300, "QA")
