"""The stream that events wait in, and publishing to it."""

import json

from nats.js.api import DiscardPolicy, RetentionPolicy, StreamConfig

from maeder._broker import subjects
from maeder._broker.connection import Broker
from maeder._formats.events.event_json import event_json
from maeder._model import limits
from maeder._model.event import Event

_MOST_WAITING_BYTES = 256 * 2**20
_MOST_FOR_A_HUB, _FORMER_MOST_FOR_A_HUB = 200_000, 3072
"""The broker limits a subject by count alone. At 1 KiB an event, one hub leaves a quarter of the stream to others."""
_MOST_REJECTED = 10_000


async def create_streams(broker: Broker) -> None:
    """A full events stream refuses new events. It never drops one that it has accepted."""
    events = StreamConfig(
        name=subjects.EVENTS_STREAM,
        subjects=[f"{subjects.EVENTS}.*"],
        retention=RetentionPolicy.WORK_QUEUE,
        discard=DiscardPolicy.NEW,
        discard_new_per_subject=True,
        max_bytes=_MOST_WAITING_BYTES,
        max_msgs_per_subject=_MOST_FOR_A_HUB,
        max_msg_size=limits.LARGEST_EVENT_BYTES,
        # The least allowed. The broker's memory of ids spans all hubs, whereas each hub's ledger knows its own.
        duplicate_window=0.1,
    )
    rejected = StreamConfig(name=subjects.REJECTED_STREAM, subjects=[f"{subjects.REJECTED}.*"], max_msgs=_MOST_REJECTED)
    for config in (events, rejected):
        await broker.ensure_stream(config)


async def widen_queue(broker: Broker) -> None:
    """Raises the limit of a stream that an earlier release made. One that an operator has set stays."""
    config = (await broker.jetstream.stream_info(subjects.EVENTS_STREAM)).config
    if config.max_msgs_per_subject == _FORMER_MOST_FOR_A_HUB:
        await broker.jetstream.update_stream(config, max_msgs_per_subject=_MOST_FOR_A_HUB)


async def publish_event(broker: Broker, hub: str, event: Event) -> None:
    """Returns once JetStream has stored it."""
    await broker.jetstream.publish(f"{subjects.EVENTS}.{hub}", json.dumps(event_json(event)).encode())
