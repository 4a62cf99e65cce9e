"""The checker's conflicts as they are told: by name and in seconds."""

from maeder import _core
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.portions import came_by_right
from maeder._model.clock import seconds
from maeder._model.errors import MaederError
from maeder._model.plans import Conflict


class UnsafePlanError(MaederError):
    """The checker disagrees with the search. It is a bug, and the plan goes nowhere."""

    def __init__(self, state: HubState, conflict: _core.Conflict) -> None:
        super().__init__(f"the checker refused a plan: {told(state, conflict)}")


def told(state: HubState, conflict: _core.Conflict) -> Conflict:
    names, (start, end) = state.names.all, conflict.own
    other = None if conflict.other is None else names[conflict.other]
    part = state.index.parts.all[conflict.part]
    return Conflict(names[conflict.train], part, seconds(start), seconds(end), conflict.rule, other)


def conflicts_ahead(state: HubState) -> tuple[Conflict, ...]:
    """Each once, by time, and alike in every replica."""
    return state.by_conflicts.get(state.checker.revision(state.clock.now), "told", lambda: _listed(state))


def _listed(state: HubState) -> tuple[Conflict, ...]:
    listed = state.checker.listed(state.clock.now)
    conflicts = {told(state, each) for each in listed if not came_by_right(state, each)}
    return tuple(sorted(conflicts, key=lambda c: (c.start, c.end, c.train, c.part, c.rule, c.other or "")))
