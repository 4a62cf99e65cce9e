"""A real afternoon at Köln Hbf, with its real delays, on the layout made from its map and under each policy.

Platforms and departure times are real. Directions, dwell times, train lengths and rates are model-labelled.

Run: python benchmarks/koeln.py
"""

import csv
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import maeder
import real_hubs
from maeder._cli.output import columns
from maeder._model.clock import parse_time
from maeder._model.policy import POLICIES

STATIONS = real_hubs.SHARED / "stations"
_NOTICE_SECONDS = 600


def _made(*arguments: object, read):
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "made.json")
        subprocess.run(
            [sys.executable, "-m", "maeder", *map(str, arguments), "-o", file], check=True, capture_output=True
        )
        return read(file)


@cache
def _layout_text() -> str:
    return _made("layout", STATIONS / "koeln-hbf.osm.pbf", "--station", "Köln Hbf", read=Path.read_text)


@cache
def koeln() -> maeder.Layout:
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        print(_layout_text(), file=file, flush=True)
        return maeder.read_layout(file.name)


@cache
def afternoon() -> maeder.Timetable:
    with tempfile.NamedTemporaryFile("w", suffix=".json") as layout:
        print(_layout_text(), file=layout, flush=True)
        sheet = STATIONS / "koeln-hbf-sheet.csv", layout.name, "--rules", STATIONS / "koeln-hbf-rules.json"
        return _made("timetable", *sheet, read=lambda file: maeder.read_timetable(file, koeln()))


def real_departures() -> dict[str, float]:
    with (STATIONS / "koeln-hbf-departures.csv").open(encoding="utf-8") as file:
        times = {
            f"{r['line']} {r['train_id']}": (r["planned_departure"], r["current_departure"])
            for r in csv.DictReader(file)
        }
    return {name: parse_time(max(both)[11:19], None) for name, both in times.items()}


def reports(timetable: maeder.Timetable) -> list[maeder.Delay]:
    """A late train enters as late as it really left, and is not ready to leave before it really did."""
    left, delays = real_departures(), []
    for train in sorted(timetable.trains, key=lambda train: train.movements[0].start):
        known, last = train.movements[0].start - _NOTICE_SECONDS, len(train.movements) - 1
        if (late := left[train.name] - train.movements[last].start) > 0:
            delays.append(maeder.Delay(train.name, movement=0, delay=late, observed_at=known))
            delays.append(maeder.Delay(train.name, movement=last, ready=left[train.name], observed_at=known))
    return delays


def minutes_late(view: maeder.HubView) -> float:
    """Summed over the departures."""
    pairs = zip(view.timetable.trains, view.plans, strict=True)
    return sum(plan.movements[-1].departure - train.movements[-1].start for train, plan in pairs if plan.movements) / 60


def main() -> None:
    real_hubs.require()
    timetable, left, rows = afternoon(), real_departures(), []
    for policy in POLICIES:
        hub = maeder.Hub(koeln(), timetable, policy=policy, engine="search")
        for delay in reports(timetable):
            hub.report(delay)
        view = hub.view()
        beyond = [plan.movements[-1].departure - left[plan.train] for plan in view.plans if plan.state == "planned"]
        near = sum(by <= 60 for by in beyond)
        figures = f"{near} of {len(view.plans)}", f"{minutes_late(view):.0f}", f"{sum(beyond) / 60:.0f}"
        rows.append([policy, *figures, str(len(view.plans) - len(beyond))])
    print(
        *columns(["policy", "within a minute of the real time", "minutes late", "beyond the real", "stranded"], rows),
        sep="\n",
    )


if __name__ == "__main__":
    main()
