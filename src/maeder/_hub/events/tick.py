"""The passing of time."""

from dataclasses import dataclass

from maeder._hub.events.kinds import resolves
from maeder._hub.reports import TimePassed
from maeder._hub.state.hub_state import HubState
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Tick(Event):
    """It is now `observed_at`, and the hub looks for overdue trains. A gateway sends this to its live hubs by itself.

    It is ignored unless a train is overdue.
    """


@resolves(Tick, several_trains=True)
def resolve_tick(state: HubState, event: Tick, observed: int | None) -> TimePassed:
    return TimePassed(observed)
