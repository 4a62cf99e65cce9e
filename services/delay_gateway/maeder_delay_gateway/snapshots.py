"""Saves a hub's state now and then, so that its ledger can be trimmed and a restart is quick."""

import asyncio
from dataclasses import dataclass

import structlog

from maeder._broker.connection import BROKER_ERRORS
from maeder._broker.replica import Replica, in_thread
from maeder._wire import storage

log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class Retention:
    snapshot_every: int
    keep_decisions: int


class Snapshots:
    def __init__(self, replica: Replica, retention: Retention) -> None:
        self.due = asyncio.Event()
        self._replica, self._retention = replica, retention

    def note_own_commit(self) -> None:
        """The gateway that commits a round version takes the snapshot."""
        if self._replica.version % self._retention.snapshot_every == 0:
            self.due.set()

    async def keep(self) -> None:
        replica, ledger = self._replica, self._replica.ledger
        while True:
            await self.due.wait()
            self.due.clear()
            async with replica.lock:
                assert replica.state is not None
                encode = storage.capture(replica.state)
            snapshot = await in_thread(encode)
            try:
                await ledger.save_snapshot(snapshot)
                await ledger.trim(snapshot.version, self._retention.keep_decisions)
            except BROKER_ERRORS as error:
                log.warning("snapshot failed", hub=ledger.hub, version=snapshot.version, error=repr(error))
