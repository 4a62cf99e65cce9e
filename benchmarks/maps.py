"""How `maeder layout` grows with the map: its time and peak memory on synthetic regions."""

import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import osmium
from osmium.osm.mutable import Node, Way

HIGHEST_ID = 13_000_000_000  # ids are spread as in OpenStreetMap, which is what costs memory
NODES_A_WAY, WAYS_A_RAIL = 20, 20


def write_region(path: Path, ways: int) -> None:
    """Rows of roads from west to east, and every twentieth a railway. The first has the station."""
    rng = random.Random(1)  # a regular grid would compress far better than a real map
    spacing = HIGHEST_ID // (ways * NODES_A_WAY)
    with osmium.SimpleWriter(path) as writer:
        for number in range(ways * NODES_A_WAY):
            row, column = divmod(number, NODES_A_WAY)
            tags = {"railway": "stop", "name": "Mitte", "ref": "1"} if number == NODES_A_WAY // 2 else {}
            place = 10 + row // 1000 * 0.1 + column * 0.003, 50 + row % 1000 * 0.001 + rng.uniform(0, 0.0001)
            writer.add_node(Node(id=1 + number * spacing, location=place, tags=tags))
        for row in range(ways):
            nodes = [1 + (row * NODES_A_WAY + column) * spacing for column in range(NODES_A_WAY)]
            tags = {"highway": "residential"} if row % WAYS_A_RAIL else {"railway": "rail", "usage": "main"}
            writer.add_way(Way(id=1 + row, nodes=nodes, tags=tags))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for nodes in map(int, sys.argv[1:] or ["500000", "5000000"]):
            region = Path(folder, f"{nodes}.osm.pbf")
            write_region(region, nodes // NODES_A_WAY)
            line = [sys.executable, "-m", "maeder", "layout", region, "--station", "Mitte", "-o", f"{folder}/out.json"]
            began = time.perf_counter()
            _, status, usage = os.wait4(subprocess.Popen(line, stdout=subprocess.DEVNULL).pid, 0)
            if status:
                sys.exit("maeder layout failed")
            print(f"{nodes:,} nodes: {time.perf_counter() - began:.1f} s, {usage.ru_maxrss / 1024:.0f} MiB")


if __name__ == "__main__":
    main()
