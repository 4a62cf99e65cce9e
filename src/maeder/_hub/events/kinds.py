"""The kinds of event. JSON, protobuf and the gateway learn all that they need about a kind from here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from maeder._hub.draft import Draft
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
    decide: Callable[[Draft, Any], Decision]
    telemetry: bool
    """Whether it may come over NATS to a gateway with --telemetry-only."""
    several_trains: bool
    """Whether deciding it may replan several trains under any policy."""


KINDS: dict[str, Kind] = {}
_BY_TYPE: dict[type, Kind] = {}


def decides(
    event_type: type[E], *, telemetry: bool = False, several_trains: bool = False
) -> Callable[[Callable[[Draft, E], Decision]], Callable[[Draft, E], Decision]]:
    """Makes a class a kind of event, which the decorated function decides."""

    def register(decide: Callable[[Draft, E], Decision]) -> Callable[[Draft, E], Decision]:
        name = event_type.__name__.lower()
        KINDS[name] = _BY_TYPE[event_type] = Kind(name, event_type, decide, telemetry, several_trains)
        return decide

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
