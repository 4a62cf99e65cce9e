"""A time that cannot be right is refused, and one that could be does no lasting harm."""

import pytest

from maeder import Book, Cancel, Close, Delay, Gone, Halt, Hub, InputError, Platform, Position, Reinstate, Reopen
from support.hubs import arrivals, loop, timetable, train

UNIX = 1_790_000_000
HOURS_AHEAD = 36_000


def two_trains():
    return Hub(
        loop(),
        timetable(train("1", "WA", 1000, "PA", 1200, "EA"), train("2", "WA", 2000, "QA", 2200, "EA")),
        policy="late-train",
    )


@pytest.mark.parametrize(
    "event",
    [
        Position("1", part="W", observed_at=UNIX),
        Delay("1", movement=0, ready=UNIX),
        Delay("1", movement=0, delay=5, observed_at=UNIX),
        Halt("1", track="P", until=UNIX),
        Close("P", start=UNIX),
        Close("P", start=0, end=UNIX),
        Reopen("P", observed_at=UNIX),
        Cancel("1", observed_at=UNIX),
        Reinstate("1", observed_at=UNIX),
        Gone("1", observed_at=UNIX),
        Platform("1", track="Q", observed_at=UNIX),
        Book(train("3", "WA", UNIX, "EA")),
    ],
    ids=lambda event: type(event).__name__,
)
def test_unix_seconds_are_refused_with_the_cause(event):
    hub = two_trains()

    with pytest.raises(InputError, match="not Unix time"):
        hub.report(event)

    assert hub.version == 1


@pytest.mark.parametrize(
    "wrong",
    [
        Position("1", part="W", observed_at=HOURS_AHEAD),
        Delay("1", movement=0, delay=10, observed_at=HOURS_AHEAD),
        Halt("1", track="W", until=1100, observed_at=HOURS_AHEAD),
    ],
    ids=lambda event: type(event).__name__,
)
def test_a_time_that_is_hours_ahead_does_not_mute_its_train(wrong):
    hub = two_trains()
    hub.report(wrong)

    seen = hub.report(Position("1", part="P", observed_at=1030))
    late = hub.report(Delay("1", movement=1, ready=1300, observed_at=1100))

    assert "ignored" not in (seen.status, late.status)
    assert arrivals(late) == [1040, 1310]


def test_it_does_not_move_the_hubs_now_for_the_other_trains():
    hub = two_trains()
    hub.report(Delay("1", movement=0, delay=10, observed_at=HOURS_AHEAD))

    assert arrivals(hub.report(Delay("2", movement=0, delay=60, observed_at=1900))) == [2080, 2210]


def test_one_stale_report_does_not_turn_the_clock_back():
    hub = two_trains()
    hub.report(Position("1", part="P", observed_at=1010))
    hub.report(Delay("2", movement=0, delay=100, observed_at=2050))
    hub.report(Delay("2", movement=0, delay=90, observed_at=2060))

    decision = hub.report(Close("Q", start=0, end=2500, observed_at=10, replan=True))

    assert min(step.at for m in hub.route("2").movements for step in m.steps) >= 2060
    assert decision.conflicts == ()
