"""Days of troubles at the bundled station, and the judge that watches them."""

from dataclasses import replace
from itertools import pairwise

import pytest

from maeder import Delay, Hub
from maeder._bench.timetables import dense_timetable
from support.day_judge import Judge
from support.hubs import loop, timetable, train
from support.linked_sheets import linked_day
from support.troubled_days import troubled_day


def at_any_platform(movement):
    if not movement.goal.startswith("platform") or movement.goal[:-1] == movement.origin[:-1]:
        return movement
    platforms = (f"platform-{number}{movement.goal[-1]}" for number in "1234")
    return replace(movement, alternatives=tuple(goal for goal in platforms if goal != movement.goal))


def played(station, policy, seed):
    layout, _ = station
    day = dense_timetable(layout, 80, seed)
    trains = tuple(replace(each, movements=tuple(map(at_any_platform, each.movements))) for each in day.trains)
    return troubled_day(Hub(layout, replace(day, trains=trains), policy=policy), seed)


@pytest.mark.parametrize("policy", ["late-train", "knock-on"])
def test_a_day_has_nothing_unsafe_and_no_past_rewritten(station, policy):
    day = played(station, policy, seed=4)  # it raises at the first such version

    assert {"Delay", "Halt"} <= day.kinds.keys()
    assert any(movement.late > 0 for plan in day.judge.plans.values() for movement in plan.movements)


def test_least_delay_leaves_no_conflict_strands_nobody_and_seldom_flips(station):
    days = [played(station, "least-delay", seed) for seed in (4, 5, 6)]

    assert [day.judge.versions_with_conflict for day in days] == [0] * 3
    assert "stranded" not in {plan.state for day in days for plan in day.judge.plans.values()}
    # Going back to the published route when track is freed is wanted, so it does not count.
    flips = sum(day.judge.flips - day.judge.restorations for day in days)
    assert sum(day.judge.route_changes for day in days) > 10
    assert flips < 0.01 * sum(day.kinds["Delay"] for day in days)


@pytest.mark.filterwarnings("ignore::maeder.InputWarning")
@pytest.mark.parametrize(("policy", "seed"), [("late-train", 10), ("knock-on", 4), ("least-delay", 0)])
def test_a_day_with_links_and_sections_is_safe_and_no_unit_is_in_two_places(tmp_path, policy, seed):
    hub = Hub(*linked_day(tmp_path, hours=4), policy=policy, engine="search")

    troubled_day(hub, seed)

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

    early.take(event, blind, now=0)
    late.take(event, blind, now=50)

    assert early.unsafe
    assert (early.versions_with_conflict, early.rewritten) == (1, [])
    assert late.rewritten == [(event, "1")]
