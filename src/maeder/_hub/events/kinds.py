"""The kinds of event. JSON, protobuf and the gateway learn all that they need about a kind from here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from maeder._hub.events.times import observed_time
from maeder._hub.reports import Report, Sighted
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.workings import addressed, find_service
from maeder._model.errors import InputError
from maeder._model.event import Event
from maeder._model.timetable import Train

E = TypeVar("E", bound=Event)
Resolver = Callable[[HubState, E, int | None], Report]
"""Takes the event and when it was observed. It changes nothing, and raises InputError for bad input."""


@dataclass(frozen=True, slots=True)
class Kind:
    name: str
    """Its `type` in JSON, and its field in the `Event` message."""
    type: type[Event]
    resolve: Resolver[Any]
    telemetry: bool
    """Whether it may come over NATS to a gateway with --telemetry-only."""
    several_trains: bool
    """Whether deciding it may replan several trains under any policy."""


KINDS: dict[str, Kind] = {}
_BY_TYPE: dict[type, Kind] = {}


def resolves(
    event_type: type[E], *, telemetry: bool = False, several_trains: bool = False
) -> Callable[[Resolver[E]], Resolver[E]]:
    """Makes a class a kind of event, which the decorated function turns into a report."""

    def register(resolve: Resolver[E]) -> Resolver[E]:
        name = event_type.__name__.lower()
        KINDS[name] = _BY_TYPE[event_type] = Kind(name, event_type, resolve, telemetry, several_trains)
        return resolve

    return register


def report_of(state: HubState, event: Event) -> Report:
    """Resolves the event's train, day, part and times. Nothing after this looks at the event."""
    own = addressed(state, event)
    report = kind_of(own).resolve(state, own, observed_time(state, own))
    if isinstance(report, Sighted) and own is not event:
        service = find_service(state, train_of(event) or "", event)
        return replace(report, movement=service.movements[0]) if service else report
    return report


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
