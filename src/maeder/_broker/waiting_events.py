"""Looks at the events that wait in the stream, without taking them.

The client's own `get_msg` is avoided, because it parses the headers, which hold whatever a sender wrote.
"""

import json
import math
from base64 import b64decode
from dataclasses import dataclass
from datetime import datetime

from nats.js.errors import NotFoundError

from maeder._broker import subjects
from maeder._broker.connection import REQUEST_TIMEOUT, Broker

ANY_HUB = ">"  # as a filter, `*` misses an event sent to a literal `>`


@dataclass(frozen=True, slots=True)
class WaitingEvent:
    sequence: int
    hub: str
    """The end of its subject, which need not be a hub's name."""
    stored_at: float
    payload: bytes
    headers: bytes


@dataclass(frozen=True, slots=True)
class Queues:
    waiting: dict[str, int]
    """How many events wait under each ending of the subject."""
    last: int
    """The sequence number of the last one stored."""
    most_for_a_hub: float
    share_of_bytes: float


async def measure_queues(broker: Broker) -> Queues:
    info = await broker.jetstream.stream_info(subjects.EVENTS_STREAM, f"{subjects.EVENTS}.{ANY_HUB}")
    config, state = info.config, info.state
    most, room = (
        limit if limit and limit > 0 else math.inf for limit in (config.max_msgs_per_subject, config.max_bytes)
    )
    waiting = {subjects.hub_of(subject): count for subject, count in (state.subjects or {}).items()}
    return Queues(waiting, state.last_seq, most, state.bytes / room)


async def next_waiting(broker: Broker, hub: str, after: int = 0) -> WaitingEvent | None:
    """The hub's oldest event with a later sequence number."""
    return await _get(broker, {"seq": after + 1, "next_by_subj": f"{subjects.EVENTS}.{hub}"})


async def is_waiting(broker: Broker, sequence: int) -> bool:
    return await _get(broker, {"seq": sequence}) is not None


async def _get(broker: Broker, request: dict[str, int | str]) -> WaitingEvent | None:
    try:
        reply = await broker.jetstream._api_request(
            f"$JS.API.STREAM.MSG.GET.{subjects.EVENTS_STREAM}", json.dumps(request).encode(), REQUEST_TIMEOUT
        )
    except NotFoundError:
        return None
    message = reply["message"]
    stored_at = datetime.fromisoformat(message["time"]).timestamp()
    payload, headers = (b64decode(message.get(field, "")) for field in ("data", "hdrs"))
    return WaitingEvent(message["seq"], subjects.hub_of(message["subject"]), stored_at, payload, headers)
