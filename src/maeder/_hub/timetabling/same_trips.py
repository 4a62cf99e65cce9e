"""Finds the trips of a new timetable that the hub has already, under another name or another day.

The trip of 24:10 comes with its own day's timetable, and again as 00:10 with the next day's.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from maeder._hub.state.hub_state import Working
from maeder._model.clock import DAY
from maeder._model.timetable import Movement, Train

_LONGEST_RETIMING = 6 * 3600


class TripRun(NamedTuple):
    """One run of a trip through the hub. A train makes two if its unit leaves as another service."""

    label: str
    """Its id in the feed, or else its public name."""
    due: int
    """Its last time in the public timetable."""
    stop: str
    has_id: bool


class Holder(NamedTuple):
    roster: int
    working: Working


def _label(name: str, movement: Movement, has_ids: bool) -> str:
    return movement.trip if has_ids else movement.service or name


def runs_of(name: str, movements: Sequence[Movement]) -> list[TripRun]:
    has_ids, runs = any(movement.trip for movement in movements), {}
    for movement in movements:
        due = next((at for at in (movement.departure, movement.arrival) if at is not None), None)
        label = _label(name, movement, has_ids)
        if label and (due is not None or label not in runs):
            runs[label] = TripRun(label, round(movement.start if due is None else due), movement.stop, has_ids)
    return list(runs.values())


def without_runs(train: Train, runs: Iterable[TripRun]) -> Train:
    """The unit makes those movements empty, as another train of the hub has their passengers."""
    labels, has_ids = {run.label for run in runs}, any(movement.trip for movement in train.movements)
    movements = (
        replace(m, trip="", stop="", service="", arrival=None, departure=None, connections=())
        if _label(train.name, m, has_ids) in labels
        else m
        for m in train.movements
    )
    return replace(train, movements=tuple(movements))


def match_runs(
    given: dict[str, list[TripRun]], held: dict[Holder, list[TripRun]], day: int
) -> dict[str, dict[TripRun, tuple[Holder, TripRun]]]:
    """By the name of a given train, each of its runs that is held, with where and as what. Each is matched once."""
    found: dict[str, dict[TripRun, tuple[Holder, TripRun]]] = defaultdict(dict)
    left = [(holder, run) for holder, runs in held.items() for run in runs]
    times: dict[str, set[int]] = defaultdict(set)
    for run in (run for runs in given.values() for run in runs):
        times[run.label].add(run.due % DAY)

    def pair(key: Callable[[TripRun], Hashable], fits: Callable[[TripRun, Holder, TripRun], bool]) -> None:
        by_key = defaultdict(list)
        for holder, run in left:
            by_key[key(run)].append((holder, run))
        for name, run in ((name, run) for name, runs in given.items() for run in runs if run not in found[name]):
            if match := next((each for each in by_key[key(run)] if fits(run, *each)), None):
                found[name][run] = match
                by_key[key(run)].remove(match)
        left[:] = [each for matches in by_key.values() for each in matches]

    pair(lambda run: (run.label, run.due), lambda *_: True)
    # A trip may have been retimed, which can be told only if it runs once a day.
    pair(
        lambda run: run.label,
        lambda run, _, own: run.has_id and len(times[run.label]) == 1 and abs(run.due - own.due) <= _LONGEST_RETIMING,
    )
    # Many feeds give their trips new ids in each edition.
    pair(lambda run: (run.stop, run.due), lambda run, holder, _: bool(run.stop) and holder.working.day < day)
    return found
