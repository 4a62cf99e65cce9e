"""Keeps the streams in place, and sets aside the events for hubs that do not exist."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

import structlog
from nats.js.errors import APIError

from maeder._broker import subjects
from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._broker.events import create_streams, widen_queue
from maeder._broker.ledger import Ledger
from maeder._broker.waiting_events import ANY_HUB, measure_queues, next_waiting
from maeder._wire.addresses import is_hub_name
from maeder_delay_gateway.metrics import REJECTED
from maeder_delay_gateway.set_aside import Rejection, set_aside

log = structlog.get_logger()

_RETRY_SECONDS = 0.25
_SWEEP_SECONDS = 2


async def sweep(broker: Broker, is_known: Callable[[str], bool], streams_exist: asyncio.Event) -> None:
    REJECTED.labels("", "unknown_hub")
    while True:
        try:
            await create_streams(broker)
            if not streams_exist.is_set():
                await widen_queue(broker)
            streams_exist.set()
            await _sweep_once(broker, is_known)
        except BROKER_ERRORS as error:
            log.debug("events not swept", error=repr(error))
        except Exception:  # no event may end the gateway
            log.exception("events not swept")
        await asyncio.sleep(_SWEEP_SECONDS if streams_exist.is_set() else _RETRY_SECONDS)


async def _sweep_once(broker: Broker, is_known: Callable[[str], bool]) -> None:
    queues = await measure_queues(broker)
    waiting, last = queues.waiting, queues.last
    for hub in filter(is_hub_name, waiting):
        if not is_known(hub) and not await Ledger(broker, hub).exists():
            await _sweep_up_to(broker, last, hub, lambda name: not is_known(name))
    # Any other subject is useless as a filter: it may be a wildcard, or bytes that the broker's JSON has replaced.
    if not all(map(is_hub_name, waiting)):
        await _sweep_up_to(broker, last, ANY_HUB, lambda name: not is_hub_name(name))


async def _sweep_up_to(broker: Broker, last: int, among: str, is_stray: Callable[[str], bool]) -> None:
    """Judges each event by its own subject, and deletes it by its own number."""
    after = 0
    while (event := await next_waiting(broker, among, after)) and event.sequence <= last:
        after = event.sequence
        if is_stray(event.hub):
            cause = f"hub {event.hub[:80]!r} has not been published"
            name = f"stray {event.sequence}@{event.stored_at}"
            await set_aside(broker, Rejection(event.hub, event.payload, name, "unknown_hub", cause))
            with suppress(APIError):  # another gateway was quicker, or else the next sweep meets it again
                await broker.jetstream.delete_msg(subjects.EVENTS_STREAM, event.sequence)
