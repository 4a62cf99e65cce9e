"""No unit is lost, doubled or run into on random days of linked trains, and the oracle notices when one is.

`python benchmarks/units.py 1 SEED` prints one day, and `python benchmarks/units.py 5000` counts over many.
"""

from collections import Counter
from dataclasses import replace
from functools import cache

import pytest

import maeder
from maeder import Conflict, Gone, Hub, Position, Step, Tick
from support import unit_days
from support.linked_sheets import PORTION_RULES, PORTIONS, layout_with_sections, read
from support.unit_oracle import UnitOracle

DAYS = [*range(60), 555, 1014, 4268, 10204, 10555, 11537, 12105, 14667, 21618, 22239, 30422, 32212]
day = cache(unit_days.run_day)


@pytest.mark.parametrize("seed", DAYS)
def test_every_unit_is_accounted_for(seed):
    assert not day(seed).breaches, str(day(seed))


def test_the_days_have_every_kind_of_report_and_seldom_need_the_excuse(record_property):
    counts = sum((day(seed).counts for seed in DAYS), Counter())
    record_property("days with an excuse", counts["days with an excuse"])

    assert all(
        counts[kind] for kind in ("delay", "position", "close", "reopen", "cancel", "reinstate", "gone", "platform")
    )
    assert counts["days with an excuse"] <= len(DAYS) / 5
    assert counts["sheets refused"] <= len(DAYS) / 10


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """RB 22 joins RB 20 ahead of S 1. RB 31 and RB 32 divide from RB 30 ahead of S 2. S 3 and S 4 share a platform."""
    folder = tmp_path_factory.mktemp("sound")
    rows = PORTIONS.replace("3,07:48,east-1,RB 30", "3,07:52,east-1,RB 30").replace("07:54,3,07:55", "07:58,3,07:59")
    rows += "RB 32,sprinter,,,3,07:48,west-2,RB 30,,,\n"
    rows += "S 3,regional,west-1,08:10,3 B,08:20,east-1,,,,\nS 4,regional,west-1,08:15,3 A,08:26,east-1,,,,\n"
    return Hub(*read(folder, rows, layout_with_sections(folder, "platform-3"), **PORTION_RULES)).view()


def changed(view, train, change):
    return replace(view, plans=tuple(change(plan) if plan.train == train else plan for plan in view.plans))


def shifted(view, train, minutes):
    def later(at):
        return at and at + 60 * minutes

    def moved(movement):
        steps = tuple(replace(step, at=later(step.at), cleared=later(step.cleared)) for step in movement.steps)
        return replace(movement, departure=later(movement.departure), arrival=later(movement.arrival), steps=steps)

    return changed(view, train, lambda plan: replace(plan, movements=tuple(map(moved, plan.movements))))


def unplanned(view, train, state="cancelled"):
    return changed(view, train, lambda plan: replace(plan, movements=(), state=state))


def cut_short(view, train, **more):
    return changed(view, train, lambda plan: replace(plan, movements=plan.movements[:1], **more))


def taken_off(view):
    return cut_short(view, "S 1", state="gone", unfinished=(Step("gone", "platform-2", 26850),))


def unlinked(view, name):
    trains = (replace(train, portion_of="") if train.name == name else train for train in view.timetable.trains)
    return replace(view, timetable=replace(view.timetable, trains=tuple(trains)))


def without_a_step(plan):
    first, *rest = plan.movements
    return replace(plan, movements=(replace(first, steps=first.steps[:1] + first.steps[2:]), *rest))


def found(sound, faulty, event=None, unit=None):
    return {(each.kind, *sorted(each.trains)) for each in UnitOracle(sound).judge(faulty, event, unit)}


PLANTED = {
    "a jump": (lambda v: changed(v, "S 1", without_a_step), "two places", "S 1"),
    "two trains on a platform": (lambda v: shifted(v, "S 1", -9), "shares track", "RB 20", "S 1"),
    "a train on a coupled portion": (lambda v: shifted(v, "S 1", -9), "shares track", "RB 22", "S 1"),
    "a train on an undivided portion": (lambda v: shifted(v, "S 2", -15), "shares track", "RB 32", "S 2"),
    "a way out through a section": (lambda v: shifted(v, "S 4", -7), "shares track", "S 3", "S 4"),
    "a portion before its host": (lambda v: shifted(v, "RB 22", -8), "joins nobody", "RB 20", "RB 22"),
    "a portion after its host": (lambda v: shifted(v, "RB 22", 9), "joins nobody", "RB 20", "RB 22"),
    "no time to couple": (lambda v: shifted(v, "RB 22", 4), "left behind", "RB 20", "RB 22"),
    "a join given up": (lambda v: unlinked(shifted(v, "RB 22", 20), "RB 22"), "left behind", "RB 20", "RB 22"),
    "a former portion by its host": (lambda v: unlinked(v, "RB 22"), "shares track", "RB 20", "RB 22"),
    "no time to divide": (lambda v: shifted(v, "RB 31", -3), "moves too soon", "RB 30", "RB 31"),
    "a portion of nothing": (lambda v: unplanned(v, "RB 30"), "moves too soon", "RB 30", "RB 31"),
    "portions out of order": (lambda v: shifted(v, "RB 31", 6), "passes through", "RB 31", "RB 32"),
    "a host before its portion": (lambda v: shifted(v, "RB 32", 30), "left behind", "RB 30", "RB 32"),
    "a cancelled portion without track": (lambda v: unplanned(v, "RB 32"), "shares track", "RB 32", "S 2"),
    "a plan that just ends": (lambda v: cut_short(v, "S 1"), "vanishes", "S 1"),
    "gone unreported": (taken_off, "vanishes", "S 1"),
}


def test_the_oracle_accepts_what_is_sound(sound):
    assert not found(sound, sound)
    assert not found(sound, taken_off(sound), Gone("S 1", observed_at=26850), "S 1")
    assert not found(sound, unlinked(shifted(sound, "RB 22", 120), "RB 22"))
    assert not found(sound, unplanned(unplanned(unplanned(sound, "RB 30"), "RB 31"), "RB 32"))


@pytest.mark.parametrize("fault", PLANTED)
def test_the_oracle_finds(sound, fault):
    plant, *breach = PLANTED[fault]
    assert tuple(breach) in found(sound, plant(sound))


def test_the_oracle_finds_a_past_that_was_rewritten(sound):
    enters = next(plan for plan in sound.plans if plan.train == "S 1").movements[0].steps[0]
    seen = Position("S 1", part=enters.part, observed_at=enters.at)

    assert ("vanishes", "S 1") in found(sound, unplanned(sound, "S 1"), Tick(observed_at=enters.at + 60))
    assert ("two places", "S 1") in found(sound, shifted(sound, "S 1", 2), seen, "S 1")


def test_only_a_conflict_between_those_very_trains_is_an_excuse_and_it_is_counted(sound):
    faulty, oracle = shifted(sound, "S 1", -9), UnitOracle(sound)
    listed = Conflict("S 1", "platform-2", 0, 1, "occupancy", "RB 20"), Conflict("RB 22", "platform-2", 0, 1, "closure")

    assert {each.trains for each in oracle.judge(replace(faulty, conflicts=listed))} == {frozenset(("RB 22", "S 1"))}
    assert oracle.excused == {("shares track", frozenset(("RB 20", "S 1")))}
    assert frozenset(("RB 20", "S 1")) in {each.trains for each in oracle.judge(faulty)}


@pytest.mark.parametrize(("error", "kind"), [(maeder.InputError("no"), "refused"), (KeyError(), "raises")])
def test_a_refused_report_and_an_exception_are_breaches(monkeypatch, error, kind):
    def fail(*_):
        raise error

    monkeypatch.setattr(Hub, "report", fail)
    assert [each.kind for each in unit_days.run_day(0).breaches] == [kind]
