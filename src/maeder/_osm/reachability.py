"""Which tracks a train can reach from outside, and leave again."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeVar

from maeder._model.layout import BARRED, Layout, Part, open_sides

T = TypeVar("T")
_Link = tuple[str, str]
"""A train passing from one part to the next. The outside is ""."""


def served(layout: Layout) -> tuple[set[str], set[str]]:
    """The parts that a train can come to from outside, and those of them from which it can get out again."""
    onward: dict[_Link, list[_Link]] = defaultdict(list)
    back: dict[_Link, list[_Link]] = defaultdict(list)
    for part in layout.parts:
        for before, after in _passages(part):
            onward[before, part.name].append((part.name, after))
            back[part.name, after].append((before, part.name))
    entered = spread([link for link in onward if not link[0]], onward)
    leaving = spread([link for link in back if not link[1]], back)
    return {name for _, name in entered}, {name for _, name in entered & leaving}


def _passages(part: Part) -> list[_Link]:
    opens = open_sides(part)
    a_side, b_side = (
        [(0, "")] if is_open else [(k, name) for k, name in enumerate(side) if name]
        for side, is_open in zip((part.a_side, part.b_side), opens, strict=True)
    )
    through = [(a, b) for i, a in a_side for k, b in b_side if (i, k) not in BARRED.get(part.kind, ())]
    passages = through * (part.one_way != "B") + [(b, a) for a, b in through] * (part.one_way != "A")
    if part.reversible and not part.one_way:
        passages += [(name, name) for _, name in (*a_side, *b_side)]
    return passages


def spread(starts: Iterable[T], steps: dict[T, list[T]]) -> set[T]:
    """The starts, and all that any number of steps lead to."""
    found, pending = set(), list(starts)
    while pending:
        if (reached := pending.pop()) not in found:
            found.add(reached)
            pending += steps.get(reached, ())
    return found
