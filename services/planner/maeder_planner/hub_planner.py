"""Keeps one hub's tables current."""

import asyncio
import time
from collections import deque
from contextlib import suppress

import structlog

from maeder import _core
from maeder._broker import subjects
from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._broker.ledger import Ledger
from maeder._broker.payload_store import PayloadStore
from maeder._broker.replica import in_thread
from maeder._hub.state.hub_state import NEAR_WINDOW
from maeder._model.clock import microseconds
from maeder._service import metrics
from maeder.v1 import storage_pb2 as pb
from maeder_planner.planner_group import PlannerGroup

log = structlog.get_logger()

_TRAINS_A_BATCH, _FEWEST_A_BATCH = 96, 8
_TRAINS_REMEMBERED = 128
_SECONDS_A_BATCH = 0.02
"""A commit waits about this long for the tables of long delays that are being computed."""
_MOST_WAITING_UPDATES = 4096
_ASK_AGAIN_SECONDS = 0.5
_LEDGER_POLL_SECONDS = 1.0
_LULL_SECONDS = 0.04
_LONGEST_PAUSE_SECONDS = 0.25


class HubPlanner:
    """Takes in all waiting updates before each batch, so a burst of commits collapses into one recompute."""

    def __init__(self, broker: Broker, hub: str, group: PlannerGroup) -> None:
        self.ledger_version = 0
        self.due = asyncio.Event()
        self._broker, self._hub, self._group = broker, hub, group
        self._payloads = PayloadStore(broker, lasting=False)
        self._updates: deque[pb.GraphUpdate] = deque(maxlen=_MOST_WAITING_UPDATES)
        self._requested: set[int] = set()
        self._graph: _core.Graph | None = None
        self._tables = _core.TableStore(0)
        self._window = self._version = self._done_version = 0
        self._asked_at = self._committed_at = self._received_at = 0.0
        self._in_burst = False
        self._seconds_a_train = _SECONDS_A_BATCH / _FEWEST_A_BATCH
        self._latency = metrics.RECOMPUTE_LATENCY.labels(hub, "tables_computed")
        self._pieces = metrics.TABLE_PIECES.labels(hub)
        metrics.LEDGER_LAG.labels(hub).set_function(lambda: max(0, self.ledger_version - self._done_version))

    def receive(self, update: pb.GraphUpdate) -> None:
        self.ledger_version = max(self.ledger_version, update.version)
        if update.version > self._version:
            self._in_burst = self._graph is not None and (
                self._done_version < self._version or bool(self._updates) or update.version > self._version + 1
            )
            self._received_at = time.monotonic()
            self._updates.append(update)
            self.due.set()

    def resend(self, trains: list[int]) -> None:
        self._requested.update(trains)
        self.due.set()

    async def run(self) -> None:
        while True:
            await self.due.wait()
            await self._let_burst_pass()
            self.due.clear()
            while self._updates:
                await self._take(self._updates.popleft())
            if self._graph is not None:
                await self._work(self._graph)

    async def until_outlived(self) -> None:
        """Returns once the graph in hand is not of the ledger that now has the hub's name."""
        ledger = Ledger(self._broker, self._hub)
        while True:
            with suppress(*BROKER_ERRORS):
                held = self._version
                newest = (await ledger.versions()).stop - 1
                if ledger.gone.is_set() or newest < max(held, 1):
                    return
            await asyncio.sleep(_LEDGER_POLL_SECONDS)

    async def _let_burst_pass(self) -> None:
        """Tables that the next commit outdates at once are wasted work, so wait for a lull, but not for long."""
        give_up_at = time.monotonic() + _LONGEST_PAUSE_SECONDS
        while self._in_burst:
            if (pause := min(give_up_at, self._received_at + _LULL_SECONDS) - time.monotonic()) <= 0:
                return
            await asyncio.sleep(pause)

    async def _take(self, update: pb.GraphUpdate) -> None:
        if update.version <= self._version:
            return
        try:
            if update.data and not update.HasField("base_version"):
                self._graph = await in_thread(lambda: _core.Graph.decode(update.data))
                self._tables, self._window = _core.TableStore(update.version), microseconds(update.window)
            elif update.data and self._graph is not None and update.base_version <= self._version:
                self._tables.advance(update.version, self._graph.apply_update(update.data))
            else:
                await self._ask_for_graph()
                return
        except ValueError as error:
            log.error("graph refused", hub=self._hub, error=str(error))
            return
        self._version, self._committed_at = update.version, self._committed_at or update.committed_at

    async def _ask_for_graph(self) -> None:
        if time.monotonic() - self._asked_at > _ASK_AGAIN_SECONDS:
            self._asked_at = time.monotonic()
            await self._broker.tell(f"{subjects.GRAPH_REQUESTS}.{self._hub}", b"")

    async def _work(self, graph: _core.Graph) -> None:
        """Where the whole window takes long, all trains first get their tables for the usual delays."""
        outdated = self._group.own(self._tables.outdated(graph, self._window))
        self._requested = set(self._group.own(list(self._requested))).difference(outdated)
        missing = self._group.own(self._tables.outdated(graph))
        most = min(_TRAINS_A_BATCH, max(_FEWEST_A_BATCH, int(_SECONDS_A_BATCH / self._seconds_a_train)))
        if missing and len(outdated) > most and self._window > NEAR_WINDOW:
            batch, window = missing[:_TRAINS_A_BATCH], NEAR_WINDOW
        else:
            batch, window = (missing or outdated)[:most], self._window
        again = sorted(self._requested)[: _TRAINS_A_BATCH - len(batch)]
        self._requested.difference_update(again)

        def compute() -> bytes:
            began = time.perf_counter()
            self._tables.compute(graph, batch, window)
            if batch and window == self._window:
                share = len(batch) / _TRAINS_REMEMBERED
                self._seconds_a_train += share * ((time.perf_counter() - began) / len(batch) - self._seconds_a_train)
            return self._tables.encode(batch + again)

        if batch or again:
            message = pb.TableBatch(version=self._version, data=await in_thread(compute))
            with suppress(*BROKER_ERRORS):
                payload = await self._payloads.pack(message.SerializeToString())
                await self._broker.tell(f"{subjects.TABLES}.{self._hub}", payload)
            self._pieces.set(self._tables.piece_count)
        if len(outdated) > len(batch) or window < self._window or self._requested:
            self.due.set()
        if len(missing) <= len(batch):
            self._done_version = self._version
            if self._committed_at:
                self._latency.observe(max(0, time.time() - self._committed_at))
            self._committed_at = 0
