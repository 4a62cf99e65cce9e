"""Programs written against a recorded release find all that they use."""

import subprocess
import sys

import pytest

from support.hubs import ROOT
from support.surface import breaks

RELEASES = ROOT / "tests/compatibility/releases"


def test_nothing_of_a_release_has_gone_or_become_required():
    listing = subprocess.run(
        [sys.executable, "-m", "support.surface"], cwd=ROOT / "tests", capture_output=True, text=True
    )
    assert listing.returncode == 0, listing.stderr
    records = {release.name: (release / "surface.txt").read_text().splitlines() for release in RELEASES.glob("*/")}
    assert "053f62c" in records
    current = listing.stdout.splitlines()
    found = [f"{release}: {line}" for release, record in records.items() for line in breaks(record, current)]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("current", "expected"),
    [
        (["f(): takes a by name", "f(): requires a", "f(): takes b by name", "g(): requires c"], []),
        (["f(): takes a by name"], []),
        (["f(): requires a"], ["no longer so: f(): takes a by name"]),
        (["f(): takes a by name", "f(): requires b"], ["new: f(): requires b"]),
    ],
    ids=["additions", "made optional", "removed", "newly required"],
)
def test_only_a_loss_or_a_new_demand_is_a_break(current, expected):
    assert breaks(["f(): takes a by name", "f(): requires a"], current) == expected
