"""Finds a train's place in a new plan, whose past is what the hub believes and not always what happened."""

from collections.abc import Sequence
from dataclasses import replace

from maeder._simulation.blocks import Block

_AGREEMENT = 2.0
"""The hub keeps the time of a step that a position nearly bears out."""


def blocks_beyond(taken: Sequence[Block], seen: float, blocks: Sequence[Block]) -> Sequence[Block]:
    """Those that lead on from the blocks that are set. A plan that goes another way has none.

    `seen` is the time of the train's last position, which tells apart two passes of one track.
    """
    if drive := next((block for block in reversed(taken) if not block.is_in_place), None):
        there = [n for n, block in enumerate(blocks) if not block.is_in_place and _ends_alike(block, drive)]
        if not there:
            return ()
        since = (n for n in there if any(each.planned >= seen - _AGREEMENT for each in blocks[n].passages))
        blocks = blocks[next(since, there[-1]) + 1 :]
    if not blocks or not taken or not (last := taken[-1]).is_in_place:
        return blocks
    # No report tells of a reversal, so the plan may have dropped one that the train has made.
    still = next((n for n, block in enumerate(blocks) if not block.is_in_place), len(blocks))
    if made := [n for n in range(still) if _ends_alike(blocks[n], last)]:
        return blocks[made[0] + 1 :]
    blocks = [block for block in blocks if block.movement >= last.movement + last.ends_movement]
    if not blocks or blocks[0].start == last.end:
        return blocks
    back = replace(last, movement=blocks[0].movement, start=last.end, end=blocks[0].start, ends_movement=False)
    return [back, *blocks]


def _ends_alike(one: Block, other: Block) -> bool:
    return (one.movement, one.end) == (other.movement, other.end)
