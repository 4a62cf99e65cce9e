"""Runs one measurement under two builds in turns, so that a busy moment slows both alike.

A measurement is a generator. It sets itself up, and gives a dictionary of figures for each turn.
"""

import json
import statistics
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from importlib import import_module

Figures = dict[str, float]
Measurement = Callable[[], Iterator[Figures]]


def in_turns(measurement: Measurement, pythons: Sequence[str], turns: int) -> list[Figures]:
    """For each Python, the median of each figure."""
    with ExitStack() as stack:
        line = [__file__, measurement.__module__, measurement.__name__]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        workers = [stack.enter_context(subprocess.Popen([python, *line], **pipes)) for python in pythons]
        found = [[_turn(worker) for worker in workers] for _ in range(turns)]
    return [{key: statistics.median(turn[key] for turn in own) for key in own[0]} for own in zip(*found, strict=True)]


def _turn(worker: subprocess.Popen) -> Figures:
    print(file=worker.stdin)
    return json.loads(worker.stdout.readline() or sys.exit("a measurement has failed"))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with closing(getattr(import_module(sys.argv[1]), sys.argv[2])()) as figures:
        for _ in sys.stdin:
            print(json.dumps(next(figures)), flush=True)
