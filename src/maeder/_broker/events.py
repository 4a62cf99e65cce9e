"""The stream that events wait in, and publishing to it."""

import json

from nats.js.api import DiscardPolicy, RetentionPolicy, StreamConfig
from nats.js.errors import NotFoundError

from maeder._broker import subjects
from maeder._broker.connection import Broker
from maeder._formats.event_json import event_json
from maeder._model import limits
from maeder._model.event import Event

_MOST_WAITING_BYTES = 256 * 2**20
_MOST_WAITING_FOR_A_HUB = 100_000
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
        max_msgs_per_subject=_MOST_WAITING_FOR_A_HUB,
        max_msg_size=limits.LARGEST_EVENT_BYTES,
        # The least allowed. The broker's memory of ids spans all hubs, whereas each hub's ledger knows its own.
        duplicate_window=0.1,
    )
    rejected = StreamConfig(name=subjects.REJECTED_STREAM, subjects=[f"{subjects.REJECTED}.*"], max_msgs=_MOST_REJECTED)
    for config in (events, rejected):
        try:
            await broker.jetstream.stream_info(config.name or "")
        except NotFoundError:
            await broker.jetstream.add_stream(config, num_replicas=broker.settings.replicas)


async def publish_event(broker: Broker, hub: str, event: Event) -> None:
    """Returns once JetStream has stored it."""
    await broker.jetstream.publish(f"{subjects.EVENTS}.{hub}", json.dumps(event_json(event)).encode())
