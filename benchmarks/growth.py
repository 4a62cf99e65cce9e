"""How the importers grow: time and peak memory with a map, a feed and a timetable of ten times the size.

Run: python benchmarks/growth.py
"""

import random
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import osmium
from osmium.osm.mutable import Node, Way

from maeder._cli.commands.example import EXAMPLES
from maeder._cli.output import columns

HIGHEST_ID = 13_000_000_000  # ids are spread as in OpenStreetMap, which is what costs memory
NODES_A_WAY, WAYS_A_RAIL, STOPS_A_TRIP, CALLS = 20, 20, 20, 100
LAYOUT, RULES = EXAMPLES / "driven" / "layout.json", EXAMPLES / "driven" / "rules.json"


def region(path: Path, nodes: int) -> list[object]:
    """Rows of roads from west to east, and every twentieth a railway. The first has the station."""
    rng = random.Random(1)  # a regular grid would compress far better than a real map
    spacing = HIGHEST_ID // nodes
    with osmium.SimpleWriter(path := path.with_suffix(".osm.pbf")) as writer:
        for number in range(nodes):
            row, column = divmod(number, NODES_A_WAY)
            tags = {"railway": "stop", "name": "Mitte", "ref": "1"} if number == NODES_A_WAY // 2 else {}
            place = 10 + row // 1000 * 0.1 + column * 0.003, 50 + row % 1000 * 0.001 + rng.uniform(0, 0.0001)
            writer.add_node(Node(id=1 + number * spacing, location=place, tags=tags))
        for row in range(nodes // NODES_A_WAY):
            members = [1 + (row * NODES_A_WAY + column) * spacing for column in range(NODES_A_WAY)]
            tags = {"highway": "residential"} if row % WAYS_A_RAIL else {"railway": "rail", "usage": "main"}
            writer.add_way(Way(id=1 + row, nodes=members, tags=tags))
    return ["layout", path, "--station", "Mitte"]


def feed(path: Path, rows: int) -> list[object]:
    """A network in which each line has a hundred trips. The first line serves the station."""
    trips = range(rows // STOPS_A_TRIP)
    times = (
        f"{trip},{trip // CALLS}-{stop},{stop},{minute // 60}:{minute % 60:02}:00\n"
        for trip in trips
        for stop in range(STOPS_A_TRIP)
        for minute in [300 + trip % CALLS * 10 + 3 * stop]
    )
    stops = (f"{line}-{stop}" for line in range(len(trips) // CALLS) for stop in range(STOPS_A_TRIP))
    tables = {
        "agency": "agency_timezone\nEurope/Berlin\n",
        "routes": "route_id,route_type\nr,2\n",
        "calendar_dates": "service_id,date,exception_type\ns,20260310,1\n",
        "stops": "stop_id,stop_name\n" + "".join(f"{stop},Stop {stop}\n" for stop in stops),
        "trips": "trip_id,route_id,service_id\n" + "".join(f"{trip},r,s\n" for trip in trips),
        "stop_times": "trip_id,stop_id,stop_sequence,departure_time\n" + "".join(times),
    }
    with zipfile.ZipFile(path := path.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in tables.items():
            archive.writestr(f"{name}.txt", text)
    return ["timetable", path, LAYOUT, "--station", "0-5", "--date", "2026-03-10"]


def sheet(path: Path, trains: int) -> list[object]:
    """A train every five minutes, for as many days as it takes."""
    ways = "west-2,{},3,{},east-2", "east-1,{},2,{},west-1"
    rows = (f"T{n},sprinter,{ways[n % 2].format(3600 + 300 * n, 3660 + 300 * n)}\n" for n in range(trains))
    (path := path.with_suffix(".csv")).write_text(
        "train,stock,from,arrival (s),platform,departure (s),to\n" + "".join(rows)
    )
    return ["timetable", path, LAYOUT, "--rules", RULES]


def measure(arguments: list[object], output: Path) -> tuple[float, float]:
    """A child's peak memory starts from its parent's, so a small process stands in between."""
    line = [sys.executable, "-m", "maeder", *map(str, arguments), "-o", str(output)]
    watcher = "from os import *; from sys import argv; _, s, u = wait4(spawnv(P_NOWAIT, argv[1], argv[1:]), 0)"
    watcher += "; print(s, u.ru_maxrss)"
    began = time.perf_counter()
    status, kibibytes = subprocess.check_output([sys.executable, "-Sc", watcher, *line]).split()[-2:]
    if int(status):
        sys.exit(f"maeder {arguments[0]} failed")
    return time.perf_counter() - began, int(kibibytes) / 1024


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for what, write, size in (
            ("nodes of a map", region, 200_000),
            ("rows of a feed", feed, 200_000),
            ("trains of a sheet", sheet, 300),
        ):
            usual, large = (
                measure(write(Path(folder, str(n)), n), Path(folder, "out.json")) for n in (size, 10 * size)
            )
            figures = (f"{seconds:.1f} s, {memory:.0f} MiB" for seconds, memory in (usual, large))
            rows.append([f"{size:,} {what}", *figures, f"{large[0] / usual[0]:.1f}×, {large[1] / usual[1]:.1f}×"])
    print(*columns(["input", "that size", "ten times", "time, memory"], rows), sep="\n")


if __name__ == "__main__":
    main()
