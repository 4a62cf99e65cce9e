"""A swap of the units of two departures."""

from dataclasses import KW_ONLY, dataclass

from maeder._hub.events.kinds import resolves
from maeder._hub.reports import Swapped
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.portions import couplings_of
from maeder._hub.state.workings import find_working
from maeder._model.errors import InputError
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Swap(Event):
    """Each of two departures gets the other's unit, and leaves from that unit's platform.

    To turn a train short so that it forms another, swap the two, and then cancel the onward run if nothing can work it.

    Attributes:
        train: The name of one departure.
        other: The name of the other. In JSON it is `with`.
    """

    train: str
    _: KW_ONLY
    other: str


@resolves(Swap, several_trains=True)
def resolve_swap(state: HubState, event: Swap, observed: int | None) -> Swapped:
    one = state.names.number(event.train)
    other, _ = find_working(state, event.other, event)
    if one == other:
        raise InputError(f"{event.train} and {event.other} have the same unit")
    for number in one, other:
        _require_own_departure(state, number)
    return Swapped(observed, one, other)


def _require_own_departure(state: HubState, number: int) -> None:
    train, index = state.trains[number], state.index
    origin, goal = (index.locations[name] for name in (train.movements[-1].origin, train.movements[-1].goal))
    if index.comes_from_outside(origin) or not index.leads_outside(goal):
        raise InputError(f"train {train.name} does not end with a departure from a track of the hub")
    if couplings_of(state, [number]):
        raise InputError(f"train {train.name} joins or divides here, so its unit cannot be swapped")
    if state.records[number].state == "gone":
        raise InputError(f"train {train.name} is gone")
