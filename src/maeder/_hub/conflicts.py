"""The checker's conflicts as they are told: by name, in seconds, and from one train's side."""

from collections.abc import Iterable

from maeder import _core
from maeder._hub.state import HubState
from maeder._model.clock import seconds
from maeder._model.plans import Conflict


def own_side(state: HubState, number: int, conflict: _core.Conflict) -> Conflict:
    names, (start, end) = state.names.all, conflict.own
    other = None if conflict.other is None else names[conflict.other]
    part = state.index.parts.all[conflict.part]
    return Conflict(names[number], part, seconds(start), seconds(end), conflict.rule, other)


def other_side(state: HubState, number: int, conflict: _core.Conflict) -> Conflict:
    if conflict.other is None:
        return own_side(state, number, conflict)
    names, (start, end) = state.names.all, conflict.theirs
    part = state.index.parts.all[conflict.part]
    return Conflict(names[conflict.other], part, seconds(start), seconds(end), conflict.rule, names[number])


def in_order(conflicts: Iterable[Conflict]) -> tuple[Conflict, ...]:
    """Each once, by time, and alike in every replica."""
    return tuple(sorted(set(conflicts), key=lambda c: (c.start, c.end, c.train, c.part, c.rule, c.other or "")))
