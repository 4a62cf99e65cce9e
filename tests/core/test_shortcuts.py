"""The search's bounds on arrivals, and the rounds that it remembers, only save time. No answer may depend on them."""

import math
import random
from dataclasses import replace

import pytest

from maeder import Hub, Layout, Movement, Part, Timetable, Train, _core
from maeder._bench.large_hub import large_hub
from maeder._bench.timetables import dense_timetable
from maeder._model.clock import microseconds
from support.random_events import commits
from support.random_hubs import random_delay, random_hub

NEVER = 2**30
BOUNDINGS = {"last runs": (0, NEVER), "flood": (0, 0), "flood, later": (2, 0)}


def unaided_tables(state):
    graph = _core.Graph.decode(state.traffic.graph.encode())
    graph.set_bounding(NEVER, NEVER)
    tables = _core.TableStore(0)
    tables.compute(graph, range(len(state.trains)), microseconds(state.settings.window))
    return tables


def assert_as_unaided(state):
    """On both sides of every breakpoint that either table has."""

    def answer(tables, number, movement, ready):
        earliest = state.records[number].earliest.copy()
        earliest[movement] = ready
        cut = _core.Cut(state.records[number].plan.first_step(movement), movement, -_core.FOREVER)
        found = state.traffic.answer(number, cut, earliest, -_core.FOREVER, tables)
        return found.plan, found.latest_ready, found.from_table

    state.update_tables()
    both = state.tables, unaided_tables(state)
    for number, train in enumerate(state.trains):
        for movement in range(len(train.movements)):
            own, unaided = roots = [tables.root(number, movement) for tables in both]
            assert (own and own[:2]) == (unaided and unaided[:2])
            if own is None:
                continue
            first, last = own[0]
            edges = {
                first,
                *(at + k for root in roots for piece in root[2].pieces for at in piece.starts for k in (0, 1)),
            }
            for ready in (edge for edge in edges if first <= edge <= min(last, _core.FOREVER // 2)):
                assert answer(both[0], number, movement, ready) == answer(both[1], number, movement, ready)


def enlarged(layout, timetable, times):
    """The same hub, in which every length and time is so many times as long."""

    def train(small):
        movements = tuple(replace(m, start=m.start * times, dwell=m.dwell * times) for m in small.movements)
        rates = {name: rate and rate / times for name in ("acceleration", "braking") for rate in [getattr(small, name)]}
        return replace(small, length=small.length * times, movements=movements, **rates)

    names = "following_headway", "crossing_headway", "signal_margin"
    rules = {name: seconds and seconds * times for name in names for seconds in [getattr(timetable, name)]}
    parts = tuple(replace(part, length=part.length * times) for part in layout.parts)
    return replace(layout, parts=parts), replace(timetable, trains=tuple(map(train, timetable.trains)), **rules)


@pytest.mark.parametrize("seed", [*range(32), 591])
def test_after_any_events(seed):
    layout, timetable = random_hub(seed, trains=8, driven=seed % 4 > 1)
    hub = Hub(layout, timetable, window=(40, math.inf)[seed % 5 % 2], policy="late-train")
    hub._state.traffic.graph.set_bounding(*list(BOUNDINGS.values())[seed % 3])
    for _ in commits(hub, layout, timetable, seed, 16):
        assert_as_unaided(hub._state)


@pytest.mark.parametrize("seed", range(24))
def test_where_waits_outlast_the_stretches_in_which_the_bounds_work(seed):
    layout, timetable = enlarged(*random_hub(seed, trains=8, driven=seed % 4 > 1), times=30)
    hub = Hub(layout, timetable, policy="late-train")
    hub._state.traffic.graph.set_bounding(*list(BOUNDINGS.values())[seed % 3])
    rng = random.Random(seed)
    for _ in range(8):
        hub.report(random_delay(rng, timetable, 1800))
        assert_as_unaided(hub._state)


def test_in_a_crowded_hub_with_ladders():
    layout = large_hub()
    timetable = dense_timetable(layout, 600, seed=1)
    hub = Hub(layout, timetable := replace(timetable, trains=timetable.trains[:40]), window=1800, policy="late-train")
    rng = random.Random(1)
    for _ in range(3):
        hub.report(random_delay(rng, timetable, 900))
        assert_as_unaided(hub._state)


def test_a_loop_of_no_length_does_not_trap_the_flood():
    parts = (
        Part("west", "track", 100, (), ("in",)),
        Part("other", "track", 100, (), ("out",)),
        Part("in", "switch", 0, ("west", "back"), ("out", "platform")),
        Part("out", "switch", 0, ("in", "other"), ("back", "north")),
        Part("north", "track", 100, ("out",), ()),
        Part("back", "track", 0, ("out",), ("in",)),
        Part("platform", "track", 100, ("in",), ("east",), parking=True),
        Part("east", "track", 100, ("platform",), ()),
    )
    trains = tuple(
        Train(name, 50, 10, (Movement(f"{name}A", "platformA", start), Movement("platformA", "eastA", start + 600)))
        for name, start in (("west", 0), ("other", 300))
    )
    hub = Hub(Layout(parts), Timetable(trains), policy="late-train")
    hub._state.traffic.graph.set_bounding(*BOUNDINGS["flood"])
    assert_as_unaided(hub._state)
