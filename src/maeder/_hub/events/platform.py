"""A change of platform."""

from dataclasses import KW_ONLY, dataclass

from maeder._core import Location
from maeder._hub.events.kinds import resolves
from maeder._hub.reports import Diverted
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.portions import coupling_of
from maeder._hub.state.workings import own_places, require_movement
from maeder._model.errors import InputError, NotFoundError
from maeder._model.event import Event
from maeder._model.layout_index import LayoutIndex
from maeder._model.platforms import berth_coded, names_a_run_of_sections, platforms_coded


@dataclass(frozen=True, slots=True)
class Platform(Event):
    """A train calls at this track instead. It is an order, which only a later one changes.

    It is refused as bad input if it comes too late, or if the train cannot reach the track or stand on it.

    Attributes:
        train: The train's name.
        track: A track's name, with or without a heading, or a platform's number, such as "4" for platform-4.
        movement: The movement that is to end there. None: the next that ends on a track.
    """

    train: str
    _: KW_ONLY
    track: str
    movement: int | None = None


@resolves(Platform, telemetry=True)
def resolve_platform_change(state: HubState, event: Platform, observed: int | None) -> Diverted:
    number = state.names.number(event.train)
    coupling = coupling_of(state, number)  # a portion goes where its host does
    caller, movement = (coupling.host, coupling.arrival) if coupling else (number, event.movement)
    now = state.clock.now if observed is None else observed
    reached = sum(arrival.at <= now for arrival in state.records[caller].plan.arrivals)
    own = own_places(state, caller, reached if movement is None else movement)
    if not (places := _places_named(state.index, event.track, state.trains[caller].length, own)):
        raise InputError(f"{event.track} leads out of the hub, so no train can call there")
    if movement is not None:
        require_movement(state.trains[caller], movement)
    return Diverted(observed, number, caller, movement, tuple(places))


def _places_named(index: LayoutIndex, track: str, length: float, own: list[int]) -> list[Location]:
    """Where a train of this length may be meant to stand: on a track by its name, or on a platform by its code."""
    berth = berth_coded(index.layout, track)
    try:
        places = index.readings(berth.name if berth else track)
    except NotFoundError:
        if not (coded := platforms_coded(index.layout, track)):
            raise
        places = [place for part in coded for place in index.readings(part.name)]
    own = [] if names_a_run_of_sections(track) else own
    berths = (Location(index.berths.for_train(at.part, length, own), at.facing) for at in places)
    return [place for place in berths if not index.leads_outside(place)]
