"""Events."""

from datetime import UTC, datetime

from maeder._model.clock import When, parse_duration
from maeder._model.errors import InputError
from maeder._model.events import Book, Cancel, Close, Delay, Event, Gone, Halt, Reopen
from maeder._wire.fields import optional
from maeder._wire.hubs import decode_train, encode_train
from maeder.v1 import event_pb2 as pb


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


def encode_event(event: Event) -> pb.Event:
    try:
        message = pb.Event(id=event.id, observed_at=_encode_moment(event.observed_at))
        _encode_kind(event, message)
    except (ValueError, OverflowError) as error:
        raise InputError(str(error)) from None
    return message


def _encode_kind(event: Event, message: pb.Event) -> None:
    match event:
        case Delay(train, movement=movement, track=track, knock_on=knock_on):
            ready, delay = _encode_moment(event.ready), None if event.delay is None else parse_duration(event.delay)
            message.delay.CopyFrom(
                pb.Delay(train=train, movement=movement, track=track, ready=ready, delay=delay, knock_on=knock_on)
            )
        case Halt(train, track=track, knock_on=knock_on):
            message.halt.CopyFrom(
                pb.Halt(train=train, track=track, until=_encode_moment(event.until), knock_on=knock_on)
            )
        case Cancel(train, movement=movement):
            message.cancel.CopyFrom(pb.Cancel(train=train, movement=movement))
        case Gone(train):
            message.gone.train = train
        case Close(part, replan=replan, knock_on=knock_on):
            start, end = _encode_moment(event.start), _encode_moment(event.end)
            message.close.CopyFrom(pb.Close(part=part, start=start, end=end, replan=replan, knock_on=knock_on))
        case Reopen(part):
            message.reopen.part = part
        case Book(extra):
            message.book.train.CopyFrom(encode_train(extra))


def decode_event(message: pb.Event) -> Event:
    event_id, observed = message.id, _decode_moment(message.observed_at)
    match message.WhichOneof("kind"):
        case "delay":
            delay = message.delay
            return Delay(
                delay.train,
                movement=optional(delay, "movement"),
                track=optional(delay, "track"),
                ready=_decode_moment(delay.ready),
                delay=optional(delay, "delay"),
                knock_on=optional(delay, "knock_on"),
                id=event_id,
                observed_at=observed,
            )
        case "halt":
            halt = message.halt
            if (until := _decode_moment(halt.until)) is None:
                raise InputError("a halt event needs 'until'")
            return Halt(
                halt.train,
                track=halt.track,
                until=until,
                knock_on=optional(halt, "knock_on"),
                id=event_id,
                observed_at=observed,
            )
        case "cancel":
            movement = optional(message.cancel, "movement")
            return Cancel(message.cancel.train, movement=movement, id=event_id, observed_at=observed)
        case "gone":
            return Gone(message.gone.train, id=event_id, observed_at=observed)
        case "close":
            close = message.close
            return Close(
                close.part,
                start=_decode_moment(close.start),
                end=_decode_moment(close.end),
                replan=close.replan,
                knock_on=optional(close, "knock_on"),
                id=event_id,
                observed_at=observed,
            )
        case "reopen":
            return Reopen(message.reopen.part, id=event_id, observed_at=observed)
        case "book":
            if not message.book.train.movements:
                raise InputError("a booking needs a train with a movement")
            return Book(decode_train(message.book.train), id=event_id, observed_at=observed)
    raise InputError("the event is of no known kind")
