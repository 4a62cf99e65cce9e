"""One turn of release.py's measurements without a broker. The earlier release's Python runs this file too.

Run: python benchmarks/release_core.py rebuild|lookup LAYOUT TIMETABLE ROUTES
"""

import math
import statistics
import sys

import maeder
from maeder._bench.in_process import rebuild

if __name__ == "__main__":
    what, layout_file, timetable_file, routes_file = sys.argv[1:]
    layout = maeder.read_layout(layout_file)
    timetable = maeder.read_timetable(timetable_file, layout, allow_overlength=True)
    state = maeder.Hub(layout, timetable, routes=maeder.read_plan(routes_file), window=math.inf)._state
    state.update_tables()
    measure = {
        "rebuild": lambda: sum(rebuild(state)),
        "lookup": lambda: state.tables.time_lookups(len(state.trains), 1_000_000, False, 1),
    }[what]
    print(statistics.median(measure() for _ in range(9)))
