"""A pytest plugin that puts the core that `.ci/sanitize` has built in place of the installed one."""

import importlib.util
import os
import sys
from collections import Counter

_ALL_UP_TO, _THEN_EVERY = 10, 7

_spec = importlib.util.spec_from_file_location("maeder._core", os.environ["MAEDER_SANITIZED_CORE"])
sys.modules["maeder._core"] = _sanitized = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(_sanitized)


def pytest_collection_modifyitems(items):
    """Every test runs. The sanitizers make the solver about ten times as slow, so one with many seeds gets a sample."""
    from maeder import _core

    assert _core is _sanitized
    cases = Counter()

    def is_sampled(item):
        cases[test := item.nodeid.partition("[")[0]] += 1
        return cases[test] <= _ALL_UP_TO or cases[test] % _THEN_EVERY == 0

    items[:] = filter(is_sampled, items)
