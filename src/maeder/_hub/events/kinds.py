"""The kinds of event. JSON, protobuf and the gateway learn all that they need about a kind from here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from maeder._hub.deciding.draft import Draft
from maeder._model.answers import Decision
from maeder._model.errors import InputError
from maeder._model.event import Event
from maeder._model.timetable import Train

E = TypeVar("E", bound=Event)


@dataclass(frozen=True, slots=True)
class Kind:
    name: str
    """Its `type` in JSON, and its field in the `Event` message."""
    type: type[Event]
    learn: Callable[[Draft, Any], Decision]
    """Puts what the event says into the draft, and replans nothing."""
    telemetry: bool
    """Whether it may come over NATS to a gateway with --telemetry-only."""
    several_trains: bool
    """Whether deciding it may replan several trains under any policy."""
    locates: bool
    """Whether it says where its train is."""


KINDS: dict[str, Kind] = {}
_BY_TYPE: dict[type, Kind] = {}


def learns(
    event_type: type[E], *, telemetry: bool = False, several_trains: bool = False, locates: bool = False
) -> Callable[[Callable[[Draft, E], Decision]], Callable[[Draft, E], Decision]]:
    """Makes a class a kind of event, from which the decorated function learns."""

    def register(learn: Callable[[Draft, E], Decision]) -> Callable[[Draft, E], Decision]:
        name = event_type.__name__.lower()
        KINDS[name] = _BY_TYPE[event_type] = Kind(name, event_type, learn, telemetry, several_trains, locates)
        return learn

    return register


def kind_of(event: Event) -> Kind:
    for base in type(event).__mro__:
        if base in _BY_TYPE:
            return _BY_TYPE[base]
    raise InputError("the event is of no known kind")


def telemetry_kinds() -> str:
    return ", ".join(name for name in sorted(KINDS) if KINDS[name].telemetry)


def train_of(event: Event) -> str | None:
    """The name of the train that the event is about, as it was given."""
    train: Train | str | None = getattr(event, "train", None)
    return train.name if isinstance(train, Train) else train
