"""Measures how many events wait for each hub and for how long, and tells of a queue that is full."""

import asyncio
import math
import time
from collections.abc import Collection

import structlog

from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._broker.waiting_events import measure_queues, next_waiting
from maeder_delay_gateway.metrics import OLDEST_WAITING, QUEUE_FULL, WAITING

log = structlog.get_logger()

_WATCH_SECONDS = 1
_FULL_SHARE = 0.95
_ALARM_SECONDS = 300
"""The broker tells only the sender of a refusal. So the alarm outlasts a full queue, until Prometheus has seen it."""


class QueueWatch:
    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._most_for_a_hub = math.inf
        self._full_at: dict[str, float] = {}

    def note(self, hub: str, waiting: int, share_of_bytes: float = 0) -> None:
        if max(waiting / self._most_for_a_hub, share_of_bytes) >= _FULL_SHARE:
            if not self._is_alarmed(hub):
                log.error("queue full", hub=hub, waiting=waiting, cause="the broker refuses further events")
            self._full_at[hub] = time.monotonic()
            QUEUE_FULL.labels(hub).set(1)

    def _is_alarmed(self, hub: str) -> bool:
        return time.monotonic() < self._full_at.get(hub, -math.inf) + _ALARM_SECONDS

    async def run(self, hubs: Collection[str]) -> None:
        """`hubs` may change meanwhile. Only they become labels, so that a sender cannot make up any."""
        shown: set[str] = set()
        while True:
            try:
                queues = await measure_queues(self._broker)
                self._most_for_a_hub = queues.most_for_a_hub
                for hub in list(hubs):
                    oldest = await next_waiting(self._broker, hub) if hub in queues.waiting else None
                    self.note(hub, queues.waiting.get(hub, 0), queues.share_of_bytes)
                    QUEUE_FULL.labels(hub).set(self._is_alarmed(hub))
                    WAITING.labels(hub).set(queues.waiting.get(hub, 0))
                    OLDEST_WAITING.labels(hub).set(max(0, time.time() - oldest.stored_at) if oldest else 0)
                    shown.add(hub)
            except BROKER_ERRORS as error:
                log.debug("queue not measured", error=repr(error))
            except Exception:  # no event may end the gateway
                log.exception("queue not measured")
            for hub in shown.difference(hubs):
                for gauge in WAITING, OLDEST_WAITING, QUEUE_FULL:
                    gauge.remove(hub)
                self._full_at.pop(hub, None)
                shown.remove(hub)
            await asyncio.sleep(_WATCH_SECONDS)
