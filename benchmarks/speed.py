"""Prints the headline figures beside the last release's, and then how every command and event grows with the hub.

The two builds take turns on the same inputs. Run: python benchmarks/speed.py [MEASUREMENT...] [survey]
"""

import sys
from collections.abc import Callable
from typing import NamedTuple

import real_hubs
import speed_inputs
import speed_library as library
import speed_services as services
from builds import python_of
from maeder._cli.output import columns
from speed_survey import survey
from turns import Figures, Measurement, in_turns

EARLIER = "34d4b51"
_UNITS = {"ns": 1e9, "µs": 1e6, "ms": 1e3}


class Target(NamedTuple):
    words: str
    measure: Callable[[Figures, Figures, str], float]
    """From the earlier figures, today's and the row's key."""
    bound: float
    is_least: bool

    def verdict(self, earlier: Figures, today: Figures, key: str) -> list[str]:
        found = self.measure(earlier, today, key)
        is_met = found >= self.bound if self.is_least else found <= self.bound
        return [
            self.words.format(f"{float(f'{found:.3g}'):g}"),
            f"{'≥' if self.is_least else '≤'} {self.bound:g}",
            "" if is_met else "MISSED",
        ]


def quicker(times: float) -> Target:
    return Target("{}× as quick", lambda earlier, today, key: earlier[key] / today[key], times, True)


def more(times: float, than: str = "") -> Target:
    return Target("{}× as many", lambda earlier, today, key: today[key] / earlier[than or key], times, True)


def at_most(bound: float, unit: str = "") -> Target:
    return Target(
        f"{{}}{unit and ' '}{unit or '×'}", lambda _, today, key: today[key] * _UNITS.get(unit, 1), bound, False
    )


class Row(NamedTuple):
    what: str
    key: str
    unit: str
    target: Target | None = None


_NO_SLOWER = quicker(0.9)
"""Two runs of one build differ by up to a tenth."""
_WITH_NONE = Target("{}× that with none", lambda _, today, key: today[key] / today["usual"], 5, False)
_NO_MORE = Target("{}× as much", lambda earlier, today, key: round(today[key] / earlier[key], 3), 1, False)

TABLE: list[tuple[Measurement, int, list[Row]]] = [
    (library.decision, 7, [
        Row("One train's checked decision", "usual", "µs", quicker(2)),
        Row("  while a train is stranded", "stranded", "µs", _WITH_NONE),
        Row("  the slowest, also of those that strand another", "slowest", "ms", at_most(100, "ms")),
    ]),
    (library.committed, 3, [
        Row("Heerlen, 40 delays that add up, late-train", "late-train", "ms"),
        Row("  the slowest", "late-train slowest", "ms", at_most(100, "ms")),
        Row("The same under least-delay", "least-delay", "ms"),
        Row("  the slowest", "least-delay slowest", "ms", at_most(100, "ms")),
    ]),
    (library.searched, 3, [
        Row("A searched decision at Köln", "p50", "ms", quicker(2)),
        Row("  the afternoon's delay", "minutes", "min", _NO_MORE),
    ]),
    (services.prepared, 1, [
        Row("A prepared answer at Köln, report to reply", "p50_s", "ms"),
        Row("  against the bare call", "p50_s ratio", "×", at_most(2)),
        Row("  against the bare call, at p99", "p99_s ratio", "×", at_most(5)),
        Row("  the share of first reports", "share", "", more(1)),
    ]),
    (services.reply, 5, [
        Row("late-train at Heerlen, report to reply", "reply", "ms"),
        Row("  against the bare call", "ratio", "×", at_most(1.3)),
        Row("  commit to tables", "commit_to_tables", "ms"),
    ]),
    (services.sustained, 5, [
        Row("Sustained commits to one hub", "per_s", "a second", more(2)),
        Row("  bare calls", "bare_per_s", "a second"),
    ]),
    (library.ten_days, 5, [
        Row(f"Ten days against one: {what}", what, "×", at_most(1.25))
        for what in ("a delay", "a position", "a closure", "windows", "a merge")
    ]),
    (library.contingencies, 3, [
        Row("Contingencies for the likely delays", "likely", "a second", more(4, than="whole")),
        Row("  for all delays, which that is compared with", "whole", "a second"),
    ]),
    (services.tables, 3, [
        Row("Köln, 500 trains: commit to tables for 30 minutes", "soon", "ms", quicker(3)),
        Row("  for the whole window", "whole", "ms"),
        Row("  publishing, with the first tables", "publish", "s"),
        *(Row(f"  the {service}'s peak memory", service, "MB") for service in ("gateway", "builder", "planner")),
    ]),
    (library.merge, 5, [Row("Merging a train at Köln", "merge", "ms", quicker(10))]),
    (library.asked_again, 1, [
        Row("slack at Köln", "first slack", "s"),
        Row("  a second time", "slack", "ms", quicker(20)),
        Row("table at Köln", "first table", "s"),
        Row("  a second time", "table", "ms", quicker(20)),
    ]),
    (services.beside, 3, [
        Row("The slowest report at Köln during a merge", "merge", "ms"),
        Row("  during a read of the whole hub's slack", "slack", "ms"),
    ]),
    (library.importing, 3, [
        Row("Importing Köln", "koeln", "s", quicker(2.5)),
        Row("Importing Helsinki", "helsinki", "s", quicker(2.5)),
    ]),
    (services.burst, 1, [
        Row("A burst of 20,000 reports: the first decision", "first", "ms", at_most(1000, "ms")),
        Row("  the last", "all", "s"),
    ]),
    (library.core, 7, [
        Row("All tables of Heerlen from nothing", "tables", "ms", _NO_SLOWER),
        Row("One lookup", "lookup", "ns", _NO_SLOWER),
        Row("A DISPLIB problem, at a fixed effort", "displib", "ms", _NO_SLOWER),
    ]),
]  # fmt: skip


def _cells(row: Row, earlier: Figures, today: Figures) -> list[str]:
    values = (float(f"{figures[row.key] * _UNITS.get(row.unit, 1):.4g}") for figures in (earlier, today))
    verdict = row.target.verdict(earlier, today, row.key) if row.target else ["", "", ""]
    return [row.what, *(f"{value:g} {row.unit}" for value in values), *verdict]


def main(wanted: list[str]) -> None:
    if unknown := set(wanted) - {"survey", *(names := [measurement.__name__ for measurement, _, _ in TABLE])}:
        sys.exit(f"unknown: {', '.join(unknown)}; there are {', '.join(names)} and survey")
    real_hubs.require()
    speed_inputs.make(earlier := python_of(EARLIER))
    cells = []
    for measurement, turns, rows in TABLE:
        if not wanted or measurement.__name__ in wanted:
            print(f"measuring {measurement.__name__}", file=sys.stderr)
            both = in_turns(measurement, [earlier, sys.executable], turns)
            cells += [_cells(row, *both) for row in rows]
    if cells:
        print(*columns(["what", EARLIER, "today", "", "target", ""], cells), "", sep="\n", flush=True)
    if not wanted or "survey" in wanted:
        print(*survey(), sep="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
