"""Measures how many events wait for each hub, and for how long."""

import asyncio
import time
from collections.abc import Collection

import structlog

from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._broker.waiting_events import next_waiting, waiting_by_hub
from maeder_delay_gateway.metrics import OLDEST_WAITING, WAITING

log = structlog.get_logger()

_WATCH_SECONDS = 1


async def watch_queue(broker: Broker, hubs: Collection[str]) -> None:
    """`hubs` may change meanwhile. Only they become labels, so that a sender cannot make up any."""
    shown: set[str] = set()
    while True:
        try:
            waiting, _ = await waiting_by_hub(broker)
            for hub in list(hubs):
                oldest = await next_waiting(broker, hub) if hub in waiting else None
                WAITING.labels(hub).set(waiting.get(hub, 0))
                OLDEST_WAITING.labels(hub).set(max(0, time.time() - oldest.stored_at) if oldest else 0)
                shown.add(hub)
        except BROKER_ERRORS as error:
            log.debug("queue not measured", error=repr(error))
        except Exception:  # no event may end the gateway
            log.exception("queue not measured")
        for hub in shown.difference(hubs):
            WAITING.remove(hub)
            OLDEST_WAITING.remove(hub)
            shown.remove(hub)
        await asyncio.sleep(_WATCH_SECONDS)
