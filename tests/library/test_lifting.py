"""A lift ends its restriction, in whichever order the two arrive."""

from dataclasses import replace
from datetime import date
from itertools import permutations

import pytest

from maeder import Calendar, Close, Hub, Lift, Reopen, Restrict, Undo
from maeder._model.policy import POLICIES
from maeder._wire import storage
from support.hubs import loop, timetable, train

SLOW, LIFT = Restrict("E", speed=1, observed_at=100), Lift("E", observed_at=200)
DAY = timetable(train("1", "WA", 1000, "PA", 1060, "EA"), calendar=Calendar(date(2024, 5, 6), "UTC"))


def hub_after(*events, policy=None):
    hub = Hub(loop(), DAY, policy=policy)
    for event in events:
        hub.report(event)
    return hub


def spans(hub):
    return [(each.speed, each.start, each.end) for each in hub.view().restrictions]


@pytest.mark.parametrize("policy", POLICIES)
def test_every_order_gives_the_same_restrictions_and_plans(policy):
    reports = SLOW, LIFT, Restrict("E", speed=2, observed_at=300), Lift("E", observed_at=400)
    for order in permutations(reports):
        hub = hub_after(*order, policy=policy)
        assert spans(hub) == [(1, 100, 200), (2, 300, 400)]
        assert hub.view().plans == hub_after().view().plans


def test_the_answers_say_what_became_of_each_report():
    hub = hub_after()
    answers = [hub.report(event) for event in (LIFT, LIFT, SLOW, SLOW)]

    assert [answer.status for answer in answers] == ["unchanged", "ignored", "unchanged", "ignored"]
    assert "when that was lifted" in answers[2].reason


@pytest.mark.parametrize(
    "later", [replace(SLOW, observed_at=201), replace(SLOW, start=500), replace(SLOW, observed_at=None, start=100)]
)
def test_a_lift_leaves_what_is_newer_or_begins_later(later):
    assert spans(hub_after(LIFT, later))[0][2] == float("inf")


def test_a_lift_ends_no_closure_and_a_reopening_no_restriction():
    assert hub_after(LIFT, Close("E", end=300, observed_at=100)).view().closures[0].end == 300
    assert spans(hub_after(Reopen("E", observed_at=200), SLOW))[0][2] == float("inf")


def test_withdrawing_the_lift_brings_the_restriction_into_force():
    hub = hub_after(LIFT, SLOW, Undo(version=2))

    assert spans(hub) == spans(hub_after(SLOW))
    assert hub.route("1") == hub_after(SLOW).route("1") != hub_after().route("1")


@pytest.mark.parametrize("break_", ["restart", "merge"])
def test_a_lift_that_waits_for_its_restriction_outlasts(break_):
    hub = hub_after(LIFT)
    if break_ == "merge":
        hub.merge(replace(DAY, trains=(train("2", "WA", 2000, "EA"),)))
    else:
        hub._state = storage.restore(storage.capture(hub._state)())

    hub.report(SLOW)

    assert spans(hub) == [(1, 100, 200)]
