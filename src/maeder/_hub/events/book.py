"""The booking of an extra train."""

from dataclasses import dataclass

from maeder._hub.events.kinds import resolves
from maeder._hub.events.times import time_of
from maeder._hub.queries.extra_trains import resolved_extra_train
from maeder._hub.reports import Booked
from maeder._hub.state.hub_state import HubState
from maeder._model.errors import InputError
from maeder._model.event import Event
from maeder._model.timetable import Train


@dataclass(frozen=True, slots=True)
class Book(Event):
    """Adds an extra train, which leaves no earlier than its movements' starts.

    Attributes:
        train: The new train, with a name that the hub does not have yet. For a rate that it lacks, it takes the
            lowest among the hub's trains.
    """

    train: Train


@resolves(Book)
def resolve_booking(state: HubState, event: Book, observed: int | None) -> Booked:
    if event.train.portion_of:
        raise InputError("an extra train cannot be a portion of another")
    train = resolved_extra_train(state, event.train)
    for movement in train.movements:
        time_of(state, movement.start, None)
    return Booked(observed, train)
