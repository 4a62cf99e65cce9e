"""Compares plans with a plan file of any release."""

import json

from maeder._formats.plans.plan_json import plan_json


def _only(written, stated):
    if isinstance(stated, dict):
        return {key: _only(written[key], stated[key]) for key in stated}
    if isinstance(stated, list):
        return [_only(*pair) for pair in zip(written, stated, strict=True)]
    return written


def assert_as_stated(plans, path, calendar=None):
    """All that the file says is so, though a later release may say more. In format 1, `late` was another lateness."""
    document = json.loads(path.read_text())
    stated = document["trains"]
    for movement in (movement for train in stated for movement in train["movements"]):
        if "behind" in movement:
            movement["late"] = movement.pop("behind")
        elif document["format"] == 1:
            del movement["late"]
    assert _only(plan_json(plans, calendar)["trains"], stated) == stated
