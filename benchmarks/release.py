"""Prints the headline figures as a table. This checkout and the release before take turns on the same inputs.

Run: python benchmarks/release.py [ROW...] [--earlier-python PYTHON]
"""

import argparse
import re
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import in_advance
import maeder
import real_hubs
from builds import python_of
from koeln import koeln
from maeder._bench.large_hub import large_hub
from maeder._bench.live import LiveHub, bare_call
from maeder._bench.samples import spread
from maeder._bench.timetables import dense_timetable
from maeder._service.local_system import SERVICES, throwaway_system

EARLIER = "34d4b51"
SEED = 1
TURNS = 5
CALLERS = 16


class Row(NamedTuple):
    what: str
    measured: str
    against: str = ""
    ratio: str = ""


def in_turns(*measurements: Callable[[], dict[str, float]]) -> list[dict[str, float]]:
    """The medians of each. They take turns, so that a busy moment slows all alike."""
    turns = [[measure() for measure in measurements] for _ in range(TURNS)]
    return [{key: statistics.median(turn[key] for turn in own) for key in own[0]} for own in zip(*turns, strict=True)]


@contextmanager
def live(layout: maeder.Layout, timetable: maeder.Timetable, python: str = sys.executable) -> Iterator[LiveHub]:
    with (
        throwaway_system(python=python) as system,
        closing(LiveHub(system, layout, timetable, policy="late-train")) as hub,
    ):
        yield hub


def ms(seconds: float) -> str:
    return f"{1000 * seconds:,.{0 if seconds >= 0.1 else 1 if seconds >= 0.01 else 2}f} ms"


def against_earlier(what: str, now: float, earlier: float, shown: Callable[[float], str]) -> Row:
    return Row(what, shown(now), f"{shown(earlier)} at {EARLIER}", f"{earlier / now:.2f}× as fast")


def core(what: str, earlier: str) -> list[float]:
    data, case = real_hubs.SHARED / "data" / "heerlen", real_hubs.SHARED / "cases" / "heerlen-generated-50"
    files = data / "layout.json", data / "generated-50.json", case / "routes.json"

    def turn(python: str) -> dict[str, float]:
        line = [python, "-B", Path(__file__).with_name("release_core.py"), what, *files]
        return {what: float(subprocess.run(line, check=True, stdout=subprocess.PIPE).stdout)}

    return [found[what] for found in in_turns(partial(turn, sys.executable), partial(turn, earlier))]


def rebuild(earlier: Callable[[], str]) -> Iterator[Row]:
    yield against_earlier("All graphs and tables, Heerlen generated-50, window all", *core("rebuild", earlier()), ms)


def large(earlier: Callable[[], str]) -> Iterator[Row]:
    layout = large_hub()
    files = layout, dense_timetable(layout, 1000, SEED)
    with live(*files) as now, live(*files, earlier()) as old:
        found = in_turns(*(partial(hub.commit_to_tables, 10, SEED) for hub in (now, old)))
    what = f"Commit to tables at p50, {len(layout.parts)} parts and 1,000 trains"
    yield against_earlier(what, *(spread["p50_s"] for spread in found), ms)


def stranding(_: Callable[[], str]) -> Iterator[Row]:
    files = real_hubs.load("heerlen", "day")
    with live(*files) as one, live(*files) as other:
        seeds = iter(range(TURNS))
        found = in_turns(lambda: one.stranding(10, next(seeds)), partial(other.commit_to_tables, 40, SEED))
    stranded, usual = (spread["p50_s"] for spread in found)
    what = "Commit to tables at p50 on Heerlen's day, where the delay strands its train"
    yield Row(what, ms(stranded), f"{ms(usual)} where it does not", f"{stranded / usual:.2f}× as long")


@cache
def koeln_day() -> tuple[maeder.Layout, maeder.Timetable]:
    """Without normal directions, which the earlier release does not know."""
    layout = replace(koeln(), parts=tuple(replace(part, normal_direction="") for part in koeln().parts))
    return layout, dense_timetable(layout, 500, SEED, driven=True)


def peak_mb(pid: int) -> float:
    """Only Linux keeps the peak of another process."""
    return int(re.findall(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())[0]) * 1024 / 1e6


def koeln_publish(_: Callable[[], str]) -> Iterator[Row]:
    with live(*koeln_day()) as hub:
        peaks = ", ".join(f"{name} {peak_mb(hub.system.processes[name].pid):.0f} MB" for name in SERVICES)
    what = "Köln from its map, driven, 500 trains in a day: publishing with all tables"
    yield Row(what, f"{hub.publish_s + hub.first_tables_s:.1f} s")
    yield Row("Köln: each service's peak memory while publishing", peaks)


def koeln_commit(earlier: Callable[[], str]) -> Iterator[Row]:
    with live(*koeln_day()) as hub, live(*koeln_day(), earlier()) as old:
        found = in_turns(*(partial(each.commit_to_tables, 8, SEED) for each in (hub, old)))
        yield against_earlier("Köln: commit to tables at p50", *(spread["p50_s"] for spread in found), ms)
        yield Row("Köln: a least-delay decision at p99", ms(hub.replies(200, SEED, "least-delay")["p99_s"]))


def reply(_: Callable[[], str]) -> Iterator[Row]:
    with live(*real_hubs.load("heerlen", "day")) as hub, bare_call(hub.system) as bare:
        paced = hub.paced(500, SEED, bare)
    own, baseline = paced["reply"]["p50_s"], paced["bare_call"]["p50_s"]
    what = "Report to committed reply at p50, Heerlen's day"
    yield Row(what, ms(own), f"{ms(baseline)} for the bare call", f"{own / baseline:.2f}× as long")


def sustained(earlier: Callable[[], str]) -> Iterator[Row]:
    files = real_hubs.load("heerlen", "day")
    with live(*files) as new_hub, live(*files, earlier()) as old_hub:
        now, old = in_turns(*(partial(hub.crowded, 1500, SEED, CALLERS) for hub in (new_hub, old_hub)))
    yield Row(
        f"Sustained commits to one hub from {CALLERS} callers, Heerlen's day",
        f"{now['per_s']:,.0f} a second (the callers use {now['callers_busy']:.0%} of a core)",
        f"{old['per_s']:,.0f} a second at {EARLIER}",
        f"{now['per_s'] / old['per_s']:.2f}× as many",
    )


def lookup(earlier: Callable[[], str]) -> Iterator[Row]:
    yield against_earlier("One lookup", *core("lookup", earlier()), "{:.1f} ns".format)


def prepared(_: Callable[[], str]) -> Iterator[Row]:
    with throwaway_system() as system:
        answers = in_advance.through_the_services(system)
        peaks = ", ".join(f"{name} {peak_mb(system.processes[name].pid):.0f} MB" for name in SERVICES)
    with throwaway_system(None, "gateway") as system:
        searches = in_advance.through_the_services(system)
    yield Row(
        "Köln's afternoon: first reports answered with no search", f"{len(answers.prepared)} of {answers.first_reports}"
    )
    quick, slow = (spread(times)["p99_s"] for times in (answers.prepared, searches.searched))
    yield Row("The same: a prepared answer at p99", ms(quick), f"{ms(slow)} by search", f"{slow / quick:.1f}× as fast")
    best = in_advance.minutes_with_long_searches()
    against = f"{best:.0f} min with 100 times the budget"
    yield Row("The same: delay", f"{answers.minutes:.0f} min", against, f"{answers.minutes / best:.3f}×")
    yield Row("The same: each service's peak memory", peaks)


def planners(_: Callable[[], str]) -> Iterator[Row]:
    one, two = map(in_advance.contingencies_a_second, (1, 2))
    yield Row(
        "Köln: contingencies a second with two planners", f"{two:.2f}", f"{one:.2f} with one", f"{two / one:.2f}×"
    )


ROWS = {
    rows.__name__.replace("_", "-"): rows
    for rows in (rebuild, large, stranding, koeln_publish, koeln_commit, prepared, planners, reply, sustained, lookup)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}; all by default")
    parser.add_argument(
        "--earlier-python", metavar="PYTHON", help=f"one that has {EARLIER} installed, to spare the build"
    )
    options = parser.parse_args()
    if unknown := [name for name in options.rows if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]!r}; choose from {', '.join(ROWS)}")
    real_hubs.require()
    print("| What | Measured | Against | Ratio |\n|---|---|---|---|", flush=True)
    for name in options.rows or ROWS:
        for row in ROWS[name](lambda: options.earlier_python or python_of(EARLIER)):
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
