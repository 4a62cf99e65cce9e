"""The simulated trains, their interlocking, and the two ways to dispatch them."""

import math
from dataclasses import replace
from itertools import combinations, pairwise

import pytest

import maeder
from maeder import Connection, Decision, Delay, Hub, InputError, Position
from maeder._bench.timetables import dense_timetable
from maeder._simulation.advice import AdvisedRailway
from maeder._simulation.blocks import Block, Passage, Place
from maeder._simulation.days import arrivals_alone, play, troubles_of
from maeder._simulation.first_come import FirstComeRailway
from maeder._simulation.outcomes import Comparison
from maeder._simulation.published_day import PublishedDay
from maeder._simulation.rejoining import blocks_beyond
from maeder._simulation.speed_curve import Limit, Point, Rates, SpeedCurve
from maeder._simulation.troubles import Conditions
from support.hubs import DRIVEN, EXAMPLES, conflicts_ahead, draw, loop, timetable, train
from support.linked_sheets import linked_day
from support.random_hubs import random_hub

pytestmark = pytest.mark.filterwarnings("ignore::maeder.InputWarning")

CALM, USUAL, ROUGH = Conditions(1, 0, True), Conditions(1, 240, False), Conditions(1, 1200, False)


class DeafHub:
    """It keeps its published plans, whatever it hears."""

    def __init__(self):
        self.heard = []

    def report(self, event):
        self.heard.append(event)
        return Decision("unchanged", 1)


def queued():
    trains = train("1", "PA", 0, "EA"), train("2", "PA", 10, "EA"), train("3", "WA", 20, "PA")
    return loop(P=200), timetable(*trains)


@pytest.fixture(params=["paper", "station", "driven", "dense", "linked", "queued"])
def hub(request, tmp_path):
    if request.param == "linked":
        return Hub(*linked_day(tmp_path, hours=2), engine="search")
    if request.param == "queued":
        return Hub(*queued(), engine="search")
    folder = DRIVEN if request.param == "dense" else EXAMPLES / request.param
    layout = maeder.read_layout(folder / "layout.json")
    if request.param == "dense":
        return Hub(layout, dense_timetable(layout, 40, 4, driven=True), engine="search")
    return Hub(layout, maeder.read_timetable(folder / "timetable.json", layout), engine="search")


def prepared(hub, conditions=CALM, number=1, **delays):
    day = PublishedDay(hub.view())
    troubles = troubles_of(day, conditions, number)
    troubles |= {name: replace(troubles[name], delay=delay) for name, delay in delays.items()}
    return day, troubles, arrivals_alone(day, troubles)


def assert_kept_apart(railway, view):
    overlaps, rules = {part.name: part.overlaps for part in view.layout.parts}, view.timetable
    held = sorted(railway.interlocking.occupations, key=lambda each: each.reserved)
    assert any(each.reserved > -math.inf for each in held)
    for first, second in combinations(held, 2):
        is_queue = second.reserved == -math.inf
        if first.train == second.train or is_queue or second.part not in (first.part, *overlaps[first.part]):
            continue
        assert second.reserved >= first.cleared + (rules.signal_margin or 0), (first, second)
        if first.part == second.part and first.facing_in == second.facing_in:
            assert second.entered >= first.rear_in + rules.following_headway - 0.01, (first, second)
        if first.part == second.part and first.facing_out != second.facing_in:
            assert second.entered >= first.cleared + rules.crossing_headway - 0.01, (first, second)


def test_a_speed_curve_gives_the_times_of_the_manuals_example():
    curve = SpeedCurve(Point(0, 0, 0), 500, True, Rates(10, 0.5, 0.5), ())

    assert [curve.time_at(place) for place in (100, 300, 350, 500)] == pytest.approx([20, 40, 45, 70])
    assert (curve.brakes_at, *curve.point_at(60)) == pytest.approx((50, 60, 475, 5))


def test_a_speed_curve_brakes_ahead_of_a_limit():
    curve = SpeedCurve(Point(0, 0, 10), 300, False, Rates(10, 0.5, 0.5), [Limit(175, 225, 5)])

    assert [curve.time_at(place) for place in (100, 175, 225, 300)] == pytest.approx([10, 20, 30, 40])


def test_with_no_troubles_advised_trains_drive_the_published_plan(hub):
    published = [movement.arrival for plan in hub.view().plans for movement in plan.movements]
    railway = AdvisedRailway(*prepared(hub)[:2], hub)

    assert railway.run() is None

    driven = [arrival for each in railway.trains.values() for arrival in each.arrivals]
    assert driven == pytest.approx(published, abs=0.05)
    assert (railway.answers.refusals, railway.answers.conflicts, railway.answers.route_changes) == ([], 0, 0)


@pytest.mark.parametrize("conditions", [USUAL, ROUGH], ids=["usual", "rough"])
def test_without_advice_trains_are_kept_apart_and_never_get_stuck(hub, conditions):
    for number in range(4):
        day, troubles, alone = prepared(hub, conditions, number)
        railway = FirstComeRailway(day, troubles, alone)

        assert railway.run() is None

        assert_kept_apart(railway, hub.view())
        assert all(each.arrivals[-1] >= alone[name][-1] - 0.01 for name, each in railway.trains.items())


def test_with_advice_trains_are_kept_apart_and_no_plan_has_a_conflict_that_could_be_avoided(hub):
    avoidable = []

    class CheckedHub:
        def report(self, event):
            decision = hub.report(event)
            avoidable.extend(conflicts_ahead(hub))
            return decision

    railway = AdvisedRailway(*prepared(hub, USUAL)[:2], CheckedHub())

    railway.run()

    assert_kept_apart(railway, hub.view())
    assert avoidable == []


def test_advice_that_never_changes_keeps_the_published_order_on_every_part(hub):
    railway = AdvisedRailway(*prepared(hub, ROUGH)[:2], DeafHub())

    assert railway.run() is None

    portions = {each.name for each in hub.view().timetable.trains if each.portion_of}
    planned = sorted(hub.view().visits, key=lambda visit: (visit.part, visit.start))
    real = sorted(railway.interlocking.occupations, key=lambda each: (each.part, each.reserved))
    planned, real = ([(x.part, x.train) for x in each if x.train not in portions] for each in (planned, real))
    assert real == planned


def test_first_come_lets_a_punctual_train_go_before_a_late_one():
    hub = Hub(loop(), timetable(train("a", "WA", 0, "PA", 60, "EA"), train("b", "WA", 200, "PA", 260, "EA")))
    day, troubles, alone = prepared(hub, a=600)
    railway = FirstComeRailway(day, troubles, alone)

    railway.run()

    assert {name: each.arrivals for name, each in railway.trains.items()} == alone
    assert alone["b"][-1] < alone["a"][0]


def test_first_come_does_not_let_two_trains_meet_on_a_single_line():
    hub = Hub(draw("W M N E"), timetable(train("a", "WA", 0, "EA"), train("b", "EB", 100, "WB")))
    railway = FirstComeRailway(*prepared(hub, a=95))

    assert railway.run() is None

    # Train a is out at 135 s and its rear at 140 s. Train b comes a crossing headway later, and needs 40 s.
    assert railway.trains["b"].arrivals == pytest.approx([190], abs=0.01)


def test_first_come_parks_no_train_on_a_track_that_a_late_one_needs_first():
    hub = Hub(loop(), timetable(train("a", "WA", 0, "PA", 60, "EA"), train("b", "WA", 200, "PA", 9000, "EA")))
    day, troubles, alone = prepared(hub, a=600)
    railway = FirstComeRailway(day, troubles, alone)

    railway.run()

    assert railway.trains["a"].arrivals == alone["a"]


@pytest.mark.parametrize(("delay", "leaves"), [(100, 240), (1000, 200)])
def test_a_departure_waits_for_its_feeder_unless_that_is_too_late(delay, leaves):
    onward = train("b", "QA", 200, "EA", connections=(Connection("a", 120, 300),))
    railway = FirstComeRailway(*prepared(Hub(loop(), timetable(train("a", "WA", 0, "PA"), onward)), a=delay))

    railway.run()

    assert railway.trains["b"].arrivals == pytest.approx([leaves + 10], abs=0.01)


def test_portions_and_their_hosts_wait_for_each_other(tmp_path):
    hub = Hub(*linked_day(tmp_path, hours=1), engine="search")
    railway = FirstComeRailway(*prepared(hub, **{"RB 0720": 900, "RB 0730": 900}))

    assert railway.run() is None

    arrivals = {name: each.arrivals for name, each in railway.trains.items()}
    assert arrivals["RB 0720"][0] < arrivals["RB 0722"][0] < arrivals["RB 0720"][-1] - 240
    assert arrivals["RB 0730"][0] + 150 < arrivals["RB 0731"][0] < arrivals["RB 0730"][-1]


def test_the_hub_hears_only_estimates_and_positions_in_order_of_time(station):
    day, troubles, _ = prepared(Hub(*station), USUAL)

    AdvisedRailway(day, troubles, deaf := DeafHub()).run()

    assert {type(event) for event in deaf.heard} == {Delay, Position, maeder.Tick}
    assert all(a.observed_at <= b.observed_at for a, b in pairwise(deaf.heard))
    latest = max(troubles, key=lambda name: troubles[name].delay)
    assert len({event.ready for event in deaf.heard if isinstance(event, Delay) and event.train == latest}) > 2


def test_time_ticks_while_a_train_is_due_and_not_while_it_is_parked():
    day, troubles, _ = prepared(Hub(loop(), timetable(train("a", "WA", 0, "PA", 50_000, "EA"))), a=100)

    AdvisedRailway(day, troubles, deaf := DeafHub()).run()

    ticks = [event.observed_at for event in deaf.heard if isinstance(event, maeder.Tick)]
    assert {*range(0, 120, 5), *range(49_900, 50_010, 5)} <= set(ticks)
    assert [tick for tick in ticks if 200 < tick < 49_000] == []


def test_a_day_that_gets_stuck_is_counted_and_left_out_of_both_columns():
    hub = Hub(loop(), timetable(train("a", "WA", 0, "PA", 60, "EA"), train("b", "WA", 200, "PA", 260, "EA")))

    class StrandingHub:
        def report(self, event):
            if isinstance(event, Position) and event.part == "P":
                raise InputError("not now")
            return Decision("no_safe_plan", 1, plans=(replace(hub.route("a"), movements=hub.route("a").movements[:1]),))

    day = play(PublishedDay(hub.view()), StrandingHub(), CALM, 1, lambda: None)

    comparison = Comparison([day])
    assert day.runs["with_advice"].standstill.trains == ("a", "b")
    assert [comparison.stuck_days(way) for way in day.runs] == [0, 1]
    assert [comparison.time_lost(way) for way in day.runs] == [None, None]
    assert comparison.answers.refusals == ["not now"]


@pytest.mark.parametrize("seed", [*range(12), 153])  # the last has plans that interleave more finely than blocks
def test_random_hubs_get_stuck_neither_first_come_nor_in_the_published_order(seed):
    hub = Hub(*random_hub(seed, driven=seed % 2 == 1, sections=seed % 3 == 0), engine="search")
    day, troubles, alone = prepared(hub, Conditions(seed, 40, False))

    for railway in FirstComeRailway(day, troubles, alone), AdvisedRailway(day, troubles, DeafHub()):
        assert railway.run() is None
        assert_kept_apart(railway, hub.view())


def drive(start, end, at):
    return Block(0, Place(start, 1), Place(end, 1), (Passage(end, 1, 100, math.inf, at),), at, at, True)


def test_a_train_goes_on_from_the_pass_at_which_it_was_seen():
    plan = [drive("W", "P", 0), drive("P", "Q", 50), drive("Q", "P", 100), drive("P", "E", 150)]

    assert [blocks_beyond(plan[:1], seen, plan) for seen in (0, 100)] == [plan[1:], plan[3:]]
    assert blocks_beyond([drive("W", "R", 0)], 0, plan) == ()


def test_a_train_turns_back_if_its_new_plan_lacks_a_reversal_that_it_has_made():
    plan = [drive("W", "P", 0), drive("P", "E", 50)]
    reversal = Block(0, Place("P", 1), Place("P", 0), (), 10, 10, True)

    back, onward = blocks_beyond([plan[0], reversal], 0, plan)

    assert (back.start, back.end, onward) == (reversal.end, reversal.start, plan[1])


@pytest.mark.parametrize("number", [1, 2, 3])
def test_advice_gets_imperfect_trains_through_with_no_refusal_and_no_false_conflict(hub, number):
    day, troubles, _ = prepared(hub, USUAL, number)
    railway = AdvisedRailway(day, troubles, hub)

    railway.run()

    assert (railway.answers.refusals, railway.answers.conflicts) == ([], 0)
    assert all(each.is_done for each in railway.trains.values())
