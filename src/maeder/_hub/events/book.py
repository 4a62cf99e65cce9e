"""The booking of an extra train."""

from dataclasses import dataclass

from maeder._hub.deciding.draft import Draft
from maeder._hub.events.kinds import learns
from maeder._hub.events.reports import time_of
from maeder._hub.queries.extra_trains import resolved_extra_train
from maeder._model.answers import Decision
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


@learns(Book)
def learn_booking(draft: Draft, event: Book) -> Decision:
    if event.train.portion_of:
        raise InputError("an extra train cannot be a portion of another")
    draft.booking = train = resolved_extra_train(draft.state, event.train)
    for movement in train.movements:
        time_of(draft.state, movement.start, None)
    return Decision("booked", draft.state.version, None, train.name, 0, train.movements[0].start, "search")
