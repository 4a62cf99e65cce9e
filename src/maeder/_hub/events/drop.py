"""The dropping of a connection."""

from dataclasses import KW_ONLY, dataclass, replace

from maeder._hub.deciding.draft import Draft
from maeder._hub.events.kinds import learns
from maeder._hub.events.reports import about, assume_time, ignored
from maeder._hub.state.record import Amendment
from maeder._model.answers import Decision
from maeder._model.clock import microseconds
from maeder._model.event import Event
from maeder._model.names import fold


@dataclass(frozen=True, slots=True)
class Drop(Event):
    """A departure no longer waits for a connection.

    Attributes:
        train: The name of the departure.
        feeder: The name of the arrival. None: all that it waits for.
    """

    train: str
    _: KW_ONLY
    feeder: str | None = None


@learns(Drop, several_trains=True)
def learn_drop(draft: Draft, event: Drop) -> Decision:
    number = draft.state.names.number(event.train)
    train, record = draft.state.trains[number], draft.record(number)
    movements = tuple(
        replace(m, connections=tuple(c for c in m.connections if event.feeder and fold(c.train) != fold(event.feeder)))
        for m in train.movements
    )
    if movements == train.movements:
        return ignored(draft, number, f"it waits for no {'such ' * bool(event.feeder)}connection")
    first = next(own for own, kept in zip(train.movements, movements, strict=True) if own != kept)
    assume_time(draft, microseconds(first.start))
    draft.put(number, record._replace(amendment=Amendment(replace(train, movements=movements), record.amended_at)))
    return about(draft, number)
