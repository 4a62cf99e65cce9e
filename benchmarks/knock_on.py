"""Knock-on recovery beside its baseline, on the recorded delays that no single train can absorb.

Run: python benchmarks/knock_on.py
"""

import statistics
import sys
from dataclasses import replace
from functools import partial

import maeder
import real_hubs
from maeder._bench.baseline import delay_by_holding
from maeder._bench.samples import spread, timed
from maeder._cli.output import columns
from maeder._formats.plans.plan_json import plan_json

CASES = [("enkhuizen", "real-12"), ("enkhuizen", "day"), ("heerlen", "day"), ("kleine-binckhorst", "day")]


def compare(hub_name: str, name: str) -> tuple[list[str], int]:
    """A row of the table, and how many answers were unsafe or worse than the baseline."""
    import check_plan

    hub = maeder.Hub(
        *real_hubs.load(hub_name, name), routes=real_hubs.routes(hub_name, name), engine="search", policy="late-train"
    )
    folder = real_hubs.SHARED / "data" / hub_name
    judge = check_plan.Hub.read(folder / "layout.json", folder / f"{name}.json")
    committed = {plan.train: plan for plan in hub.view().plans}
    delays = real_hubs.unsolvable_alone(hub_name, name)
    held, ours, touched, times, faults = [], [], [], [], 0
    for delay in delays:
        baseline = delay_by_holding(hub, delay)
        took, decision = timed(partial(hub.preview, replace(delay, policy="knock-on")))
        times.append(took)
        held += [] if baseline is None else [baseline]
        if decision.status == "knock_on":
            ours.append(sum(change.delay for change in decision.changes))
            touched.append(len(decision.changes))
            plans = committed | {plan.train: plan for plan in decision.plans}
            faults += bool(check_plan.faults(judge, plan_json(plans.values())))
        faults += baseline is not None and (decision.status != "knock_on" or ours[-1] > baseline + 1e-3)
    medians = (f"{statistics.median(minutes) / 60:.1f}" for minutes in (held, ours))
    latency = (f"{1000 * value:.1f}" for value in spread(times).values())
    counts = map(str, (len(delays), len(held), len(ours)))
    return [f"{hub_name}/{name}", *counts, *medians, f"{statistics.median(touched):g}", *latency], faults


def main() -> int:
    real_hubs.require()
    sys.path.append(str(real_hubs.SHARED))
    rows, faults = zip(*(compare(*case) for case in CASES), strict=True)
    header = [
        "case",
        "delays",
        "baseline solves",
        "maeder solves",
        "baseline min",
        "maeder min",
        "trains",
        "p50 ms",
        "p99 ms",
    ]
    print("\n".join(columns(header, rows)))
    print(f"unsafe, or worse than the baseline: {sum(faults)}")
    return 1 if sum(faults) else 0


if __name__ == "__main__":
    sys.exit(main())
