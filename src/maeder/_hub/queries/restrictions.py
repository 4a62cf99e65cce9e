"""Which speed limits hold when."""

from maeder._hub.state.hub_state import HubState
from maeder._model.clock import microseconds


def lowest_limits(state: HubState, start: int, end: int) -> dict[int, float]:
    """By part, the lowest limit among the restrictions in force at any time from start to end."""
    found: dict[int, float] = {}
    for each in state.closures.restrictions:
        if microseconds(each.start) <= end and start <= microseconds(each.end):
            for part in state.index.sharing_track(each.part):
                found[part] = min(each.speed, found.get(part, each.speed))
    return found
