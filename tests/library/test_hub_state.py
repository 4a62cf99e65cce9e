"""What the state keeps by hand, for speed."""

import maeder
from support.hubs import loop, timetable, train


def test_the_outer_starts_follow_a_booking_but_not_its_preview():
    hub = maeder.Hub(
        loop(), timetable(train("1", "WA", 500, "PA", 900, "EA"), train("2", "WA", 100, "EA")), policy="late-train"
    )
    booking = maeder.Book(train("3", "WA", 2000, "EA"))

    hub.preview(booking)
    assert hub._state.outer_starts() == [100, 900]

    hub.report(booking)
    assert hub._state.outer_starts() == [100, 2000]
