"""Plots the solver's cost against its time, on hard problems of DISPLIB and on a closure in a busy hub.

Run: python benchmarks/anytime.py [-o FILE.svg]
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

import maeder
import real_hubs
from maeder import _core
from maeder._formats.displib import read_problem
from maeder._hub.deciding.decide import decide
from maeder._hub.deciding.resolve import EFFORT

_INSTANCES = ("nor1_full_8", "nor4_small_5", "wab_small_15")
_BUDGETS = (1, 10, 100)


def _displib(name: str, effort: int) -> tuple[float, float, bool]:
    search = _core.DisplibSearch(read_problem(next((real_hubs.SHARED / "displib").glob(f"{name}.json*"))), [], 1, 1)
    began = time.perf_counter()
    search.run(effort=effort)
    return time.perf_counter() - began, search.cost, search.cost == search.lower_bound


def _closure(effort: int) -> tuple[float, float, bool]:
    """The platform that most trains use closes for the first three hours."""
    hub = maeder.Hub(*real_hubs.load("heerlen", "day"), policy="least-delay")
    plans = hub.view().plans
    goals = [movement.steps[-1].part for plan in plans for movement in plan.movements[:-1] if movement.steps]
    start = min(plan.movements[0].departure for plan in plans)
    event = maeder.Close(max(sorted(set(goals)), key=goals.count), start=start, end=start + 3 * 3600, observed_at=start)
    began = time.perf_counter()
    decision, _ = decide(hub._state, event, effort=effort)
    late = sum(max(0, movement.late) for plan in decision.plans for movement in plan.movements)
    return time.perf_counter() - began, late, decision.optimality_gap == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("anytime.svg"))
    real_hubs.require()
    output = parser.parse_args().output
    cases: dict[str, Callable[[int], tuple[float, float, bool]]] = {n: partial(_displib, n) for n in _INSTANCES}
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for name, solve in (cases | {"Heerlen, a platform closed": _closure}).items():
        seconds, costs, proven = zip(*(solve(times * EFFORT) for times in _BUDGETS), strict=True)
        axes.plot(seconds, [cost / costs[-1] for cost in costs], marker="o", label=name)
        figures = (f"{cost:.0f} in {took:.2f} s" for took, cost in zip(seconds, costs, strict=True))
        print(f"{name}: {', '.join(figures)}{', proven best' if proven[-1] else ''}", flush=True)
    axes.set(xscale="log", xlabel="seconds on one core", ylabel="cost, against that with 100 times the budget")
    axes.legend()
    figure.savefig(output, metadata={"Date": None})


if __name__ == "__main__":
    main()
