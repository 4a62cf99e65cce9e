"""Measures the speed and memory that release.py does not, each with its baseline from the same run. Takes ten minutes.

Run: python benchmarks/speed.py [library] [services] [tables] [growth] [memory] [large] [driven] [commands]
"""

import statistics
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import psutil

import maeder
import real_hubs
from maeder._bench import in_process
from maeder._bench.large_hub import large_hub
from maeder._bench.live import LiveHub, bare_call, memory_mb
from maeder._bench.samples import timed
from maeder._bench.timetables import dense_timetable, repeated
from maeder._service.local_system import throwaway_system

SEED = 1


def ms(spread: dict[str, float]) -> str:
    return f"{1000 * spread['p50_s']:.3g} ms (p99 {1000 * spread['p99_s']:.3g})"


def ratio(first: dict[str, float], second: dict[str, float]) -> str:
    return f"{first['p50_s'] / second['p50_s']:.2f}x"


def heerlen(days: int = 1) -> tuple[maeder.Layout, maeder.Timetable]:
    layout, day = real_hubs.load("heerlen", "day")
    return layout, repeated(day, days)


@contextmanager
def live(*hubs: tuple[maeder.Layout, maeder.Timetable]) -> Iterator[tuple]:
    """The bare call, then a LiveHub for each."""
    with throwaway_system() as system, bare_call(system) as bare, ExitStack() as stack:
        yield (
            bare,
            *(
                stack.enter_context(closing(LiveHub(system, *hub, f"hub-{n}", policy="late-train")))
                for n, hub in enumerate(hubs)
            ),
        )


def library() -> Iterator[str]:
    found = in_process.measure(*heerlen(), (), 7200, 5000, SEED, "late-train")
    yield f"lookup, each in another table: {found['lookup_mixed_tables_ns']:.1f} ns"
    for what in ("route", "decision"):
        table, search = found[f"{what}_from_table"], found[f"{what}_by_rsipp"]
        yield f"{what} in Python, day: table {ms(table)}, rSIPP {ms(search)}: {ratio(search, table)}"


def services() -> Iterator[str]:
    with live(heerlen()) as (bare, hub):
        paced, flat_out = hub.paced(500, SEED, bare), hub.sustained(3000, SEED, bare)
        own, bare_rate = flat_out["per_s"], flat_out["bare_per_s"]
        yield f"sustained from one caller: {own:.0f}/s, bare {bare_rate:.0f}/s: {own / bare_rate:.2f}x"
        yield f"  tables caught up within {1000 * flat_out['catch_up_s']:.0f} ms of a burst"
        tables, everything = paced["commit_to_tables"], hub.recompute_everything(9)
        yield f"commit to tables: {ms(tables)}, everything {ms(everything)}: {ratio(everything, tables)}"


def tables() -> Iterator[str]:
    with live(heerlen()) as (_, hub):
        yield f"answered from tables at one delay a second, of 200: {hub.share_from_tables(200, SEED):.1%}"


def _publish(days: int) -> tuple[float, float]:
    """In a process of its own: the time for routes and all tables, and the memory that they take."""
    files, process = heerlen(days), psutil.Process()
    before = process.memory_info().rss
    routing, hub = timed(lambda: maeder.Hub(*files, policy="late-train"))
    return routing + timed(hub._state.update_tables)[0], (process.memory_info().rss - before) / 1e6


def growth() -> Iterator[str]:
    with live(heerlen(), heerlen(10)) as (bare, *hubs):
        one, ten = (hub.paced(300, SEED, bare) for hub in hubs)
    for what in ("commit_to_tables", "reply"):
        yield f"{what.replace('_', ' ')}: ten days {ms(ten[what])}, one {ms(one[what])}: {ratio(ten[what], one[what])}"
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        (time_1, memory_1), (time_10, memory_10) = pool.map(_publish, (1, 10))
    yield f"publishing: ten days {time_10:.2f} s, one {time_1:.2f} s: {time_10 / time_1:.1f}x"
    yield f"  its memory: ten days {memory_10:.0f} MB, one {memory_1:.1f} MB: {memory_10 / memory_1:.1f}x"


def memory() -> Iterator[str]:
    with live(heerlen()) as (bare, hub):
        for delays in range(2000, 10_001, 2000):
            hub.sustained(2000, SEED, bare)
            yield f"after {delays} delays: " + ", ".join(f"{n} {mb:.0f} MB" for n, mb in memory_mb(hub.system).items())


def large() -> Iterator[str]:
    layout = large_hub()
    with live((layout, dense_timetable(layout, 1000, SEED))) as (bare, hub):
        yield f"{len(layout.parts)} parts, 1000 trains: published in {hub.publish_s:.1f} s"
        yield f"  all tables {hub.first_tables_s:.1f} s later"
        paced = hub.paced(100, SEED, bare)
        yield f"  reply: {ms(paced['reply'])}"
        yield "  memory: " + ", ".join(f"{name} {mb:.0f} MB" for name, mb in memory_mb(hub.system).items())


def driven() -> Iterator[str]:
    """Driven Heerlen against the same timetable without rates, limits, signals or a signal margin."""
    layout, timetable, _ = real_hubs.driven("heerlen")
    parts = tuple(replace(part, max_speed=None, turn_speed=None, signalled="AB") for part in layout.parts)
    trains = tuple(replace(train, acceleration=None, braking=None) for train in timetable.trains)
    hubs = (layout, timetable), (maeder.Layout(parts), replace(timetable, trains=trains, signal_margin=None))
    states = [maeder.Hub(*hub, policy="late-train")._state for hub in hubs]
    for state in states:
        state.update_tables()
    # In turns, so that a busy moment slows both alike.
    turns = [[s.tables.time_lookups(len(trains), 1_000_000, False, SEED) for s in states] for _ in range(15)]
    own, plain = map(statistics.median, zip(*turns, strict=True))
    yield f"lookup: driven {own:.1f} ns, plain {plain:.1f} ns: {own / plain:.2f}x"
    with live(*hubs) as (bare, *running):
        own, plain = (hub.paced(200, SEED, bare)["commit_to_tables"] for hub in running)
    yield f"commit to tables: driven {ms(own)}, plain {ms(plain)}: {ratio(own, plain)}"


def commands() -> Iterator[str]:
    """Whole processes, taken in turn so that a busy moment slows all alike. Each delay is committed."""
    run = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL)
    program, (layout, timetable) = Path(sys.executable).with_name("maeder"), heerlen()
    times: dict[str, list[float]] = {}
    with throwaway_system() as system, maeder.Client(system.grpc) as client:
        client.publish(layout, timetable, policy="late-train")
        client.slack()  # waits for the tables, so that the planner is idle
        for train in timetable.trains[:21]:
            lines = {
                "imports": [sys.executable, "-c", "import grpc, google.protobuf.message, click"],
                "--help": [program, "--help"],
                "delay": [program, "delay", train.name, "--movement", "0", "--delay", "30", "--server", system.grpc],
            }
            for name, line in lines.items():
                times.setdefault(name, []).append(timed(partial(run, line))[0])
    baseline = 1000 * statistics.median(times.pop("imports"))
    for name, samples in times.items():
        own = 1000 * statistics.median(samples)
        yield f"maeder {name}: {own:.0f} ms, importing gRPC and click {baseline:.0f} ms: {own / baseline:.2f}x"


if __name__ == "__main__":
    real_hubs.require()
    parts = {part.__name__: part for part in (library, services, tables, growth, memory, large, driven, commands)}
    for name in sys.argv[1:] or parts:
        for line in parts[name]():
            print(line, flush=True)
