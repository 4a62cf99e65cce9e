"""A request for better plans."""

from dataclasses import dataclass

from maeder._hub.deciding.draft import Draft
from maeder._hub.events.kinds import learns
from maeder._model.answers import Decision
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Improve(Event):
    """Takes the planner's proposal for the next hour, or searches for one. Preview it to see what would change.

    It is always decided for the least delay. It is ignored if no change gains more than its price.
    """


@learns(Improve, several_trains=True)
def learn_request(draft: Draft, event: Improve) -> Decision:
    draft.policy, draft.improves = "least-delay", True
    return Decision("unchanged", draft.state.version)
