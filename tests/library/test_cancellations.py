"""Where the unit of a cancelled train goes."""

from dataclasses import replace

import pytest

from maeder import Cancel, Close, Gone, Hub, InputError, Layout, Reinstate, Reopen, Undo
from maeder._model.policy import POLICIES
from maeder._wire import storage
from support.hubs import conflicts_ahead, draw, loop, timetable, train

pytestmark = pytest.mark.parametrize("policy", POLICIES)
FIRST, SECOND = train("1", "WA", 0, "PA", 100, "EA"), train("2", "WA", 600, "PA", 700, "EA")
CANCEL = Cancel("1", observed_at=50)


def station(policy, *trains, siding=False):
    """P is the only platform. With `siding`, S branches off behind it."""
    layout = draw("W s1 P s2 E", *["s2 S"] * siding, stops="P S")
    layout = Layout(tuple(replace(part, platform=part.name == "P") for part in layout.parts))
    return Hub(layout, timetable(*(trains or (FIRST, SECOND))), policy=policy)


def runs(hub):
    return [(movement.goal, movement.empty) for movement in hub.route("1").movements]


def test_the_unit_leaves_empty_in_its_own_path_and_the_next_train_is_not_hindered(policy):
    hub = station(policy)
    second = hub.route("2")

    decision = hub.report(CANCEL)

    assert (decision.status, decision.reason) == ("cancelled", "its unit leaves empty, and is out by E at 00:01:50")
    assert (runs(hub), hub.route("1").state) == ([("PA", False), ("EA", True)], "cancelled")
    assert (hub.route("2"), decision.conflicts) == (second, ())
    assert storage.restore(storage.capture(hub._state)()).records == hub._state.records


def test_a_train_that_is_still_outside_never_comes_in(policy):
    hub = station(policy)

    assert (hub.report(Cancel("1", observed_at=-50)).reason, runs(hub)) == ("", [])


def test_it_takes_another_exit_if_its_own_is_closed(policy):
    hub = station(policy, FIRST)
    hub.report(Close("E", observed_at=40))

    decision = hub.report(CANCEL)

    assert (runs(hub)[-1], "out by W" in decision.reason, conflicts_ahead(hub)) == (("WB", True), True, [])


def test_it_runs_to_a_siding_if_no_exit_is_open(policy):
    hub = station(policy, FIRST, siding=True)
    for end in "WE":
        hub.report(Close(end, observed_at=40))

    assert "runs empty to S" in hub.report(CANCEL).reason
    assert runs(hub)[-1] == ("SA", True)


def test_it_stays_on_a_siding_that_nobody_needs(policy):
    hub = station(policy, train("1", "WA", 0, "SA", 300, "WB"), siding=True)

    assert (hub.report(Cancel("1", observed_at=100)).reason, runs(hub)) == ("its unit stays on S", [("SA", False)])


def test_with_no_way_out_it_leaves_once_one_opens(policy):
    hub = station(policy, FIRST)
    for end in "WE":
        hub.report(Close(end, observed_at=40))
    hub.report(CANCEL)
    assert (runs(hub), hub.route("1").state) == ([("PA", False)], "cancelled")

    hub.report(Reopen("E", observed_at=400))

    assert (runs(hub)[-1], hub.route("1").movements[-1].departure) == (("EA", True), 400)


@pytest.mark.parametrize("back", [Reinstate("1", observed_at=60), Undo(observed_at=60)])
def test_the_train_can_run_after_all(policy, back):
    hub = station(policy)
    plans = hub.view().plans
    hub.report(CANCEL)

    hub.report(back)

    assert hub.view().plans == plans


def test_a_unit_that_has_left_by_another_way_cannot_be_called_back(policy):
    hub = station(policy, FIRST)
    hub.report(Close("E", observed_at=40))
    hub.report(CANCEL)

    assert "its unit has left empty for W" in hub.report(Reinstate("1", observed_at=900)).reason
    with pytest.raises(InputError, match="too late for train 1"):
        hub.report(Undo(observed_at=900))


def test_a_train_that_is_to_be_taken_off_stays_so_when_its_way_is_closed(policy):
    hub = Hub(loop(), timetable(train("1", "WA", 100, "PA", 200, "EA")), policy=policy)
    hub.report(Gone("1"))

    hub.report(Close("E", observed_at=0))

    assert hub.route("1").state == "gone"
