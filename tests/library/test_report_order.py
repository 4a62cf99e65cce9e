"""Reports that come out of order, or with no time: none may free a track that a train is known to hold."""

from itertools import permutations

import pytest

from maeder import Book, Cancel, Close, Delay, Gone, Halt, Hub, Platform, Reinstate, Reopen
from support.hubs import arrivals, draw, loop, timetable, train


def one_platform(second_start=3000):
    """Train 1 stands on P from 20 to 100."""
    trains = timetable(train("1", "WA", 0, "PA", 100, "EA"), train("2", "WA", second_start, "EA"))
    return Hub(draw("W s1 P s2 E", stops="P"), trains, policy="late-train")


def holds_the_platform(hub, at):
    return any(v.train == "1" and v.part == "P" and v.start < at < v.end for v in hub.view().visits)


@pytest.mark.parametrize(
    "older",
    [Delay("1", movement=0, ready=700, observed_at=-50), Cancel("1", observed_at=-50), Gone("1", observed_at=-50)],
    ids=lambda event: type(event).__name__,
)
def test_an_older_report_does_not_move_a_train_from_where_it_was_seen(older):
    hub = one_platform()
    hub.report(Halt("1", track="P", until=2000, observed_at=90))

    hub.report(older)

    assert holds_the_platform(hub, 130)


def test_a_halt_at_a_stop_can_shrink_and_is_still_answered_from_the_table():
    hub = one_platform()
    hub.report(Halt("1", track="P", until=2000, observed_at=90))

    decision = hub.report(Delay("1", movement=1, ready=150, observed_at=95))

    assert (arrivals(decision), decision.source) == ([20, 160], "table")
    assert [(slack.train, slack.movement) for slack in hub.slack() if slack.train == "1"] == [("1", 1)]


def test_an_older_report_does_not_start_a_later_movement_before_that_was_observed():
    hub = one_platform()
    hub.report(Delay("1", movement=1, ready=400, observed_at=400))

    assert arrivals(hub.report(Delay("1", movement=0, ready=5, observed_at=-10))) == [25, 410]


def test_a_report_with_no_time_does_not_outdate_those_that_follow():
    hub = one_platform()
    hub.report(Delay("2", delay=10))

    assert arrivals(hub.report(Delay("2", delay=900, observed_at=300))) == [3930]


@pytest.mark.parametrize("earlier", [Delay("2", delay=10, observed_at=60), Delay("1", movement=1, ready=120)])
def test_a_cancellation_with_no_time_is_as_new_as_all_that_the_hub_has_heard(earlier):
    hub = one_platform()
    hub.report(earlier)

    hub.report(Cancel("1"))

    assert holds_the_platform(hub, 62)
    assert arrivals(hub.report(Book(train("extra", "WA", 62, "EA"))))[0] > 110


def test_a_stranded_train_is_not_sent_off_before_the_last_time_heard():
    hub = one_platform()
    hub.report(Close("s2", start=50, replan=True))
    hub.report(Delay("2", delay=0, observed_at=500))

    assert hub.report(Reopen("s2")).plans[0].movements[1].departure == 500


def test_a_train_stranded_on_the_way_can_be_cancelled_with_no_time():
    hub = Hub(draw("W s1 P s2 E", stops="P"), timetable(train("1", "WA", 0, "EA")), policy="late-train")
    hub.report(Close("E", start=15, observed_at=5, replan=True))

    assert hub.report(Cancel("1")).status == "cancelled"
    assert [(movement.empty, movement.goal) for movement in hub.route("1").movements] == [(True, "WB")]


@pytest.mark.parametrize(
    "reports",
    [
        [Cancel("1", observed_at=10), Reinstate("1", observed_at=20)],
        [Cancel("1", observed_at=10), Reinstate("1", observed_at=20), Cancel("1", movement=1, observed_at=30)],
        [Close("P", start=500, observed_at=10), Close("Q", observed_at=15), Reopen("Q", observed_at=20)],
        [Close("P", observed_at=10), Reopen("P", observed_at=20), Close("P", end=90, observed_at=30)],
        [Cancel("1", observed_at=10), Delay("1", movement=0, delay=50, observed_at=20), Reinstate("1", observed_at=30)],
        [Cancel("1", observed_at=10), Platform("1", track="Q", observed_at=20), Reinstate("1", observed_at=30)],
        [Platform("1", track="Q", observed_at=10), Platform("1", track="P", observed_at=20)],
        [Delay("1", movement=k, delay=40 + at, observed_at=at) for k, at in ((0, 10), (1, 20), (0, 30), (1, 5))],
    ],
    ids=lambda reports: "-".join(type(report).__name__ for report in reports),
)
def test_the_hub_knows_the_same_whatever_the_order_of_arrival(reports):
    def known_after(order):
        hub = Hub(loop(), timetable(train("1", "WA", 100, "PA", 300, "EA")), policy="late-train")
        for report in order:
            hub.report(report)
        view, record = hub.view(), hub._state.records[0]
        return view.closures, view.timetable, record.earliest, record.cancelled_from

    in_order = known_after(reports)

    assert all(known_after(order) == in_order for order in permutations(reports))
