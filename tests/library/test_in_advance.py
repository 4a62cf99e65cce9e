"""Contingencies, tipping points and proposals."""

import random
from itertools import pairwise

import pytest

from maeder import Delay, Hub, Improve, _core
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.preparing.agenda import due_soon, jobs, propose, sweep_for
from maeder._hub.preparing.sweep import Sweep
from maeder._hub.state.prepared import BANDS
from maeder._wire.prepared import decode_prepared, encode_prepared
from support.hubs import conflicts_ahead, draw, timetable, train
from support.random_hubs import random_delay, random_hub


def one_track(**settings):
    """Each takes 10 s and needs 25 s before the next. So it is best for A to go first until it is as late as B."""
    trains = train("A", "LA", 0, "LA"), train("B", "LA", 300, "LA")
    return Hub(draw("L"), timetable(*trains, following=200), **{"policy": "least-delay"} | settings)


def prepared(hub, number, movement=0):
    state = hub._state
    state.prepared.contingencies[number] = Sweep(state, number, movement, NEVER).whole()
    return hub


def lateness(hub):
    return sum(movement.late for plan in hub.view().plans for movement in plan.movements)


@pytest.mark.parametrize("delay", [130, 200, 275, 340, 470, 3333])
def test_a_prepared_answer_needs_no_search_and_is_as_good_as_one(delay):
    hub, searcher = prepared(one_track(), 0), one_track(engine="search")
    assert hub.report(Delay("A", delay=delay)).source == "table"
    assert searcher.report(Delay("A", delay=delay)).source == "search"
    assert lateness(hub) == lateness(searcher)


def test_the_tipping_point_is_where_the_other_train_had_better_go_first():
    # Going first costs B d - 95 s and 10 s for its new times. Going second costs A 505 - d.
    (point,) = (p for p in one_track().table("A", 0).tipping_points if p.after == "waits for B")
    assert (point.before, point.train, point.delay) == ("goes before B", "B", pytest.approx(295, abs=10))
    assert {slack.train: slack.tipping_point.after for slack in one_track().slack() if slack.tipping_point} == {
        "A": "goes before B"
    }
    assert one_track(policy="late-train").table("A", 0).tipping_points == ()


def test_a_piece_that_now_costs_clearly_more_is_not_taken():
    hub = prepared(one_track(), 0)
    hub.report(Delay("B", delay=1000))
    decision = hub.report(Delay("A", delay=1250))
    assert (decision.source, lateness(hub)) == ("search", 1000 + 1250 + 155)


def work_off(state):
    """Does what a planner does, and sends each part over the wire. Returns the jobs in the order of their turn."""
    done = []
    while wanted := jobs(state, due_soon(state)):
        done.append(job := wanted[0])
        sweep = sweep_for(state, job.train, job.movement)
        list(sweep.steps_of(job.band))
        state.prepared.add(decode_prepared(encode_prepared(sweep.contingency)))
    return [(state.names.all[job.train], job.band) for job in done]


def outcomes(contingency):
    return [contingency.around(delay * 10**6)[0].outcome for delay in range(0, 7200, 50)]


def test_a_contingency_made_band_by_band_has_no_gap_and_decides_as_a_whole_one_does():
    hub = one_track()
    work_off(hub._state)
    banded = hub._state.prepared.contingencies[0]
    assert all(after.first == before.last + 1 for before, after in pairwise(banded.pieces))
    assert outcomes(banded) == outcomes(sweep_for(hub._state, 0, 0).whole())
    assert hub.table("A", 0).tipping_points == one_track().table("A", 0).tipping_points


def test_every_train_is_covered_for_short_delays_first_and_every_band_has_its_turn_after_a_commit():
    hub = one_track()
    every_band = sorted((name, band) for name in "AB" for band in range(len(BANDS)))
    first = work_off(hub._state)
    assert (first[:2], sorted(first)) == ([("A", 0), ("B", 0)], every_band)

    hub.report(Delay("B", delay=30))

    assert sorted(work_off(hub._state)) == every_band


@pytest.mark.parametrize(("reports", "likeliest"), [(2, "T4"), (3, "T3")])
def test_the_first_train_to_prepare_is_ten_minutes_off_until_the_reports_show_another_notice(reports, likeliest):
    starts = [2000, 2050, 2100, 2200, 2700, 3300]
    trains = [train(f"T{number}", "LA", start, "LA") for number, start in enumerate(starts)]
    hub = Hub(draw("L"), timetable(*trains, following=10), policy="least-delay")
    for number in range(reports):
        hub.report(Delay(f"T{number}", delay=5, observed_at=starts[number]))
    state = hub._state
    assert state.names.all[jobs(state, due_soon(state))[0].train] == likeliest


def damaged(plan, rng):
    steps = [
        _core.Step(s.at + rng.choice([0, 0, -(10**8)]), rng.choice([s.part] * 5 + [0, 1]), s.action) for s in plan.steps
    ]
    return _core.Plan(steps, plan.arrivals)


@pytest.mark.parametrize("seed", range(12))
def test_stale_and_damaged_contingencies_never_make_an_answer_unsafe(seed):
    layout, day = random_hub(seed, trains=5)
    hub, rng = Hub(layout, day, policy="least-delay", window=300), random.Random(seed)
    known = hub._state.prepared.contingencies
    for number in range(len(day.trains)):
        prepared(hub, number)
        if seed % 2:
            spoilt = (
                p._replace(choices={n: damaged(plan, rng) for n, plan in p.choices.items()}, last_excess=10**12)
                for p in known[number].pieces
            )
            known[number] = known[number]._replace(pieces=tuple(spoilt))
    for _ in range(25):
        hub.report(random_delay(rng, day))
        assert conflicts_ahead(hub) == []


def test_a_proposal_is_a_checked_decision_that_is_taken_once():
    hub = one_track()
    hub.report(Delay("A", delay=110, policy="late-train"))
    assert lateness(hub) == 505
    hub._state.prepared.proposal = propose(hub._state)

    decision = hub.report(Improve(), if_version=2)

    assert (decision.status, decision.source, lateness(hub)) == ("rerouted", "table", 110 + 15)
    assert (hub.report(Improve()).status, propose(hub._state)) == ("ignored", None)
