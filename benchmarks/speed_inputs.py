"""The hubs that `speed.py` measures. The earlier release makes their files, so that both builds read the same."""

import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import maeder
import real_hubs
from builds import REPOSITORY
from maeder._bench.timetables import repeated

FOLDER = REPOSITORY / "build" / "speed"
STATIONS = real_hubs.SHARED / "stations"
SEED = 1
_SOURCES = {
    "koeln": ("koeln-hbf.osm.pbf", "Köln Hbf", "koeln-hbf-sheet.csv", "--rules", STATIONS / "koeln-hbf-rules.json"),
    "helsinki": ("helsinki.osm.pbf", "Helsinki", "helsinki-rail-gtfs.zip", "--station=Helsinki", "--date=2022-02-22"),
}


def run(*arguments: object, python: str = sys.executable) -> float:
    """The seconds that a command takes."""
    began = time.perf_counter()
    done = subprocess.run([python, "-m", "maeder", *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"maeder {' '.join(map(str, arguments))}: {done.stderr}")
    return time.perf_counter() - began


def import_station(name: str, folder: Path, python: str = sys.executable) -> float:
    (map_file, station, source, *options), layout = _SOURCES[name], folder / f"{name}-layout.json"
    return run("layout", STATIONS / map_file, "--station", station, "-o", layout, python=python) + run(
        "timetable", STATIONS / source, layout, *options, "-o", folder / f"{name}.json", python=python
    )


def make(earlier: str) -> None:
    """They are kept for the next time, like the builds."""
    if not (busy := FOLDER / "koeln-500.json").exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        import_station("koeln", FOLDER, earlier)
        run("generate", FOLDER / "koeln-layout.json", "--trains=500", "--driven", "-o", busy, python=earlier)


def koeln(name: str = "koeln") -> tuple[maeder.Layout, maeder.Timetable]:
    layout = maeder.read_layout(FOLDER / "koeln-layout.json")
    return layout, maeder.read_timetable(FOLDER / f"{name}.json", layout)


def heerlen(days: int = 1) -> tuple[maeder.Layout, maeder.Timetable]:
    layout, day = real_hubs.load("heerlen", "day")
    return layout, repeated(day, days)


def extra_train(like: maeder.Train, name: str, later: float = 0) -> maeder.Train:
    """It runs through, between the ends of the other."""
    first, last = like.movements[0], like.movements[-1]
    return replace(like, name=name, movements=(maeder.Movement(first.origin, last.goal, first.start + later),))
