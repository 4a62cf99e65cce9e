"""A hub's waiting events, one at a time across all gateways, so that they take effect in the order they came."""

import json
import time
from collections.abc import AsyncGenerator
from contextlib import suppress

from nats.aio.msg import Msg
from nats.js.api import AckPolicy, ConsumerConfig
from nats.js.errors import NotFoundError

from maeder._broker import subjects
from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._broker.waiting_events import is_waiting
from maeder._hub.state.entry import digest

_ACK_SECONDS = 3
_PULL_SECONDS = 1
_PULL = json.dumps({"batch": 1, "expires": _PULL_SECONDS * 10**9}).encode()
_NOTHING_WAITS = "408"


class OvertakenError(Exception):
    """This gateway took so long over an event that another has dealt with it."""


class Delivery:
    """An event as JetStream handed it over."""

    def __init__(self, broker: Broker, message: Msg, asked_at: float) -> None:
        self.message = message
        self.stored_at = message.metadata.timestamp.timestamp()
        """By the broker's clock."""
        self.name = f"{message.metadata.sequence.stream}@{self.stored_at}"
        self.digest = digest(f"\0{self.name}")
        """The ledger remembers it, so that an event takes effect once even with no id of its own."""
        self.sequence, self.behind = message.metadata.sequence.stream, message.metadata.num_pending
        self._broker = broker
        self._ours_until = asked_at + _ACK_SECONDS

    async def require_waiting(self) -> None:
        """The ledger has no trace of an event that another gateway ignored or rejected, so ask the stream."""
        if time.monotonic() >= self._ours_until and not await is_waiting(self._broker, self.sequence):
            raise OvertakenError


async def deliveries(broker: Broker, hub: str) -> AsyncGenerator[Delivery, None]:
    """Ends, or raises a broker error, when the consumer may be gone.

    The client's own `fetch` would take an event with a header named Status for the broker's word, and fail on it.
    """
    consumer = await _consumer(broker, hub)
    inbox = await broker.nats.subscribe(broker.nats.new_inbox())
    try:
        while True:
            asked_at = time.monotonic()
            await broker.nats.publish(
                f"$JS.API.CONSUMER.MSG.NEXT.{subjects.EVENTS_STREAM}.{consumer}", _PULL, reply=inbox.subject
            )
            message = await inbox.next_msg(_PULL_SECONDS + 0.5)
            if message.reply:
                yield Delivery(broker, message, asked_at)
            elif (message.headers or {}).get("Status") != _NOTHING_WAITS:
                return
    finally:
        with suppress(*BROKER_ERRORS):
            await inbox.unsubscribe()


async def _consumer(broker: Broker, hub: str) -> str:
    name = f"gateway_{hub}"
    try:
        await broker.jetstream.consumer_info(subjects.EVENTS_STREAM, name)
    except NotFoundError:
        config = ConsumerConfig(
            name=name,
            durable_name=name,
            filter_subject=f"{subjects.EVENTS}.{hub}",
            ack_policy=AckPolicy.EXPLICIT,
            ack_wait=_ACK_SECONDS,
            max_ack_pending=1,
            max_deliver=-1,
        )
        await broker.jetstream.add_consumer(subjects.EVENTS_STREAM, config)
    return name
