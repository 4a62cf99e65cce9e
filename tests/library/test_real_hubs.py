"""The real layouts and timetables, judged by the outside checker that comes with them."""

import json
import subprocess
import sys

import pytest

from support.systems import command

TIMETABLES = [
    *(f"enkhuizen/{name}" for name in ("real-12", "small-6", "generated-25", "day")),
    *(f"heerlen/{name}" for name in ("generated-6", "generated-13", "generated-25", "generated-50", "day")),
    "kleine-binckhorst/day",
]


@pytest.mark.parametrize("name", TIMETABLES)
def test_the_timetable_is_routed_safely(shared, tmp_path, name):
    timetable = shared / "data" / f"{name}.json"
    files, flags = [timetable.with_name("layout.json"), timetable], ["--allow-overlength"] * ("generated" in name)

    plan = command("plan", *files, "--json", *flags).stdout
    (tmp_path / "plan.json").write_text(plan)

    judged = subprocess.run(
        [sys.executable, shared / "check_plan.py", *files, tmp_path / "plan.json", *flags],
        capture_output=True,
        check=False,
    )
    assert judged.returncode == 0, judged.stdout
    assert name != "enkhuizen/real-12" or json.loads(plan)["slips"] == []
