"""Reads an event from the payload of a NATS message."""

from google.protobuf.message import DecodeError

from maeder._formats.documents import parse_json
from maeder._formats.events.event_files import event_from_json
from maeder._formats.text import decode
from maeder._model.clock import Calendar
from maeder._model.errors import InputError
from maeder._model.event import Event
from maeder._wire.events import decode_event
from maeder.v1 import event_pb2


def decode_payload(payload: bytes, calendar: Calendar | None) -> Event:
    """JSON if it begins like JSON, else protobuf."""
    if payload.removeprefix(b"\xef\xbb\xbf").lstrip()[:1] in (b"{", b"["):
        try:
            return event_from_json(parse_json(decode(payload, "the event", "utf-8")), calendar)
        except InputError:
            if not payload.startswith(b"\n"):  # with a newline, it may be protobuf that has an id of just that length
                raise
    try:
        return decode_event(event_pb2.Event.FromString(payload))
    except DecodeError:
        raise InputError("the event is neither a JSON object nor a maeder.v1.Event") from None
