"""What the solver has worked out in advance. It is a cache: nothing here is stored, or taken on trust."""

from bisect import bisect_left
from dataclasses import dataclass, field
from typing import NamedTuple

from maeder import _core


class Band(NamedTuple):
    """A range of delays that is prepared in one go."""

    delays: range
    """Those that are tried, in seconds."""
    share: float
    """Of the late trains at Köln."""


BANDS = (
    Band(range(0, 301, 60), 0.5),
    Band(range(360, 1201, 60), 0.4),
    Band(range(1260, 3601, 120), 0.09),
    Band(range(3600, 7201, 240), 0.01),
)


class Piece(NamedTuple):
    """One decision for a range of ready times. Times and costs are microseconds."""

    first: int
    last: int
    first_excess: int
    last_excess: int
    """What it cost at either end, beyond what the train would lose alone."""
    choices: dict[int, _core.Plan]
    """The trains that it changes. Only their routes and their order count."""
    outcome: str
    """What the train does, in words."""
    rival: int | None
    """The first train that it waits for or holds up."""

    def foreseen(self, ready: int) -> int:
        """With the choices fixed, the cost is convex in the ready time, so it lies below this line."""
        share = (min(max(ready, self.first), self.last) - self.first) / max(1, self.last - self.first)
        return round(self.first_excess + share * (self.last_excess - self.first_excess))

    def within(self, first: int, last: int) -> "Piece":
        first, last = max(first, self.first), min(last, self.last)
        return self._replace(first=first, last=last, first_excess=self.foreseen(first), last_excess=self.foreseen(last))


class Contingency(NamedTuple):
    """What to do for each time at which a train may be ready for a movement."""

    train: int
    movement: int
    versions: tuple[int, ...]
    """By band: the hub's version that it was prepared for, or 0."""
    pieces: tuple[Piece, ...]
    prepared_at: float = 0
    """Unix time."""

    @property
    def version(self) -> int:
        return max(self.versions)

    def is_current(self, version: int) -> bool:
        return min(self.versions) == version

    def updated(self, newer: "Contingency") -> "Contingency":
        """The newer pieces take the place of those for the same ready times."""
        pieces = self.pieces
        if newer.pieces:
            before, after = newer.pieces[0].first - 1, newer.pieces[-1].last + 1
            pieces = (
                *(piece.within(piece.first, before) for piece in pieces if piece.first <= before),
                *newer.pieces,
                *(piece.within(after, piece.last) for piece in pieces if piece.last >= after),
            )
        return newer._replace(versions=tuple(map(max, self.versions, newer.versions)), pieces=pieces)

    def around(self, ready: int) -> list[Piece]:
        """The piece for this ready time, and then its neighbours."""
        at = bisect_left(self.pieces, ready, key=lambda piece: piece.last)
        if at == len(self.pieces) or ready < self.pieces[0].first:
            return []
        return [self.pieces[each] for each in (at, at + 1, at - 1) if 0 <= each < len(self.pieces)]


class Proposal(NamedTuple):
    """Better plans for the hub as it is at one version."""

    version: int
    choices: dict[int, _core.Plan]
    gain: int


@dataclass(slots=True)
class Prepared:
    since: int = 0
    """Before this version, the trains may have had other numbers."""
    contingencies: dict[int, Contingency] = field(default_factory=dict)
    proposal: Proposal | None = None

    def contingency(self, train: int, movement: int) -> Contingency | None:
        found = self.contingencies.get(train)
        return found if found and found.movement == movement else None

    def add(self, part: Contingency) -> None:
        """A band that has never been prepared counts as just outdated, so that its turn comes like any other's."""
        nothing = part._replace(versions=(part.version - 1,) * len(BANDS), pieces=())
        self.contingencies[part.train] = (self.contingency(part.train, part.movement) or nothing).updated(part)

    def keep_only(self, movements: list[tuple[int, int]]) -> None:
        self.contingencies = {train: known for train, k in movements if (known := self.contingency(train, k))}
