"""Closures and speed restrictions, and how they end."""

import math

import pytest

from maeder import Close, Delay, Hub, Lift, Reopen, Restrict
from maeder._formats.events.event_files import event_from_json
from maeder._model.policy import POLICIES
from support.hubs import loop, parts_of, timetable, train

KINDS = pytest.mark.parametrize(
    ("begin", "end", "listed"),
    [(Close, Reopen, "closures"), (lambda *part, **span: Restrict(*part, speed=2, **span), Lift, "restrictions")],
    ids=["closure", "restriction"],
)


def hub_at_100(policy="least-delay"):
    hub = Hub(loop(Q=120), timetable(train("1", "WA", 0, "EA"), train("2", "WA", 3000, "EA")), policy=policy)
    hub.report(Delay("2", delay=0, observed_at=100))
    return hub


def spans(hub, listed):
    return sorted((each.start, each.end) for each in getattr(hub.view(), listed))


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("event", [Close("P"), event_from_json({"type": "close", "part": "P"}, None)])
def test_a_closure_begins_now_and_replans_what_it_touches(policy, event):
    hub = hub_at_100(policy)
    has_run = hub.route("1")

    decision = hub.report(event)

    assert (spans(hub, "closures"), decision.part, decision.conflicts) == ([(100, math.inf)], "P", ())
    assert (hub.route("1"), parts_of(hub.route("2").movements[0])) == (has_run, ["W", "Q", "E"])


@KINDS
@pytest.mark.parametrize("observed_at", [None, 200])
def test_only_what_is_in_force_ends(begin, end, listed, observed_at):
    hub = hub_at_100()
    hub.report(begin("P", start=50, end=1000))
    hub.report(begin("P", start=7200, end=9000))

    decision = hub.report(end("P", observed_at=observed_at))

    assert spans(hub, listed) == [(50, observed_at or 100), (7200, 9000)]
    assert "from 02:00:00 until 02:30:00 stands" in decision.reason


@KINDS
@pytest.mark.parametrize(("start", "left"), [("02:00", []), ("02:10", [(7200, 7800)]), ("03:00", [(7200, 9000)])])
def test_a_start_withdraws_what_is_planned_or_cuts_it_short(begin, end, listed, start, left):
    hub = hub_at_100()
    hub.report(begin("P", start="02:00", end="02:30"))

    hub.report(end("P", start=start))

    assert spans(hub, listed) == left


def test_a_closure_of_several_days_sends_the_last_days_train_round_it_too():
    days = timetable(*(train(f"{day}-{k}", "WA", 86_400 * day + 600 * k, "EA") for day in range(3) for k in range(20)))
    hub = Hub(loop(Q=300), days)

    hub.report(Close("P", start=0, end=3 * 86_400, observed_at=-100))

    assert {plan.movements[0].late for plan in hub.view().plans} == {20}
