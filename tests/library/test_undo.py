"""A report followed by its undo leaves the hub knowing what it knew before."""

from dataclasses import replace

import pytest

import maeder
from maeder import (
    Batch,
    Book,
    Cancel,
    Close,
    Delay,
    Drop,
    Gone,
    Halt,
    Hub,
    Improve,
    Lift,
    Platform,
    Position,
    Reinstate,
    Reopen,
    Restrict,
    Swap,
    Undo,
)
from maeder._hub.deciding.decide import decide
from maeder._hub.events import KINDS, kind_of
from maeder._model.clock import parse_time
from maeder._model.policy import POLICIES
from maeder._wire import storage
from support.hubs import DRIVEN, conflicts_ahead, knowledge

EXTRA = maeder.Train("X", 100, 20, (maeder.Movement("west-2", "east-2", 30_000),))
EVENTS = [
    Delay("IC-3021", movement=0, delay="9m"),
    Halt("IC-3020", track="platform-2", until="07:02"),
    Position("IC-3020", part="platform-2"),
    Platform("IC-3021", track="4"),
    Cancel("IC-3023"),
    Reinstate("IC-3028"),
    Gone("SP-5612"),
    Close("platform-3", start="07:05", end="07:15", replan=True),
    Reopen("yard-2"),
    Book(EXTRA),
    Swap("RE-8814", other="SP-5617"),
    Drop("SP-5617"),
    Restrict("west-2", speed=8, end="07:30"),
    Lift("east-2", start="07:30"),
    Batch((Close("platform-3", start="07:05", end="07:15"), Platform("IC-3021", track="4"))),
]


@pytest.fixture(params=POLICIES)
def hub(request):
    layout = maeder.read_layout(DRIVEN / "layout.json")
    hub = Hub(layout, maeder.read_timetable(DRIVEN / "timetable.json", layout), policy=request.param, engine="search")
    for event in Cancel("IC-3028"), Close("yard-2", start="06:45"), Restrict("east-2", speed=15, start="07:30"):
        hub.report(replace(event, observed_at="06:40"))
    return hub


def at(clock):
    return parse_time(clock, None)


def test_every_kind_of_event_is_tried():
    assert {kind_of(event).name for event in (*EVENTS, Improve(), Undo(), maeder.Tick())} == KINDS.keys()


@pytest.mark.parametrize("event", EVENTS, ids=lambda event: type(event).__name__)
def test_an_undo_gives_back_what_the_hub_knew_and_its_plans(hub, event):
    known, before = knowledge(hub), hub.view()
    assert hub.report(replace(event, observed_at="06:52")).status != "ignored"

    hub.report(Undo())

    assert (knowledge(hub, len(before.plans)), hub.view().plans[: len(before.plans)]) == (known, before.plans)
    assert all(plan.state == "gone" for plan in hub.view().plans[len(before.plans) :])


def test_a_mistyped_time_no_longer_outdates_later_reports(hub):
    hub.report(Delay("IC-3021", movement=0, delay="4m", observed_at="17:02", id="slip"))

    hub.report(Undo(event="slip"))

    assert hub.view().heard == at("06:40")
    assert hub.report(Delay("IC-3021", movement=0, delay="1m", observed_at="07:03")).plans[0].movements[
        0
    ].departure == at("07:09")


def test_a_late_undo_replans_from_now(hub):
    hub.report(Delay("IC-3021", movement=1, ready="07:19", observed_at="07:11"))
    departure = hub.report(Undo(observed_at="07:14")).plans[0].movements[1].departure
    assert (departure, conflicts_ahead(hub)) == (at("07:14"), [])


def test_a_later_report_stands_and_nothing_withdrawn_comes_back(hub):
    due = hub.route("IC-3027").movements[0].arrival
    first, second = (hub.report(Delay("IC-3027", movement=0, delay=delay)).version for delay in (30, 50))

    hub.report(Undo(version=first))
    assert hub.route("IC-3027").movements[0].arrival == pytest.approx(due + 50)
    hub.report(Undo(version=second))
    assert hub.route("IC-3027").movements[0].arrival == due
    assert hub.report(Undo(version=second)).status == "ignored"


def test_a_report_can_be_withdrawn_after_a_restart(hub):
    before = hub.view().plans
    hub.report(Gone("SP-5612", observed_at="06:52"))
    state = storage.restore(storage.capture(hub._state)())

    assert decide(state, Undo(), use_tables=False)[0].plans[0] in before


@pytest.mark.parametrize(
    ("undo", "cause"), [(Undo(version=1), "since the latest timetable"), (Undo(event="x"), "no report with the id")]
)
def test_what_cannot_be_withdrawn_is_refused(hub, undo, cause):
    with pytest.raises(maeder.InputError, match=cause):
        hub.report(undo)
