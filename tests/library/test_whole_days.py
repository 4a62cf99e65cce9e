"""Simulated days at the bundled station, and the judge that watches them."""

from dataclasses import replace
from itertools import pairwise

import pytest

import whole_day
from day_judge import Judge
from maeder import Delay, Hub
from maeder._bench.timetables import dense_timetable
from support.hubs import loop, timetable, train
from support.linked_sheets import linked_day


def at_any_platform(movement):
    if not movement.goal.startswith("platform") or movement.goal[:-1] == movement.origin[:-1]:
        return movement
    platforms = (f"platform-{number}{movement.goal[-1]}" for number in "1234")
    return replace(movement, alternatives=tuple(goal for goal in platforms if goal != movement.goal))


def simulated(station, policy, seed):
    layout, _ = station
    day = dense_timetable(layout, 80, seed)
    trains = tuple(replace(each, movements=tuple(map(at_any_platform, each.movements))) for each in day.trains)
    return whole_day.simulate(Hub(layout, replace(day, trains=trains), policy=policy), seed)


@pytest.mark.parametrize("policy", ["late-train", "knock-on"])
def test_a_day_has_nothing_unsafe_and_no_past_rewritten(station, policy):
    outcome = simulated(station, policy, seed=4)  # it raises at the first such version

    assert {"Delay", "Position"} <= outcome.kinds.keys()
    assert outcome.late_minutes > 0


def test_least_delay_leaves_no_conflict_strands_nobody_and_seldom_flips(station):
    days = [simulated(station, "least-delay", seed) for seed in (4, 5, 6)]

    assert [(day.versions_with_conflict, day.stranded) for day in days] == [(0, 0)] * 3
    # Going back to the published route when track is freed is wanted, so it does not count.
    flips = sum(day.flips - day.restorations for day in days)
    assert sum(day.route_changes for day in days) > 10
    assert flips < 0.01 * sum(day.kinds["Delay"] for day in days)


@pytest.mark.filterwarnings("ignore::maeder.InputWarning")
@pytest.mark.parametrize(("policy", "seed"), [("late-train", 10), ("knock-on", 4), ("least-delay", 0)])
def test_a_day_with_links_and_sections_is_safe_and_no_unit_is_in_two_places(tmp_path, policy, seed):
    hub = Hub(*linked_day(tmp_path, hours=4), policy=policy, engine="search")

    whole_day.simulate(hub, seed)

    for each in hub.view().timetable.trains:
        made = hub.route(each.name).movements
        assert all(a.goal == b.origin and a.arrival <= b.departure for a, b in pairwise(made))
        if each.portion_of and made:
            host = hub.route(each.portion_of).movements[0]
            assert host.goal[:-1] in (made[0].origin[:-1], made[0].goal[:-1])
            assert host.arrival <= made[0].arrival


def test_the_judge_finds_a_conflict_and_a_rewritten_past():
    first, second = train("1", "WA", 0, "PA", 100, "EA"), train("2", "WA", 200, "PA", 300, "EA")
    event = Delay("1", movement=0, ready=200)
    blind = replace(Hub(loop(), timetable(first), policy="late-train").report(event), conflicts=())
    early, late = (Judge(Hub(loop(), timetable(first, second), policy="late-train").view()) for _ in range(2))

    early.take(event, blind, now=0, fact_about=None)
    late.take(event, blind, now=50, fact_about=None)

    assert early.unsafe
    assert (early.versions_with_conflict, early.rewritten) == (1, [])
    assert late.rewritten == [(event, "1")]
