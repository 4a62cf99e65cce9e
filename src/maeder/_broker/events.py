"""The stream that events wait in, and publishing to it."""

import json

from nats.js.api import DiscardPolicy, RetentionPolicy, StreamConfig

from maeder._broker import subjects
from maeder._broker.connection import Broker
from maeder._broker.waiting_events import ANY_HUB
from maeder._formats.event_json import event_json
from maeder._model import limits
from maeder._model.event import Event

_MOST_WAITING_BYTES = 256 * 2**20
_MOST_REJECTED = 10_000


def _most_for_a_hub(stream_bytes: int, event_bytes: int) -> int:
    """The broker limits a subject by count alone. This many of the largest events leave a quarter to other hubs."""
    return max(1, stream_bytes * 3 // 4 // event_bytes)


async def create_streams(broker: Broker) -> None:
    """A full events stream refuses new events. It never drops one that it has accepted."""
    events = StreamConfig(
        name=subjects.EVENTS_STREAM,
        subjects=[f"{subjects.EVENTS}.*"],
        retention=RetentionPolicy.WORK_QUEUE,
        discard=DiscardPolicy.NEW,
        discard_new_per_subject=True,
        max_bytes=_MOST_WAITING_BYTES,
        max_msgs_per_subject=_most_for_a_hub(_MOST_WAITING_BYTES, limits.LARGEST_EVENT_BYTES),
        max_msg_size=limits.LARGEST_EVENT_BYTES,
        # The least allowed. The broker's memory of ids spans all hubs, whereas each hub's ledger knows its own.
        duplicate_window=0.1,
    )
    rejected = StreamConfig(name=subjects.REJECTED_STREAM, subjects=[f"{subjects.REJECTED}.*"], max_msgs=_MOST_REJECTED)
    for config in (events, rejected):
        await broker.ensure_stream(config)


async def limit_each_hub(broker: Broker) -> None:
    """Lowers the limit of a stream in which one hub could take all the room, as earlier releases made it."""
    info = await broker.jetstream.stream_info(subjects.EVENTS_STREAM, f"{subjects.EVENTS}.{ANY_HUB}")
    config = info.config
    stream_bytes, event_bytes = config.max_bytes or 0, config.max_msg_size or 0
    if min(stream_bytes, event_bytes) <= 0:  # the operator has lifted a limit, so there is no share to work out
        return
    most = _most_for_a_hub(stream_bytes, event_bytes)
    if 0 < (config.max_msgs_per_subject or 0) <= most:
        return
    # The broker drops what exceeds a new limit. So wait for a backlog to go, with room for what comes meanwhile.
    if max((info.state.subjects or {}).values(), default=0) <= most // 10:
        await broker.jetstream.update_stream(config, max_msgs_per_subject=most, discard_new_per_subject=True)


async def publish_event(broker: Broker, hub: str, event: Event) -> None:
    """Returns once JetStream has stored it."""
    await broker.jetstream.publish(f"{subjects.EVENTS}.{hub}", json.dumps(event_json(event)).encode())
