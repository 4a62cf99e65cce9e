import random
from math import inf

import pytest

from maeder import InputError
from maeder.sipp import Graph


def test_the_papers_pedestrian_waits_only_while_the_train_passes():
    crossing = Graph()
    crossing.add_place("near")
    crossing.add_place("far")
    crossing.add_link("near", "far", 10, safe=[(0, 50), (120, inf)])

    table = crossing.table("near", "far")

    assert [(path.zeta, path.alpha, path.beta, path.delta) for path in table.paths] == [
        (0, 0, 50, 10),
        (50.000001, 120, inf, 10),
    ]
    assert [table.lookup(start).arrival(start) for start in (0, 50, 51, 120, 500)] == [10, 60, 130, 130, 510]


def test_a_path_may_have_to_leave_before_it_can_arrive():
    graph = Graph()
    for place in "abc":
        graph.add_place(place)
    graph.add_link("a", "b", 1, safe=[(0, 5)])
    graph.add_link("b", "c", 1, safe=[(100, inf)])

    (path,) = graph.table("a", "c").paths

    assert (path.places, path.alpha, path.beta, path.arrival(5)) == (("a", "b", "c"), 99, 5, 101)
    assert graph.search("a", "c", 5.000001) is None


def test_a_shorter_way_overtakes_on_the_slope_once_it_opens():
    graph = Graph()
    for place in ("a", "detour", "b"):
        graph.add_place(place)
    graph.add_link("a", "detour", 20)
    graph.add_link("detour", "b", 20)
    graph.add_link("a", "b", 10, safe=[(100, inf)])

    # The detour arrives at start + 40, the direct link at 110: they are level at a start of 70.
    assert [(path.zeta, path.places) for path in graph.table("a", "b").paths] == [
        (0, ("a", "detour", "b")),
        (70, ("a", "b")),
    ]


def windows(rng):
    cuts = sorted(rng.sample(range(40), 2 * rng.randint(1, 3)))
    return [(start, start if rng.random() < 0.1 else end) for start, end in zip(cuts[::2], cuts[1::2], strict=True)] + [
        (41, inf)
    ] * rng.randint(0, 1)


@pytest.mark.parametrize("seed", range(60))
def test_table_equals_search_equals_trying_every_second(seed):
    rng, graph = random.Random(seed), Graph()
    safe = [windows(rng) if rng.random() < 0.6 else [(0, inf)] for _ in range(5)]
    links = [(*rng.sample(range(5), 2), rng.randrange(6), windows(rng)) for _ in range(14)]
    for place, intervals in enumerate(safe):
        graph.add_place(place, intervals)
    for link in links:
        graph.add_link(*link)

    def within(intervals, first, last):
        return any(start <= first and last <= end for start, end in intervals)

    def earliest(start):
        reached = [(0, start)] if within(safe[0], start, start) else []
        for place, now in reached:
            steps = [
                (b, now + d)
                for a, b, d, when in links
                if a == place and within(when, now, now) and within(safe[b], now + d, now + d)
            ]
            steps += [(place, now + 1)] * within(safe[place], now, now + 1)
            reached += [step for step in dict.fromkeys(steps) if step not in reached and step[1] < 80]
        return min((now for place, now in reached if place == 4), default=None)

    table = graph.table(0, 4)
    for start in range(0, 45, 2):
        assert (path.arrival(start) if (path := table.lookup(start)) else None) == earliest(start)
    for start in (
        edge + nudge
        for path in table.paths
        for edge in (path.zeta, path.beta)
        if edge < inf
        for nudge in (-1e-6, 0, 1e-6)
    ):
        if (start := round(start, 6)) >= 0:
            looked_up, searched = table.lookup(start), graph.search(0, 4, start)
            assert (looked_up and (looked_up.places, pytest.approx(looked_up.arrival(start), abs=1e-7))) == (
                searched and (searched.places, searched.arrival(start))
            )


def test_bad_graphs_are_refused_by_name():
    graph = Graph()
    graph.add_place("a")
    with pytest.raises(InputError, match="unknown place 'b'"):
        graph.add_link("a", "b", 1)
    with pytest.raises(InputError, match="duration"):
        graph.add_link("a", "a", float("nan"))
    with pytest.raises(InputError, match="empty"):
        graph.add_place("c", [(5, 4)])
