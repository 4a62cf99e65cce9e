"""The core's folders include each other one way only, as the architecture page draws them."""

import re

from support.hubs import ROOT

LAYERS = [
    "sipp",
    "schedule",
    "displib",
    "rail/model",
    "rail/intervals",
    "rail/search",
    "rail/traffic",
    "rail/observe",
    "rail/dispatch",
    "rail/codec",
    "check",
    "bindings",
]
PLAIN_DATA = {"rail/model/dependency.hpp", "rail/model/layout.hpp", "rail/model/train.hpp", "rail/model/plan.hpp"}


def includes():
    core = ROOT / "cpp_core"
    return [
        (str(file.parent.relative_to(core)), header)
        for file in core.rglob("*.?pp")
        for header in re.findall(r'#include "(.*)"', file.read_text())
    ]


def test_no_folder_includes_one_above_it():
    assert [(a, b) for a, b in includes() if LAYERS.index(b.rpartition("/")[0]) > LAYERS.index(a)] == []


def test_the_checker_shares_only_plain_data_with_the_search():
    shared = {header for folder, header in includes() if folder == "check" and not header.startswith("check/")}
    assert shared
    assert shared <= PLAIN_DATA


def test_the_solver_knows_no_railway():
    used = {header for folder, header in includes() if folder == "schedule" and not header.startswith("schedule/")}
    assert used == {"sipp/id.hpp", "sipp/time.hpp"}
