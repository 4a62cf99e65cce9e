"""The order in which plans send trains over each part."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from maeder._simulation.blocks import Block, Tracks


class PlannedOrder:
    """It holds only the blocks that have not been set."""

    def __init__(self, tracks: Tracks, ways: Iterable[tuple[str, Sequence[Block]]]) -> None:
        self._sharing = tracks.sharing
        self._due: dict[str, dict[str, float]] = defaultdict(dict)
        self._parts: dict[str, dict[str, float]] = {}
        self._first: dict[str, tuple[float, str]] = {}
        for train, blocks in ways:
            self.put(train, blocks)

    def put(self, train: str, blocks: Sequence[Block]) -> None:
        parts = {each.part: each.planned for block in reversed(blocks) for each in reversed(block.claims)}
        for part in self._parts.get(train, ()):
            del self._due[part][train]
            self._first.pop(part, None)
        for part, planned in parts.items():
            self._due[part][train] = planned
            self._first.pop(part, None)
        self._parts[train] = parts

    def leader(self, train: str, block: Block) -> str | None:
        """A train that is to use a part of the block first."""
        for passage in block.claims:
            for part in self._sharing[passage.part]:
                if due := self._due[part]:
                    if part not in self._first:
                        self._first[part] = min(zip(due.values(), due, strict=True))
                    planned, first = self._first[part]
                    if first != train and planned < passage.planned:
                        return first
        return None
