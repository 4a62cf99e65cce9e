"""Knows which train holds each part, and when a block may be set. It knows nothing of plans."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from maeder._model.timetable import longest_headway
from maeder._simulation.blocks import Block, Tracks


class Hold(NamedTuple):
    """Why a train may not go on. With no end, only another train's move or a new plan can end it."""

    until: float = math.inf
    behind: str | None = None


CLEAR = Hold(-math.inf)


@dataclass(slots=True)
class Occupation:
    """A train's hold on a part. A time that lies ahead is the latest that it can be, and infinite if there is none."""

    train: str
    part: str
    reserved: float
    facing_in: int
    facing_out: int
    entered: float = -math.inf
    rear_in: float = -math.inf
    cleared: float = math.inf
    walked: float = -math.inf
    """When the driver had changed ends."""


class Interlocking:
    def __init__(self, tracks: Tracks) -> None:
        self._rules, self._sharing = tracks.rules, tracks.sharing
        self._margin, self._memory = tracks.rules.signal_margin or 0.0, longest_headway(tracks.rules)
        self._recent: dict[str, list[Occupation]] = defaultdict(list)
        self.occupations: list[Occupation] = []

    def lock(self, occupation: Occupation) -> None:
        recent = self._recent[occupation.part]
        recent[:] = [*(each for each in recent if each.cleared + self._memory >= occupation.reserved), occupation]
        self.occupations.append(occupation)

    def hold(self, train: str, block: Block) -> Hold:
        """Until every part of the block has been clear for the signal margin."""
        cleared, behind = -math.inf, None
        for passage in block.claims:
            for part in self._sharing[passage.part]:
                for other in self._recent[part]:
                    if other.cleared > cleared and other.train != train:
                        cleared, behind = other.cleared, other.train
        return Hold(cleared + self._margin, behind)

    def headways(self, train: str, block: Block) -> Iterator[tuple[float, float]]:
        """Distances beyond the block's signal, each with the time before which the train's front may not be there."""
        if block.start and not block.passages and not block.end:
            yield 0.0, self._free_at(train, *block.start, side=block.start.facing)
        distance = 0.0
        for passage in block.passages:
            part, facing = passage.part, passage.facing
            if part != block.shared:
                yield distance, self._free_at(train, part, facing, side=1 - facing)
            distance += passage.length
            if block.end is None or passage is not block.passages[-1]:
                yield distance, self._free_at(train, part, facing, side=facing)

    def _free_at(self, train: str, part: str, facing: int, side: int) -> float:
        following, crossing = self._rules.following_headway, self._rules.crossing_headway
        free = -math.inf
        for other in self._recent[part]:
            if other.train == train:
                continue
            if other.facing_in != side:
                free = max(free, other.rear_in + (following if other.facing_in == facing else crossing))
            if other.facing_out == side and other.cleared < math.inf:
                free = max(free, other.cleared + (following if other.facing_out == facing else crossing))
            if facing != side:
                free = max(free, other.walked + following)
        return free
