"""Prints the headline figures as a table. This checkout and the first release take turns on the same inputs.

Run: python benchmarks/release.py [ROW...] [--first-python PYTHON]
"""

import argparse
import re
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import maeder
import real_hubs
from koeln import koeln
from maeder._bench.large_hub import large_hub
from maeder._bench.live import LiveHub, bare_call
from maeder._bench.timetables import dense_timetable
from maeder._service.local_system import SERVICES, throwaway_system

FIRST = "053f62c"
REPOSITORY = Path(__file__).resolve().parent.parent
SEED = 1
TURNS = 5
CALLERS = 16


class Row(NamedTuple):
    what: str
    measured: str
    against: str = ""
    ratio: str = ""


@cache
def first_python(given: str | None) -> str:
    """Builds the first release from this repository's history, unless it is given or has been built before."""
    if given:
        return given
    folder = REPOSITORY / "build" / FIRST
    python, done = folder / ".venv" / "bin" / "python", folder / "installed"
    if not done.exists():
        print(f"building {FIRST} in {folder}", file=sys.stderr)
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run(["git", "-C", REPOSITORY, "archive", FIRST], check=True, stdout=subprocess.PIPE)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        subprocess.run([sys.executable, "-m", "venv", folder / ".venv"], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", folder], check=True, stdout=sys.stderr)
        done.touch()
    return str(python)


def in_turns(*measurements: Callable[[], dict[str, float]]) -> list[dict[str, float]]:
    """The medians of each. They take turns, so that a busy moment slows all alike."""
    turns = [[measure() for measure in measurements] for _ in range(TURNS)]
    return [{key: statistics.median(turn[key] for turn in own) for key in own[0]} for own in zip(*turns, strict=True)]


@contextmanager
def live(layout: maeder.Layout, timetable: maeder.Timetable, python: str = sys.executable) -> Iterator[LiveHub]:
    with throwaway_system(python=python) as system, closing(LiveHub(system, layout, timetable)) as hub:
        yield hub


def ms(seconds: float) -> str:
    return f"{1000 * seconds:,.{0 if seconds >= 0.1 else 1 if seconds >= 0.01 else 2}f} ms"


def against_first(what: str, now: float, first: float, shown: Callable[[float], str]) -> Row:
    return Row(what, shown(now), f"{shown(first)} at {FIRST}", f"{first / now:.2f}× as fast")


def core(what: str, first: str) -> list[float]:
    data, case = real_hubs.SHARED / "data" / "heerlen", real_hubs.SHARED / "cases" / "heerlen-generated-50"
    files = data / "layout.json", data / "generated-50.json", case / "routes.json"

    def turn(python: str) -> dict[str, float]:
        line = [python, "-B", Path(__file__).with_name("release_core.py"), what, *files]
        return {what: float(subprocess.run(line, check=True, stdout=subprocess.PIPE).stdout)}

    return [found[what] for found in in_turns(partial(turn, sys.executable), partial(turn, first))]


def rebuild(first: Callable[[], str]) -> Iterator[Row]:
    yield against_first("All graphs and tables, Heerlen generated-50, window all", *core("rebuild", first()), ms)


def large(first: Callable[[], str]) -> Iterator[Row]:
    layout = large_hub()
    files = layout, dense_timetable(layout, 1000, SEED)
    with live(*files) as now, live(*files, first()) as old:
        found = in_turns(*(partial(hub.commit_to_tables, 10, SEED) for hub in (now, old)))
    what = f"Commit to tables at p50, {len(layout.parts)} parts and 1,000 trains"
    yield against_first(what, *(spread["p50_s"] for spread in found), ms)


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
    layout = koeln()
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


def koeln_commit(_: Callable[[], str]) -> Iterator[Row]:
    with live(*koeln_day()) as hub:
        yield Row("Köln: commit to tables at p50", ms(hub.commit_to_tables(40, SEED)["p50_s"]))
        yield Row("Köln: a least-delay decision at p99", ms(hub.replies(200, SEED, "least-delay")["p99_s"]))


def reply(_: Callable[[], str]) -> Iterator[Row]:
    with live(*real_hubs.load("heerlen", "day")) as hub, bare_call(hub.system) as bare:
        paced = hub.paced(500, SEED, bare)
    own, baseline = paced["reply"]["p50_s"], paced["bare_call"]["p50_s"]
    what = "Report to committed reply at p50, Heerlen's day"
    yield Row(what, ms(own), f"{ms(baseline)} for the bare call", f"{own / baseline:.2f}× as long")


def sustained(first: Callable[[], str]) -> Iterator[Row]:
    files = real_hubs.load("heerlen", "day")
    with live(*files) as new_hub, live(*files, first()) as old_hub:
        now, old = in_turns(*(partial(hub.crowded, 1500, SEED, CALLERS) for hub in (new_hub, old_hub)))
    yield Row(
        f"Sustained commits to one hub from {CALLERS} callers, Heerlen's day",
        f"{now['per_s']:,.0f} a second (the callers use {now['callers_busy']:.0%} of a core)",
        f"{old['per_s']:,.0f} a second at {FIRST}",
        f"{now['per_s'] / old['per_s']:.2f}× as many",
    )


def lookup(first: Callable[[], str]) -> Iterator[Row]:
    yield against_first("One lookup", *core("lookup", first()), "{:.1f} ns".format)


ROWS = {
    rows.__name__.replace("_", "-"): rows
    for rows in (rebuild, large, stranding, koeln_publish, koeln_commit, reply, sustained, lookup)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}; all by default")
    parser.add_argument("--first-python", metavar="PYTHON", help=f"one that has {FIRST} installed, to spare the build")
    options = parser.parse_args()
    if unknown := [name for name in options.rows if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]!r}; choose from {', '.join(ROWS)}")
    real_hubs.require()
    print("| What | Measured | Against | Ratio |\n|---|---|---|---|", flush=True)
    for name in options.rows or ROWS:
        for row in ROWS[name](partial(first_python, options.first_python)):
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
