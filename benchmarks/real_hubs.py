"""The real layouts and timetables, which are not part of this repository."""

import json
import os
import sys
from pathlib import Path

import maeder

SHARED = Path(os.environ.get("MAEDER_SHARED", Path(__file__).parent.parent.parent / "shared"))


def require() -> None:
    if not (SHARED / "data").is_dir():
        print(f"skipped: the real hubs are not in {SHARED}; MAEDER_SHARED names another folder")
        sys.exit(0)


def load(hub: str, name: str) -> tuple[maeder.Layout, maeder.Timetable]:
    layout = maeder.read_layout(SHARED / "data" / hub / "layout.json")
    path = SHARED / "data" / hub / f"{name}.json"
    return layout, maeder.read_timetable(path, layout, allow_overlength=name.startswith("generated"))


def routes(hub: str, name: str) -> tuple[maeder.TrainPlan, ...]:
    return maeder.read_plan(SHARED / "cases" / f"{hub}-{name}" / "routes.json")


def unsolvable_alone(hub: str, name: str) -> list[maeder.Delay]:
    """The recorded delays for which no single train has a safe plan."""
    case = SHARED / "cases" / f"{hub}-{name}"
    delays, arrivals = ((case / f"{kind}.jsonl").read_text().splitlines() for kind in ("delays", "arrivals"))
    return [
        maeder.Delay(**json.loads(delay)) for delay, arrival in zip(delays, arrivals, strict=True) if arrival == "null"
    ]


def driven(hub: str) -> tuple[maeder.Layout, maeder.Timetable, tuple[maeder.TrainPlan, ...]]:
    """The layout with limits and signals, its timetable with rates, and its routes."""
    folder = SHARED / "driven" / hub
    layout = maeder.read_layout(folder / "layout.json")
    return layout, maeder.read_timetable(folder / "timetable.json", layout), maeder.read_plan(folder / "routes.json")
