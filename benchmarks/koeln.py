"""A real afternoon at Köln Hbf, with its real delays, on the layout made from its map and under each policy.

Platforms and departure times are real. Directions, dwell times, train lengths and rates are model-labelled, and are in
koeln_calls.py. With `causes`, it changes one thing at a time and counts the trains that then fit the timetable.

Run: python benchmarks/koeln.py [causes] [--normal-running]
"""

import argparse
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import maeder
import real_hubs
from koeln_calls import Departure, read_board
from koeln_running import with_normal_running
from maeder._bench.samples import spread, timed
from maeder._cli.output import columns
from maeder._hub.placing import DRIVEN_RULES, Placement, place_calls
from maeder._model.policy import POLICIES, Policy

STATIONS = real_hubs.SHARED / "stations"
MAP = STATIONS / "koeln-hbf.osm.pbf"
MINUTE = 60
NOTICE = 600  # a delay becomes known this long before the train is due to enter


def koeln() -> maeder.Layout:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "koeln.json")
        line = ["layout", str(MAP), "--station", "Köln Hbf", "-o", str(file)]
        subprocess.run([sys.executable, "-m", "maeder", *line], check=True, stdout=subprocess.DEVNULL)
        return maeder.read_layout(file)


def share(count: int, of: int) -> str:
    return f"{count} ({count / of:.0%})"


def fitting(placement: Placement) -> int:
    return sum(late <= MINUTE for late in placement.late.values())


def reports(timetable: maeder.Timetable, board: list[Departure]) -> list[maeder.Delay]:
    """A late train enters as late as it really left, and is not ready to leave before it really did."""
    by_name = {departure.call.name: departure for departure in board}
    delays = []
    for train in sorted(timetable.trains, key=lambda train: train.movements[0].start):
        real, known = by_name[train.name], train.movements[0].start - NOTICE
        if real.reported > real.planned:
            delays += [
                maeder.Delay(train.name, movement=0, delay=real.reported - real.planned, observed_at=known),
                maeder.Delay(train.name, movement=len(train.movements) - 1, ready=real.reported, observed_at=known),
            ]
    return delays


def replay(layout: maeder.Layout, timetable: maeder.Timetable, board: list[Departure], policy: Policy) -> list[str]:
    hub = maeder.Hub(layout, timetable, policy=policy, engine="search")
    times = [timed(partial(hub.report, delay))[0] for delay in reports(timetable, board)]
    view = hub.view()
    left = {plan.train: plan.movements[-1].departure for plan in view.plans if plan.state == "planned"}
    ran = [(left[real.call.name], real) for real in board if real.call.name in left]
    return [
        policy,
        share(sum(at - real.reported <= MINUTE for at, real in ran), len(board)),
        f"{sum(at - real.planned for at, real in ran) / MINUTE:.0f}",
        f"{sum(at - real.reported for at, real in ran) / MINUTE:.0f}",
        str(len(timetable.trains) - len(ran)),
        str(len(view.conflicts)),
        *(f"{1000 * value:.0f}" for value in spread(times).values()),
    ]


def afternoon(layout: maeder.Layout, board: list[Departure]) -> None:
    placement = place_calls(layout, [real.call for real in board])
    print(f"{len(board)} trains; within a minute of the timetable, undelayed: {share(fitting(placement), len(board))}")
    for name, reason in placement.unplaced.items():
        print(f"  {name} is left out: {reason}")
    print(f"minutes of delay that were reported: {sum(real.reported - real.planned for real in board) / MINUTE:.0f}")
    header = [
        "policy",
        "within a minute of real",
        "min late",
        "beyond real",
        "stranded",
        "conflicts",
        "p50 ms",
        "p99 ms",
    ]
    print("\n".join(columns(header, [replay(layout, placement.timetable, board, policy) for policy in POLICIES])))


def causes(layout: maeder.Layout, board: list[Departure]) -> None:
    calls, rules = [real.call for real in board], DRIVEN_RULES
    signalled = replace(layout, parts=tuple(replace(part, signalled="AB") for part in layout.parts))
    bare = replace(rules, following_headway=0, crossing_headway=0, signal_margin=None)
    brief = [replace(real.call, arrival=real.planned - 30) for real in board]
    short = [replace(call, stock=call.stock._replace(length=100)) for call in calls]
    changes = {
        "nothing": (layout, calls, rules),
        "map: a signal at both ends of every track": (signalled, calls, rules),
        "map: tracks are run in their normal direction": (with_normal_running(MAP, layout), calls, rules),
        "model: no headways": (layout, calls, replace(rules, following_headway=0, crossing_headway=0)),
        "model: a signal margin of 0": (layout, calls, replace(rules, signal_margin=0)),
        "model: no reservations": (layout, calls, replace(rules, signal_margin=None)),
        "model: neither headways nor reservations": (layout, calls, bare),
        "assumption: every dwell is 30 s": (layout, brief, rules),
        "assumption: every train is 100 m": (layout, short, rules),
        "assumption: any side will do": (layout, [replace(call, comes_from=(), leaves_by=()) for call in calls], rules),
    }
    rows = [[change, share(fitting(place_calls(*case)), len(board))] for change, case in changes.items()]
    print("\n".join(columns(["changed", "within a minute of the timetable"], rows)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", nargs="?", choices=["afternoon", "causes"], default="afternoon")
    parser.add_argument("--normal-running", action="store_true", help="run tracks only in their preferred direction")
    options = parser.parse_args()
    measure = causes if options.what == "causes" else afternoon
    real_hubs.require()
    layout = with_normal_running(MAP, koeln()) if options.normal_running else koeln()
    print("Directions, dwell times, train lengths and rates are model-labelled.")
    measure(layout, read_board(STATIONS / "koeln-hbf-departures.csv", layout))


if __name__ == "__main__":
    main()
