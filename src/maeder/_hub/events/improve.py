"""A request for better plans."""

from dataclasses import dataclass

from maeder._hub.events.kinds import resolves
from maeder._hub.reports import ImprovementWanted
from maeder._hub.state.hub_state import HubState
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Improve(Event):
    """Takes the planner's proposal for the next hour, or searches for one. Preview it to see what would change.

    It is always decided for the least delay. It is ignored if no change gains more than its price.
    """


@resolves(Improve, several_trains=True)
def resolve_request(state: HubState, event: Improve, observed: int | None) -> ImprovementWanted:
    return ImprovementWanted(observed)
