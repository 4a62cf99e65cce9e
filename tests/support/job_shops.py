"""Seeded problems in the format of DISPLIB, and a judge of their solutions."""

import json
import os
import random
import subprocess
import sys
from itertools import combinations
from pathlib import Path

from maeder import _core
from maeder._formats.displib import problem_from


def railway_line(seed, trains=4, stations=3, links=0):
    """Trains run both ways over single track, and can pass each other at stations of two tracks."""
    rng, problem = random.Random(seed), {"trains": [], "objective": []}
    stages = [tracks for n in range(stations) for tracks in ([f"line-{n}"], [f"main-{n}", f"loop-{n}"])]
    for number in range(trains):
        ready, own = rng.randrange(4 * trains), stages[:: rng.choice([1, -1])][rng.randrange(2) :]
        operations, before, running = [{"start_ub": 0, "successors": []}], [0], 0
        for tracks in [*own, [None]]:
            duration, first = rng.randint(1, 6) if tracks[0] else 0, len(operations)
            for extra, track in enumerate(tracks):
                uses = [{"resource": track, "release_time": rng.choice([0, 0, 2])}] if track else []
                operations.append(
                    {"start_lb": ready, "min_duration": duration + extra, "resources": uses, "successors": []}
                )
            for earlier in before:
                operations[earlier]["successors"] = list(range(first, len(operations)))
            before, running = range(first, len(operations)), running + duration
        if rng.random() < 0.15 and trains < 6:
            operations[-1]["start_ub"] = ready + running + rng.randrange(8)
        problem["trains"].append(operations)
        term = {
            "threshold": ready + running + rng.randrange(3),
            "coeff": rng.randint(0, 3),
            "increment": rng.choice([0, 0, 9]),
        }
        problem["objective"].append({"type": "op_delay", "train": number, "operation": len(operations) - 1} | term)
    if links:
        pairs = rng.sample(list(combinations(range(trains), 2)), links)
        place = {n: (n, rng.randrange(1, len(train))) for n, train in enumerate(problem["trains"])}
        problem["links"] = [(place[leader], place[follower], rng.randint(1, 9)) for leader, follower in pairs]
    return problem


def search_for(problem, seed=1, threads=1):
    trains = problem_from({key: problem[key] for key in ("trains", "objective")}, "problem")
    return _core.DisplibSearch(trains, [_core.DisplibLink(*link) for link in problem.get("links", [])], seed, threads)


def optima(problems, model="exact_solver.py"):
    """By CP-SAT, which `make test` installs in a folder of its own."""
    environment = os.environ | {"PYTHONPATH": str(Path(sys.prefix, "cp-sat")), "LD_PRELOAD": ""}
    solver = [sys.executable, "-P", Path(__file__).with_name(model)]
    return json.loads(subprocess.check_output(solver, input=json.dumps(problems).encode(), env=environment))


def judged_cost(problem, events):
    trains, stays, starts = problem["trains"], [], {}
    assert [time for time, _, _ in events] == sorted(time for time, _, _ in events)
    for number, train in enumerate(trains):
        own = [(place, time, j) for place, (time, i, j) in enumerate(events) if i == number]
        assert (own[0][2], own[-1][2]) == (0, len(train) - 1)
        for (place, time, j), after in zip(own, [*own[1:], None], strict=True):
            operation, starts[number, j] = train[j], time
            assert operation.get("start_lb", 0) <= time <= operation.get("start_ub", time)
            if after:
                assert after[2] in operation["successors"]
                assert after[1] >= time + operation.get("min_duration", 0)
            for use in operation.get("resources", []):
                stays.append((use["resource"], number, place, time, after[0], after[1] + use.get("release_time", 0)))
    for first, second in combinations(sorted(stays, key=lambda stay: stay[2]), 2):
        if first[0] == second[0] and first[1] != second[1]:
            assert (first[4] < second[2], first[5] <= second[3]) == (True, True)
    for leader, follower, lag in problem.get("links", []):
        assert not {leader, follower} <= starts.keys() or starts[follower] >= starts[leader] + lag
    beyond = [(term, starts[term["train"], term["operation"]] - term["threshold"]) for term in problem["objective"]]
    return sum(term["coeff"] * by + term["increment"] for term, by in beyond if by >= 0)
