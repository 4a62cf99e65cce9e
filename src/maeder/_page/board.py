"""The rows of the page's board of arrivals and departures."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from maeder._model.answers import HubView, Wait
from maeder._model.layout import open_sides
from maeder._model.plans import TrainPlan
from maeder._model.timetable import Train


def board_json(view: HubView) -> list[dict[str, Any]]:
    """A row for each call, and one for a train that makes none, in order of the time due."""
    waits: dict[str, list[Wait]] = defaultdict(list)
    for wait in view.waits:
        waits[wait.train].append(wait)
    board = _Board(view)
    pairs = zip(view.timetable.trains, view.plans, strict=True)
    rows = [row for train, plan in pairs for row in board.rows(train, plan, waits[train.name])]
    return sorted(rows, key=lambda row: (row["arrival"] or row["departure"])["due"])


class _Board:
    def __init__(self, view: HubView) -> None:
        self._open_ends = {part.name for part in view.layout.parts if any(open_sides(part))}
        self._parts = {part.name for part in view.layout.parts}

    def _track(self, location: str) -> str:
        return location[:-1] if location[:-1] in self._parts else location[:-2]

    def rows(self, train: Train, plan: TrainPlan, waits: list[Wait]) -> Iterator[dict[str, Any]]:
        count, calls = len(train.movements), list[tuple[int | None, int | None]]()
        # Movements that end on the same track, such as a reversal there, are one call.
        for track, same in groupby(range(count), lambda k: self._track(train.movements[k].goal)):
            first, *_, last = 2 * list(same)
            if track not in self._open_ends:
                calls.append((first, last + 1 if last + 1 < count else None))
        for comes, goes in calls or [(None, 0)]:
            yield self._row(train, plan, comes, goes, waits)

    def _row(
        self, train: Train, plan: TrainPlan, comes: int | None, goes: int | None, waits: list[Wait]
    ) -> dict[str, Any]:
        made = [movement for movement in plan.movements if not movement.empty]
        arrival, departure, track, published = None, None, None, None
        if comes is not None:
            planned, run = train.movements[comes], made[comes] if comes < len(made) else None
            due = run.arrival - run.late if run else planned.arrival or planned.start
            arrival = {"due": due, "expected": run and run.arrival}
            track = self._track(run.goal if run else planned.goal)
            published = self._track(run.published_goal) if run and run.published_goal else track
        if goes is not None:
            onward = train.movements[goes]
            due = onward.start if onward.departure is None else onward.departure
            departure = {"due": due, "expected": made[goes].departure if goes < len(made) else None}
        causes = [wait.waits_for or f"{wait.part} to reopen" for wait in waits if wait.movement in (comes, goes)]
        if goes is not None:
            causes += [f"passengers of {each.train}" for each in train.movements[goes].connections]
        return {
            "train": train.name,
            "service": "" if goes is None else train.movements[goes].service,
            "state": plan.state,
            "arrival": arrival and arrival | {"movement": comes},
            "departure": departure and departure | {"movement": goes},
            "track": track,
            "published": published,
            "waits_for": list(dict.fromkeys(causes)),
        }
