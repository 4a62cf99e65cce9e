"""Events. A kind's message has the kind's name in `Event`, and the same fields as its class."""

from collections.abc import Callable
from dataclasses import MISSING, fields
from datetime import UTC, datetime
from functools import cache
from typing import Any, NamedTuple

from maeder._hub.events import KINDS, kind_of
from maeder._model.clock import When, parse_duration
from maeder._model.errors import InputError
from maeder._model.event import Event
from maeder._model.timetable import Train
from maeder._wire.hubs import decode_policy, decode_train, encode_policy, encode_train
from maeder.v1 import event_pb2 as pb
from maeder.v1 import hub_pb2


def _encode_moment(when: When | None) -> pb.Moment | None:
    if when is None:
        return None
    if isinstance(when, datetime):
        return pb.Moment(text=when.isoformat())
    return pb.Moment(text=when) if isinstance(when, str) else pb.Moment(seconds=when)


def _decode_moment(moment: pb.Moment) -> When | None:
    form = moment.WhichOneof("form")
    if form == "timestamp":
        try:
            return moment.timestamp.ToDatetime(UTC)
        except ValueError:
            raise InputError("the timestamp is out of range") from None
    return None if form is None else moment.seconds if form == "seconds" else moment.text


def _decode_extra_train(message: hub_pb2.Train) -> Train:
    if not message.movements:
        raise InputError("a booking needs a train with a movement")
    return decode_train(message)


def _as_it_is(value: Any) -> Any:
    return value


_CODECS: dict[Any, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    When: (_encode_moment, _decode_moment),
    When | None: (_encode_moment, _decode_moment),
    float | str | None: (parse_duration, _as_it_is),
    tuple[Event, ...]: (
        lambda events: list(map(encode_event, events)),
        lambda events: tuple(map(decode_event, events)),
    ),
    Train: (encode_train, _decode_extra_train),
}


class _Field(NamedTuple):
    name: str
    required: bool
    may_be_absent: bool
    encode: Callable[[Any], Any]
    decode: Callable[[Any], Any]


@cache
def _fields_of(kind: str) -> tuple[_Field, ...]:
    in_message = getattr(pb.Event(), kind).DESCRIPTOR.fields_by_name
    return tuple(
        _Field(
            field.name,
            field.default is MISSING,
            field.default is not MISSING and in_message[field.name].has_presence,
            *_CODECS.get(field.type, (_as_it_is, _as_it_is)),
        )
        for field in fields(KINDS[kind].type)
        if field.name not in ("id", "observed_at", "policy")
    )


def encode_event(event: Event) -> pb.Event:
    kind = kind_of(event).name
    try:
        own: Any = {f.name: f.encode(value) for f in _fields_of(kind) if (value := getattr(event, f.name)) is not None}
        observed_at, policy = _encode_moment(event.observed_at), encode_policy(event.policy)
        return pb.Event(id=event.id, observed_at=observed_at, policy=policy, **{kind: own})
    except (ValueError, OverflowError) as error:
        raise InputError(str(error)) from None


def decode_event(message: pb.Event) -> Event:
    if (kind := message.WhichOneof("kind")) is None:
        raise InputError("the event is of no known kind")
    own, values = getattr(message, kind), {}
    for name, required, may_be_absent, _, decode in _fields_of(kind):
        if not may_be_absent or own.HasField(name):
            values[name] = decode(getattr(own, name))
            if required and values[name] is None:
                raise InputError(f"a {kind} event needs {name!r}")
    observed_at, policy = _decode_moment(message.observed_at), decode_policy(message.policy)
    return KINDS[kind].type(id=message.id, observed_at=observed_at, policy=policy, **values)
