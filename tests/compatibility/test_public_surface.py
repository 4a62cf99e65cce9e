"""Programs written against the last release find all that they use, but for what the changelog says has gone."""

import subprocess
import sys

import pytest

from support.hubs import ROOT
from support.surface import breaks, name_in, named_removals

RELEASES = ROOT / "tests/compatibility/releases"


def test_the_changelog_names_all_that_has_gone_or_become_required_since_the_last_release():
    listing = subprocess.run(
        [sys.executable, "-m", "support.surface"], cwd=ROOT / "tests", capture_output=True, text=True
    )
    assert listing.returncode == 0, listing.stderr
    (release,) = RELEASES.glob("*/")
    named = named_removals((ROOT / "CHANGELOG.md").read_text(), release.name)
    found = breaks((release / "surface.txt").read_text().splitlines(), listing.stdout.splitlines())
    assert [line for line in found if name_in(line) not in named] == []


def test_only_a_removal_that_is_newer_than_the_release_is_allowed():
    changelog = "\n## 3\n### Added\n`b`\n### Removed\n`a` and `--c`\n### Fixed\n`d`\n## 2\n### Removed\n`e`\n"
    lost = ["m.F(): takes a by name", "m.F.a: can be read", "$ m go --c: takes a value", "m.F(): takes b at position 1"]

    assert named_removals(changelog, "2") == {"a", "--c"}
    assert [name_in(f"no longer so: {line}") for line in lost] == ["a", "a", "--c", "F()"]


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
