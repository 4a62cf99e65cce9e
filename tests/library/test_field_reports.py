"""Faults that users of similar systems have reported. Each test names the system and its report.

OSRD 9023 is in core/test_properties.py, and SUMO 17834 at two gateways in services/test_exactly_once.py.
"""

from datetime import UTC, date, datetime

import pytest

from maeder import Book, Calendar, Delay, Hub, InputError
from support.hubs import arrivals, draw, loop, own_conflicts, parts_of, timetable, train


def test_osrd_6089_a_standing_train_is_in_the_way_too():
    hub = Hub(loop(), timetable(train("other", "WA", 240, "EA", via=("P",))), policy="late-train")

    assert hub.preview(Book(train("new", "PA", 400, "EA"))).status == "no_safe_plan"
    assert arrivals(hub.report(Book(train("new", "WA", 80, "PA", 400, "EA")))) == [285, 410]
    assert own_conflicts(hub.view()) == []


def test_osrd_9298_each_delay_replaces_the_last_and_frees_its_track(station):
    hub = Hub(*station, policy="late-train")
    before = hub.view()

    for delay in (120, 300, 0):
        decision = hub.report(Delay("IC-3021", movement=0, delay=delay))
        assert (
            decision.ready
            == before.plans[[p.train for p in before.plans].index("IC-3021")].movements[0].departure + delay
        )

    assert (hub.view().plans, hub.view().visits) == (before.plans, before.visits)


def test_osrd_9444_origin_equal_to_goal():
    hub = Hub(loop(), timetable(train("1", "PA", 50, "PA")), policy="late-train")

    (movement,) = hub.report(Delay("1", delay=25)).plans[0].movements

    assert (movement.steps, movement.arrival) == ((), 75)


def test_osrd_9444_tracks_of_no_length():
    hub = Hub(
        draw("W Z E", W=0, Z=0, E=0),
        timetable(train("1", "WA", 5, "EA"), train("2", "EB", 5, "WB")),
        policy="late-train",
    )

    assert [plan.movements[0].arrival for plan in hub.view().plans] == [5, 20]


def test_osrd_9444_a_safe_interval_of_one_instant():
    hub = Hub(draw("L"), timetable(train("1", "LA", 0, "LA"), train("2", "LA", 50, "LA")), policy="late-train")

    assert [arrivals(hub.preview(Book(train("3", "LA", start, "LA")))) for start in (1, 25, 25.000001)] == [
        [35],
        [35],
        [85],
    ]


def test_osrd_9531_no_safe_plan_always_says_why():
    hub = Hub(draw("W s1 P", "E s1", stops="P"), timetable(train("parked", "WA", 500, "PA")), policy="late-train")

    def reason(*stops, **stock):
        return hub.preview(Book(train("new", *stops, **stock))).reason

    assert reason("WA", 0, "EA").startswith("unreachable")
    assert reason("WA", 0, "EB", length=101).startswith("too long")
    assert reason("WA", 600, "EB").startswith("blocked: train parked has P")


def test_libmultirobotplanning_51_trains_never_swap_ends():
    hub = Hub(
        draw("W L E"),
        timetable(train("1", "WA", 0, "EA"), train("2", "EB", 0, "WB"), following=0, crossing=0),
        policy="late-train",
    )

    assert hub.route("2").movements[0].departure == 35


@pytest.mark.parametrize(("length", "waits_in_the_loop"), [(199, True), (200, True), (201, False)])
def test_sumo_15474_only_a_train_that_fits_may_wait(length, waits_in_the_loop):
    # Two trains can cross on this line only if the new one stands in the loop while the other passes.
    layout = draw("W s1 M s2 E", "s1 L s2", W=10, E=1000, M=40, L=200)
    hub = Hub(layout, timetable(train("other", "EB", 0, "WB", via=("M",))), policy="late-train")

    (movement,) = hub.preview(Book(train("new", "WA", 0, "EA", length=length, via=("L",)))).plans[0].movements

    assert parts_of(movement) == ["W", "L", "E"]
    assert any(step.wait for step in movement.steps[1:]) == waits_in_the_loop


def test_sumo_17834_one_gap_goes_to_one_train():
    hub = Hub(
        draw("L"),
        timetable(*(train(name, "LA", start, "LA") for name, start in zip("abcd", (0, 25, 100, 150), strict=True))),
        policy="late-train",
    )

    assert [arrivals(hub.report(Delay(name, ready=110))) for name in "ab"] == [[135], [185]]


def test_flatland_172_a_train_delayed_outside_holds_nothing():
    hub = Hub(draw("L"), timetable(train("1", "LA", 0, "LA"), train("2", "LA", 100, "LA")), policy="late-train")

    hub.report(Delay("1", ready=90))

    assert [(visit.train, visit.start) for visit in hub.view().visits] == [("1", 125), ("2", 100)]


def at_night(start, day=date(2024, 6, 1)):
    return Hub(
        draw("L"),
        timetable(train("1", "LA", start, "LA"), calendar=Calendar(day, "Europe/Amsterdam")),
        policy="late-train",
    )


def test_motis_1190_a_delay_across_midnight():
    for delay in (Delay("1", delay="+5m"), Delay("1", ready="00:03"), Delay("1", ready="2024-06-02T00:03:00+02:00")):
        assert at_night(23 * 3600 + 58 * 60).report(delay).ready == 24 * 3600 + 180


def test_motis_1190_a_departure_at_24_10_updated_at_00_05():
    decision = at_night(24 * 3600 + 600).report(Delay("1", ready="00:20", observed_at="00:05"))

    assert (decision.status, decision.plans[0].movements[0].departure) == ("rerouted", 24 * 3600 + 1200)


@pytest.mark.parametrize(("day", "utc_hour"), [(date(2024, 3, 31), 5), (date(2024, 10, 27), 6)])
def test_opentripplanner_7891_the_days_on_which_the_clocks_change(day, utc_hour):
    hub, real = at_night(7 * 3600, day), datetime(day.year, day.month, day.day, utc_hour, 42, tzinfo=UTC)

    assert {hub.preview(Delay("1", ready=when)).ready for when in ("07:42", real, real.isoformat())} == {
        7 * 3600 + 42 * 60
    }
    assert hub.calendar.datetime_at(7 * 3600 + 42 * 60) == real


@pytest.mark.parametrize(
    ("day", "problem"), [(date(2024, 3, 31), "does not exist"), (date(2024, 10, 27), "comes twice")]
)
def test_a_clock_time_in_the_changing_hour_is_not_guessed(day, problem):
    with pytest.raises(InputError, match=f"02:30 on {day} {problem}"):
        at_night(0, day).report(Delay("1", ready="02:30"))


@pytest.mark.parametrize("ids", [("a", "b"), ("", "")])
def test_onebusaway_476_an_older_report_never_replaces_a_newer_one(ids):
    hub = at_night(1000)
    newer, older = Delay("1", delay=300, observed_at=20, id=ids[0]), Delay("1", delay=60, observed_at=10, id=ids[1])

    decisions = [hub.report(delay) for delay in (newer, older, newer)]

    assert [(d.status, d.reason.partition(":")[0]) for d in decisions] == [
        ("rerouted", ""),
        ("ignored", "outdated"),
        ("ignored", "duplicate"),
    ]
    assert (hub.route("1").movements[0].departure, hub.version) == (1300, 2)


def test_opentripplanner_5347_early_means_on_time():
    decision = at_night(1000).report(Delay("1", delay=-100))

    assert (decision.status, decision.ready) == ("unchanged", 1000)
