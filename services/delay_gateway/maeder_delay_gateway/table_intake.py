"""Takes in the planners' tables for one hub, and asks again for those that do not come."""

import asyncio
import time
from collections import deque
from contextlib import suppress

import structlog
from google.protobuf.message import DecodeError

from maeder._broker import subjects
from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._broker.payload_store import PayloadStore
from maeder._broker.replica import Replica
from maeder._model.clock import microseconds
from maeder._model.errors import UnavailableError
from maeder._service.metrics import RECOMPUTE_LATENCY, TABLE_PIECES
from maeder.v1 import storage_pb2 as pb
from maeder_delay_gateway.metrics import OUTDATED

log = structlog.get_logger()

_ASK_SECONDS = 0.5
_MOST_WAITING_BATCHES = 128


class TableIntake:
    def __init__(self, broker: Broker, replica: Replica) -> None:
        self.current = asyncio.Event()
        """Set while every train has its table for the usual delays."""
        self._taken = asyncio.Event()
        self._broker, self._replica, self._hub = broker, replica, replica.ledger.hub
        self._payloads = PayloadStore(broker, lasting=False)
        self._batches: asyncio.Queue[bytes] = asyncio.Queue(_MOST_WAITING_BATCHES)
        self._outdated_at: deque[float] = deque(maxlen=1000)
        self._latency = RECOMPUTE_LATENCY.labels(self._hub, "tables_ready")
        TABLE_PIECES.labels(self._hub).set_function(lambda: replica.state.tables.piece_count if replica.state else 0)
        OUTDATED.labels(self._hub).set_function(
            lambda: len(replica.state.trains) - replica.state.tables.train_count if replica.state else 0
        )

    def outdate(self, entry: pb.LedgerEntry | None) -> None:
        if entry is not None:
            self._outdated_at.append(time.perf_counter())
        self.take_stock()

    def receive(self, payload: bytes) -> None:
        with suppress(asyncio.QueueFull):  # they are asked for again
            self._batches.put_nowait(payload)

    def take_stock(self) -> None:
        if self._replica.state is None or not self._replica.state.tables_current:
            self.current.clear()
            return
        self.current.set()
        while self._outdated_at:
            self._latency.observe(time.perf_counter() - self._outdated_at.popleft())

    async def adopt(self) -> None:
        replica = self._replica
        while True:
            payload = await self._batches.get()
            try:
                batch = pb.TableBatch.FromString(await self._payloads.unpack(payload))
                async with replica.lock:
                    if batch.version > replica.version:
                        await replica.catch_up()
                    if replica.state is not None:
                        replica.state.tables.adopt(replica.state.traffic.graph, batch.data)
                        self.take_stock()
                        self._taken.set()
            except (*BROKER_ERRORS, UnavailableError, DecodeError, ValueError) as error:
                log.info("tables not taken", hub=self._hub, error=repr(error))

    async def until_whole(self) -> None:
        while await self.missing():
            self._taken.clear()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._taken.wait(), _ASK_SECONDS)

    async def missing(self) -> set[int]:
        """The trains that lack their table for all delays of the window."""
        async with self._replica.lock:
            if (state := self._replica.state) is None:
                return set()
            self.take_stock()
            return set(state.tables.outdated(state.traffic.graph, microseconds(state.settings.window)))

    async def ask_for_missing(self) -> None:
        missed_before: set[int] = set()
        while True:
            await asyncio.sleep(_ASK_SECONDS)
            missing = await self.missing()
            if (overdue := missing & missed_before) and self._batches.empty():
                request = pb.TableRequest(trains=overdue)
                await self._broker.tell(f"{subjects.TABLE_REQUESTS}.{self._hub}", request.SerializeToString())
            missed_before = missing
