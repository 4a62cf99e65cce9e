"""Follows every unit through random days of linked trains, and counts what the oracle of the tests finds.

Run: python benchmarks/units.py [DAYS [FIRST]]. For a single day, it also prints the sheet and the reports.
"""

import sys
import time
from collections import Counter, defaultdict
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from support.unit_days import run_day


def main(days: int = 500, first: int = 0) -> int:
    counts, seeds, began = Counter[str](), defaultdict(list), time.process_time()
    for day in map(run_day, range(first, first + days)):
        counts.update(day.counts)
        for kind in {each.kind for each in day.breaches}:
            seeds[f"breach: {kind}"].append(day.seed)
        if days == 1:
            print(day)
    for what, count in sorted(counts.items()):
        print(f"{count:8} {what}" + (f", on days {' '.join(map(str, seeds[what][:12]))}" if seeds[what] else ""))
    print(f"{(time.process_time() - began) / days:8.3f} s of processor time a day")
    return int(counts["days with a breach"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
