"""Seeded properties on random small hubs."""

import math
import random
from contextlib import suppress
from dataclasses import replace

import pytest

from maeder import Book, Cancel, Delay, Gone, Hub, InputError, Platform, Reinstate, _core
from maeder._hub.deciding.decide import decide
from maeder._hub.queries.viewing import view
from maeder._model.policy import POLICIES
from maeder._wire import storage
from support.brute_force import BruteForce
from support.hubs import conflicts_ahead
from support.random_events import commits, events_of_every_kind, random_event, random_fact, steps_of
from support.random_hubs import random_delay, random_hub

RARE_SEEDS = {
    100005: "a late reversal in the past is too close to a train that is yet to come",
    100944: "the same, under knock-on",
    100419: "a train's own fault hides that of another's past move",
    203970: "a halt is reported for a time after the event",
    300970: "the same",
}


def breakpoints(hub, name, movement):
    return sorted(
        {at for row in hub.table(name, movement).rows for at in (row.first_ready, row.last_ready) if at < math.inf}
    )


def movements_with_tables(hub):
    plans = [p for p, record in zip(hub.view().plans, hub._state.records, strict=True) if record.cancelled_from is None]
    trains = {train.name: train for train in hub.view().timetable.trains}
    return [(p.train, k) for p in plans for k in range(min(len(p.movements) + 1, len(trains[p.train].movements)))]


def outcome(decision):
    return decision.status, decision.plans, decision.latest_ready


@pytest.mark.parametrize("seed", range(40))
def test_table_equals_search_equals_brute_force_around_every_breakpoint(seed):
    layout, timetable = random_hub(seed, trains=4)
    rng = random.Random(seed)
    hub, searcher = (
        Hub(layout, timetable, window=math.inf, policy="late-train"),
        Hub(layout, timetable, engine="search", policy="late-train"),
    )
    for delay in [random_delay(rng, timetable) for _ in range(seed % 3)]:
        assert outcome(hub.report(delay)) == outcome(searcher.report(delay))
    brute_force = BruteForce(hub.view())

    # The solver, and not the table, replans a train whose earlier steps run into a stranded one.
    blocked = {conflict.train for conflict in hub.view().conflicts}
    # It also moves the stranded ones, which the brute force takes as fixed.
    stranded = {plan.train for plan in hub.view().plans if plan.state == "stranded"}

    for name, k in movements_with_tables(hub):
        if k > 0 and name in blocked:
            continue
        edges = breakpoints(hub, name, k)
        for ready in (edge + nudge for edge in edges for nudge in (-1e-6, 0, 1e-6)):
            from_table = hub.preview(delay := Delay(name, movement=k, ready=ready))
            assert outcome(from_table) == outcome(searcher.preview(delay))
            assert from_table.source == "table" or len(from_table.plans) > 1 or stranded - {name}
        earliest = [at / 1e6 for at in hub._state.records[int(name)].earliest]
        for ready in {whole for edge in edges for whole in (math.floor(edge), math.floor(edge) + 1)}:
            decision = hub.preview(Delay(name, movement=k, ready=ready))
            found = None if decision.status == "no_safe_plan" else [m.arrival for m in decision.plans[0].movements[k:]]
            expected = brute_force.arrivals(name, k, [*earliest[:k], ready, *earliest[k + 1 :]])
            has_made_way = expected is None and stranded & {change.train for change in decision.changes}
            assert found == expected or has_made_way, (name, k, ready)


@pytest.mark.parametrize("seed", range(150))
def test_no_sequence_of_commits_leaves_a_conflict_except_with_trains_that_cannot_move(seed):
    layout, timetable = random_hub(seed, trains=7)
    hub = Hub(layout, timetable, policy="late-train")
    for _ in commits(hub, layout, timetable, seed, 60):
        assert conflicts_ahead(hub) == []


@pytest.mark.parametrize("seed", range(120))
def test_least_delay_is_safe_whatever_is_reported(seed):
    layout, timetable = random_hub(seed, trains=7)
    hub = Hub(layout, timetable, policy="least-delay", engine="search")
    for _ in commits(hub, layout, timetable, seed, 40):
        assert conflicts_ahead(hub) == []


@pytest.mark.parametrize("seed", range(1, 120, 2))
def test_steps_that_were_seen_never_change(seed):
    layout, timetable = random_hub(seed, trains=7)
    hub = Hub(layout, timetable, policy="knock-on" if seed % 4 == 1 else "late-train")
    seen = {train.name: ((), [], []) for train in timetable.trains}
    for _ in commits(hub, layout, timetable, seed + 1000, 60):
        assert conflicts_ahead(hub) == []
        for name, (places, positions, past) in seen.items():
            record, steps = hub._state.records[int(name)], steps_of(hub.route(name))
            seen[name] = (
                record.sighted,
                [steps[k] for k in record.sighted],
                steps[: max(record.sighted, default=-1) + 1],
            )
            # A later position may show that the last was an earlier visit of the same part.
            assert [step[:2] for step in seen[name][1][: len(positions)]] == [step[:2] for step in positions]
            assert record.sighted[: len(places)] != places or steps[: len(past)] == past


@pytest.mark.parametrize("seed", range(60))
def test_tables_kept_incrementally_answer_as_tables_computed_from_nothing(seed):
    layout, timetable = random_hub(seed, trains=9)
    spread_out = [
        replace(t, movements=tuple(replace(m, start=m.start + 45 * n) for m in t.movements))
        for n, t in enumerate(timetable.trains)
    ]
    try:
        hub = Hub(layout, timetable := replace(timetable, trains=tuple(spread_out)), window=25, policy="late-train")
    except InputError:
        hub = Hub(layout, timetable := random_hub(seed, trains=9)[1], window=25, policy="late-train")
    state = hub._state

    def answer(tables, number, k, ready):
        earliest = [*state.records[number].earliest[:k], ready, *state.records[number].earliest[k + 1 :]]
        cut = _core.Cut(state.records[number].plan.first_step(k), k, -_core.FOREVER)
        found = state.traffic.answer(number, cut, earliest, -_core.FOREVER, tables)
        return found.plan, found.latest_ready, found.from_table

    for _ in commits(hub, layout, timetable, seed, 40):
        state.update_tables()
        fresh = _core.TableStore(0)
        fresh.compute(_core.Graph.decode(state.traffic.graph.encode()), range(len(state.trains)), 25_000_000)
        for name, k in movements_with_tables(hub):
            roots = [tables.root(int(name), k) for tables in (state.tables, fresh)]
            assert roots[0][:2] == roots[1][:2]
            (first, last), _, _ = roots[0]
            edges = {first, last, *(at for root in roots for piece in root[2].pieces for at in piece.starts)}
            for ready in (edge + nudge for edge in edges for nudge in (0, 1) if first <= edge + nudge <= last):
                assert answer(state.tables, int(name), k, ready) == answer(fresh, int(name), k, ready)


def test_a_commit_outdates_only_the_tables_near_it(station):
    hub = Hub(*station, window=600, policy="late-train")
    hub._state.update_tables()
    hub.report(Delay("IC-3019", movement=0, delay=60))

    outdated = {hub._state.names.all[number] for number in hub._state.tables.outdated(hub._state.traffic.graph)}

    assert "IC-3019" in outdated
    assert outdated <= {"SP-5610", "RE-8811", "IC-3019", "SP-5612", "IC-3020"}


@pytest.mark.parametrize("seed", range(20))
def test_a_snapshot_restores_the_same_hub(seed):
    layout, timetable = random_hub(seed)
    hub, twin = Hub(layout, timetable, policy="late-train"), Hub(layout, timetable, policy="late-train")
    list(commits(hub, layout, timetable, seed, 30))

    twin._state = storage.restore(storage.capture(hub._state)())

    assert twin.view() == hub.view()
    assert [outcome(d) for d in commits(twin, layout, timetable, -seed, 20)] == [
        outcome(d) for d in commits(hub, layout, timetable, -seed, 20)
    ]


@pytest.mark.parametrize("seed", [*range(30), 201, 301, 327])
def test_driven_hubs_stay_safe_whatever_is_reported(seed):
    layout, timetable = random_hub(seed, trains=7, driven=True)
    hub = Hub(layout, timetable, policy="least-delay" if seed % 4 < 2 else "late-train", engine="search")
    for _ in commits(hub, layout, timetable, seed, 60):
        assert conflicts_ahead(hub) == []


def random_order(rng, layout, timetable, now):
    train, observed = rng.choice(timetable.trains), rng.choice([None, now, now, now - 10])
    track = rng.choice([part.name for part in layout.parts if part.parking] or [layout.parts[0].name])
    movement = rng.choice([None, rng.randrange(len(train.movements))])
    return rng.choice(
        [Platform(train.name, track=track, movement=movement, observed_at=observed)] * 4
        + [Reinstate(train.name, observed_at=observed)] * 2
        + [Cancel(train.name, movement=movement, observed_at=observed)]
    )


@pytest.mark.parametrize("seed", [*range(60), 214, 347])
def test_platform_changes_and_reinstatements_are_safe_obeyed_and_stored(seed):
    layout, timetable = random_hub(seed, trains=6, driven=seed % 4 == 3)
    hub, rng = Hub(layout, timetable, policy=("late-train", "knock-on", "least-delay")[seed % 3]), random.Random(seed)
    state, ordered = hub._state, {}
    replica = storage.restore(storage.capture(state)())
    for now in range(-30, 120, 2):
        event = rng.choice(
            [random_order(rng, layout, timetable, now)] * 6
            + [random_fact(rng, hub, layout, timetable, now), random_event(rng, layout, timetable)]
        )
        state.update_tables()
        try:
            decision, entry = decide(state, event)
        except InputError:
            continue
        if entry is None:
            continue
        state.apply(entry)
        storage.fold(replica, storage.encode_entry(entry))
        if isinstance(event, Platform):
            ordered[int(event.train), decision.movement] = state.index.parts.exact[event.track]
        assert conflicts_ahead(hub) == []
        for (number, movement), part in ordered.items():
            for arrival in state.records[number].served_arrivals[movement : movement + 1]:
                assert arrival.goal.part == part or state.index.leads_outside(arrival.goal)  # a position saw it leave
    assert view(replica) == view(storage.restore(storage.capture(state)())) == hub.view()


@pytest.mark.parametrize("seed", range(40))
def test_a_booking_is_answered_whatever_waits_and_an_ignored_event_tells_the_committed_plan(seed):
    layout, timetable = random_hub(seed, trains=7)
    hub, rng = Hub(layout, timetable, engine="search", policy="late-train"), random.Random(seed)
    for _ in commits(hub, layout, timetable, seed, 20):
        train, known = rng.choice(timetable.trains), {"observed_at": rng.randrange(300), "policy": rng.choice(POLICIES)}
        with suppress(InputError):
            assert hub.preview(Book(replace(train, name="extra"), **known)).status in ("booked", "no_safe_plan")
        for event in (Cancel(train.name, **known), Gone(train.name, **known), Reinstate(train.name, **known)):
            if (decision := hub.preview(event)).status == "ignored":
                assert decision.plans == (hub.route(train.name),)


@pytest.mark.parametrize("seed", [*range(60), *RARE_SEEDS])
def test_every_kind_of_event_under_every_policy_is_decided_safely(seed):
    layout, timetable = random_hub(seed, trains=7, driven=seed % 7 < 3)
    hub = Hub(layout, timetable, engine="search", policy=POLICIES[seed // 5 % 3])
    for event in events_of_every_kind(hub, layout, seed, 40):
        with suppress(InputError):
            hub.report(event)
        assert conflicts_ahead(hub) == []
