"""What a hub costs one broker, gateway, builder and planner, with 1, 10 and 50 copies of the Heerlen day.

Run: python benchmarks/many_hubs.py
"""

import statistics
import time
from collections.abc import Callable
from contextlib import ExitStack, closing

import psutil

import real_hubs
from maeder._bench.live import LiveHub, bare_call
from maeder._cli.output import columns
from maeder._service.local_system import throwaway_system

DELAYS = 500
IDLE_SECONDS = 10


def measure(count: int) -> list[str]:
    files = real_hubs.load("heerlen", "day")
    with throwaway_system() as system, bare_call(system) as bare, ExitStack() as stack:
        processes = [psutil.Process(process.pid) for process in system.processes.values()]

        def memory() -> float:
            return sum(process.memory_info().rss for process in processes) / 1e6

        def processor_time(work: Callable[[], object]) -> float:
            before = sum(sum(process.cpu_times()[:2]) for process in processes)
            work()
            return sum(sum(process.cpu_times()[:2]) for process in processes) - before

        empty = memory()
        hubs = [
            stack.enter_context(closing(LiveHub(system, *files, f"hub-{n}", policy="late-train"))) for n in range(count)
        ]
        idle = processor_time(lambda: time.sleep(IDLE_SECONDS)) / IDLE_SECONDS
        found: list[dict] = []
        busy = processor_time(lambda: found.extend(hub.paced(DELAYS // count, 1, bare) for hub in hubs))
        medians = (statistics.median(each[name]["p50_s"] for each in found) for name in ("reply", "commit_to_tables"))
        costs = memory(), (memory() - empty) / count, 100 * idle, 1000 * busy / sum(hub.reported for hub in hubs)
        return [str(count), *(f"{value:.1f}" for value in (*costs, *(1000 * median for median in medians)))]


if __name__ == "__main__":
    real_hubs.require()
    header = ["hubs", "MB in all", "MB a hub", "idle % of a core", "CPU ms a delay", "reply ms", "to tables ms"]
    print("\n".join(columns(header, [measure(count) for count in (1, 10, 50)])))
