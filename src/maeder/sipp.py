"""Any-start-time safe interval path planning on any graph. Knows nothing of railways.

Times are seconds, exact to the microsecond. An interval includes both its ends, and may end at `math.inf`.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from maeder import _core
from maeder._model import limits
from maeder._model.clock import microseconds, seconds
from maeder._model.errors import InputError, NotFoundError

__all__ = ["Graph", "Path", "Table"]

_ALWAYS = ((-math.inf, math.inf),)


@dataclass(frozen=True, slots=True)
class Path:
    """The best way for start times from `zeta` to `beta`, with its arrival time function ⟨ζ, α, β, Δ⟩.

    Attributes:
        places: The places in order, from the origin to the goal.
        zeta: The first start time for which it holds.
        alpha: The start time before which the agent has to wait, so that starting earlier gains nothing.
        beta: The last start time for which it holds.
        delta: The seconds that it takes without waiting.
    """

    places: tuple[Hashable, ...]
    zeta: float
    alpha: float
    beta: float
    delta: float

    def arrival(self, start: float) -> float:
        """Evaluates the arrival time function.

        Args:
            start: When the agent is ready at the origin.

        Returns:
            The time at the goal, or `math.inf` for a start outside `zeta` to `beta`.
        """
        return max(start, self.alpha) + self.delta if self.zeta <= start <= self.beta else math.inf


class Table:
    """An any-start-time plan, made by `Graph.table`. Later changes to the graph do not reach it.

    Attributes:
        paths: The best paths, in order of start time.
    """

    def __init__(self, table: _core.Table, places: list[tuple[Hashable, ...]]) -> None:
        self._table = table
        self._places = places
        self.paths = tuple(self._path(piece) for piece in table.pieces)

    def lookup(self, start: float) -> Path | None:
        """Finds the best path for one start time, without a search.

        Args:
            start: When the agent is ready at the origin.

        Returns:
            The path, or None if there is none or the table does not cover that time.

        Raises:
            InputError: The time is out of range, or not a number.
        """
        piece = self._table.lookup(_time(start))
        return None if piece is None else self._path(piece)

    def _path(self, piece: _core.Piece) -> Path:
        zeta, beta = map(seconds, piece.starts)
        return Path(self._places[piece.path], zeta, seconds(piece.alpha), beta, seconds(piece.delta))


class Graph:
    """Places where an agent may wait during their safe intervals, and one-way links between them. It starts empty."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}
        self._safe: list[list[tuple[int, int]]] = []
        self._links: list[_core.Link] = []
        self._targets: list[Hashable] = []
        self._compiled: _core.ExplicitGraph | None = None

    def add_place(self, place: Hashable, safe: Sequence[tuple[float, float]] = _ALWAYS) -> None:
        """Adds a place.

        Args:
            place: Any hashable value that names it.
            safe: The intervals, as (start, end), in which the agent may be there. By default it always may.

        Raises:
            InputError: The place exists already, or an interval is empty or out of range.
        """
        if place in self._numbers:
            raise InputError(f"the place {place!r} exists already")
        self._safe.append(_intervals(safe))
        self._numbers[place] = len(self._numbers)
        self._compiled = None

    def add_link(
        self, source: Hashable, target: Hashable, duration: float, safe: Sequence[tuple[float, float]] = _ALWAYS
    ) -> None:
        """Adds a one-way link between two places.

        Args:
            source: The place that it leaves.
            target: The place that it reaches.
            duration: The seconds that it takes.
            safe: The intervals, as (start, end), in which the agent may set out. By default it always may.

        Raises:
            NotFoundError: One of the places has not been added.
            InputError: The duration is negative or too long, or an interval is empty or out of range.
        """
        limits.require_within("the duration", duration, 0, limits.LONGEST_SECONDS)
        self._links.append(
            _core.Link(self._number(source), self._number(target), microseconds(duration), _intervals(safe))
        )
        self._targets.append(target)
        self._compiled = None

    def table(self, origin: Hashable, goal: Hashable, first_start: float = 0, last_start: float = math.inf) -> Table:
        """Finds the earliest path for every start time in a range, by RePEAT.

        Args:
            origin: The place to start from.
            goal: The place to reach.
            first_start: The first start time, which must be finite.
            last_start: The last start time.

        Returns:
            The table in which to look up a start time.

        Raises:
            NotFoundError: One of the places has not been added.
            InputError: The range is empty, or a time is out of range.
        """
        if not math.isfinite(first_start):
            raise InputError(f"the first start must be finite, not {first_start}")
        self._compiled = self._compiled or _core.ExplicitGraph(self._safe, self._links)
        starts = _intervals([(first_start, last_start)])[0]
        table, paths = self._compiled.solve(self._number(origin), self._number(goal), starts)
        return Table(table, [(origin, *(self._targets[link] for link in path)) for path in paths])

    def search(self, origin: Hashable, goal: Hashable, start: float) -> Path | None:
        """Finds the earliest path for one start time, by SIPP.

        Args:
            origin: The place to start from.
            goal: The place to reach.
            start: When the agent is ready at the origin.

        Returns:
            The path, or None if there is none.

        Raises:
            NotFoundError: One of the places has not been added.
            InputError: The time is out of range, or not finite.
        """
        return self.table(origin, goal, start, start).lookup(start)

    def _number(self, place: Hashable) -> int:
        if place not in self._numbers:
            raise NotFoundError(f"unknown place {place!r}")
        return self._numbers[place]


def _time(at: float) -> int:
    if not math.isinf(at):
        limits.require_within("a time", at, -limits.LATEST_SECONDS, limits.LATEST_SECONDS)
    return microseconds(at)


def _intervals(intervals: Sequence[tuple[float, float]]) -> list[tuple[int, int]]:
    """In order, with those that touch joined."""
    joined: list[tuple[int, int]] = []
    for start, end in sorted((_time(start), _time(end)) for start, end in intervals):
        if start > end or start == _core.FOREVER:
            raise InputError(f"the interval from {seconds(start)} to {seconds(end)} is empty")
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined
