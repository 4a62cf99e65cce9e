"""The real layouts and timetables, which are not part of this repository."""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import maeder
from maeder._formats.plans.plan_json import plan_json
from maeder._formats.timetable.timetable_json import timetable_json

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


def driven_faults(hub: str, view: maeder.HubView) -> list[str]:
    """What check_driven.py finds in the plans. It knows no cancelled, stranded or gone trains, so they are left out."""
    plans = [plan for plan in view.plans if plan.state == "planned"]
    names = {plan.train for plan in plans}
    timetable = replace(view.timetable, trains=tuple(train for train in view.timetable.trains if train.name in names))
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder, "timetable.json"), Path(folder, "plan.json")
        for file, document in zip(files, (timetable_json(timetable), plan_json(plans)), strict=True):
            file.write_text(json.dumps(document))
        line = [sys.executable, "-B", SHARED / "check_driven.py", SHARED / "driven" / hub / "layout.json", *files]
        result = subprocess.run(line, capture_output=True, text=True)
    return (result.stdout + result.stderr).splitlines() if result.returncode else []
