"""Finds out whether the broker can store, and why not. A broker with a full disk goes on answering reads."""

import asyncio
from contextlib import suppress

import structlog
from nats.js.api import StreamConfig
from nats.js.errors import APIError, NotFoundError

from maeder._broker import subjects
from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._broker.copies import raise_copies
from maeder._broker.events import create_streams
from maeder_delay_gateway.metrics import STORE_FAILING

log = structlog.get_logger()

_CHECK_SECONDS, _RECHECK_SECONDS = 10, 1
_PROBE = StreamConfig(name=subjects.PROBE_STREAM, subjects=[subjects.PROBE], max_msgs=1)
_PROBE_BYTES = 1024
_LIMIT = "JetStream's store limit is reached, or is too low to reserve the room for waiting events"
_DISK = "the broker cannot write to its disk; make room, then restart the broker"
_OFF = "JetStream is off; the broker turns it off when its disk is full"
_MEANINGS = {
    **dict.fromkeys((10002, 10023, 10047), _LIMIT),
    **dict.fromkeys((10049, 10051, 10077, 10110), _DISK),
    **dict.fromkeys((10039, 10076), _OFF),
}
"""By JetStream's error code."""


def _cause(error: Exception) -> str | None:
    """None if the error says nothing about the store, as during a cluster's election."""
    if not isinstance(error, APIError):
        return None
    no_node_has_room = "insufficient storage" in (error.description or "")
    meaning = _LIMIT if no_node_has_room else _MEANINGS.get(error.err_code or 0)
    return meaning and f"{error.description}: {meaning}"


class StoreWatch:
    def __init__(self, broker: Broker) -> None:
        self.fault: str | None = None
        self._broker = broker
        STORE_FAILING.set_function(lambda: self.fault is not None)

    async def run(self) -> None:
        copies_raised = False
        while True:
            self._broker.write_failed.clear()
            try:
                await self._check()
                self._note(None)
                if not copies_raised:
                    await raise_copies(self._broker)
                    copies_raised = True
            except BROKER_ERRORS as error:
                self._note(_cause(error) or self.fault)
                self._broker.write_failed.set()
            await asyncio.sleep(_RECHECK_SECONDS)
            with suppress(TimeoutError):
                async with asyncio.timeout(_CHECK_SECONDS):
                    await self._broker.write_failed.wait()

    async def _check(self) -> None:
        broker = self._broker
        # After one failed write a stream drops every later one in silence. A purge that matches nothing gets the error.
        for name in await broker.stream_names():
            with suppress(NotFoundError):
                await broker.jetstream.purge_stream(name, subject=subjects.UNUSED)
        await create_streams(broker)
        await broker.ensure_stream(_PROBE)
        await broker.jetstream.publish(subjects.PROBE, bytes(_PROBE_BYTES))

    def _note(self, fault: str | None) -> None:
        if fault and fault != self.fault:
            log.error("broker cannot store", cause=fault)
        elif self.fault and not fault:
            log.info("broker stores again")
        self.fault = fault
