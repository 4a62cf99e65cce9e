"""Small hubs with connections and portions, decided under least-delay and by an exact solver.

LINKED_SEEDS=64-264 runs other seeds.
"""

import os
from collections import Counter
from itertools import product
from math import inf
from typing import NamedTuple

import pytest

from maeder import Close, Timetable
from support.job_shops import optima
from support.linked_lines import Case, divides, problem_of, random_case, stays_of

SEEDS = range(*map(int, os.environ.get("LINKED_SEEDS", "0-64").split("-")))
CASES = list(product(SEEDS, ("default", "low")))


class Result(NamedTuple):
    case: Case
    plans: dict
    broken: set
    optimum: int
    cost: float | None
    """Of the hub's plan by the exact model. It is None if that breaks a rule, and infinite if it strands a train."""


@pytest.fixture(scope="module")
def results():
    decided, problems = {}, {}
    for seed in SEEDS:
        drawn = random_case(seed)
        for kind, price in ("default", Timetable(()).broken_connection_price), ("low", (30, 120, 300)[seed % 3]):
            case = drawn.at_price(price)
            hub, problem = case.hub(), problem_of(case)
            broken, plans = hub.report(case.news()).broken_connections, hub.view().plans
            decided[seed, kind] = case, {plan.train: plan.movements for plan in plans}, set(broken)
            problems[seed, kind, "free"] = problem
            if all(plan.state == "planned" for plan in plans):
                problems[seed, kind, "hub"] = problem | {"plans": {plan.train: stays_of(case, plan) for plan in plans}}
    costs = dict(zip(problems, optima(list(problems.values()), "exact_hub_solver.py"), strict=True))
    return {key: Result(*decided[key], costs[*key, "free"], costs.get((*key, "hub"), inf)) for key in CASES}


def test_with_connections_and_portions_the_result_equals_the_exact_solvers(results):
    """The search has a fixed budget, and misses about one optimum in a hundred, as it does without links."""
    missed = {key: (result.cost, result.optimum) for key, result in results.items() if result.cost != result.optimum}
    print(f"{len(results) - len(missed)} of {len(results)} are optimal")
    assert len(missed) <= len(results) // 40, missed
    assert all(cost is not None and optimum < cost < inf for cost, optimum in missed.values())


def is_held_until(result, train, k, time):
    """The train leaves at that very time, and would have been ready sooner."""
    own = result.plans[train.name]
    ready = max(result.case.ready(train, k), own[k - 1].arrival + train.movements[k].dwell if k else 0)
    return ready < time == own[k].departure


def holds(result):
    """Each movement that is held for a connection, with the movement that it waits for."""
    calls = result.case.calls()
    for train in result.case.timetable.trains:
        for k, movement in enumerate(train.movements):
            for connection in movement.connections:
                feeder, j = calls[connection.train]
                if is_held_until(result, train, k, result.plans[feeder.name][j].arrival + connection.change_time):
                    yield (train.name, k), (feeder.name, j)


def couplings(result):
    case, plans = result.case, result.plans
    closed = {event.part for event in case.events if isinstance(event, Close)}
    for portion in (train for train in case.timetable.trains if train.portion_of):
        (host, k), (own,), work = case.host_call(portion), plans[portion.name], portion.movements[0].dwell
        if divides(portion):
            if is_held_until(result, portion, 0, plans[host.name][k].arrival + work):
                yield "a portion waits to divide"
            if is_held_until(result, host, k + 1, own.departure + portion.length / portion.speed):
                yield "a host waits for its portion to leave"
        elif is_held_until(result, host, k + 1, own.arrival + work):
            yield "a host waits for its portion to join"
        platform, call = host.movements[k].goal[:-1], plans[host.name][k : k + 2]
        if call[0].goal[:-1] != platform:
            steps = (step for plan in plans.values() for m in plan for step in m.steps if step.part == platform)
            if platform in closed:
                yield "a host avoids its closed platform"
            elif any(step.at < call[1].departure and (step.cleared or 0) > call[0].arrival for step in steps):
                yield "a host avoids its busy platform"


def test_the_optima_hold_and_break_connections_and_keep_hosts_waiting(results):
    optimal, seen = {key: result for key, result in results.items() if result.cost == result.optimum}, Counter()
    for (seed, price), result in optimal.items():
        held = list(holds(result))
        seen.update([*couplings(result), *(f"a connection is held at the {price} price" for _ in held)])
        seen["a held train holds another"] += any(feeder in dict(held) for _, feeder in held)
        if price == "low" and (dear := optimal.get((seed, "default"))):
            seen["a connection is broken only at the low price"] += bool(result.broken - dear.broken)
            seen["a connection is broken at any price"] += bool(result.broken & dear.broken)

    assert set(+seen) == {
        "a connection is held at the default price",
        "a connection is held at the low price",
        "a connection is broken only at the low price",
        "a connection is broken at any price",
        "a held train holds another",
        "a portion waits to divide",
        "a host waits for its portion to leave",
        "a host waits for its portion to join",
        "a host avoids its closed platform",
        "a host avoids its busy platform",
    }
