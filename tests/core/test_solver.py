"""The solver for several trains, against an exact solver that shares nothing with it."""

import pytest

from support.job_shops import judged_cost, optima, railway_line, search_for


@pytest.mark.parametrize("links", [0, 2])
def test_it_finds_the_optimum_of_small_problems_and_its_bound_never_passes_that(links):
    problems = [railway_line(seed, trains=3 + seed % 2, stations=2, links=links) for seed in range(40)]
    found, proven = [], 0
    for problem, optimum in zip(problems, exact := optima(problems), strict=True):
        search = search_for(problem)
        search.run(effort=1_500_000)
        found.append(search.cost)
        if optimum is not None:
            assert search.lower_bound <= optimum
            assert judged_cost(problem, search.events()) == search.cost
            proven += search.lower_bound == optimum > 0
    assert found == exact
    assert proven >= 5


def test_a_count_gives_the_same_solution_each_time_on_several_threads():
    first, second = (search_for(railway_line(1, trains=20), threads=3) for _ in range(2))
    for search in first, second:
        search.run(effort=300_000)
    assert first.events() == second.events() != []


def test_it_goes_on_from_where_it_was_and_improves_with_a_larger_budget():
    problem = railway_line(2, trains=30, stations=5)
    search = search_for(problem)
    search.run(effort=30_000)
    early = search.cost
    search.run(effort=3_000_000)
    assert judged_cost(problem, search.events()) == search.cost < 0.9 * early
    assert all(tried >= improved for tried, improved in search.moves().values())
