"""Turns ledger entries into graph updates."""

import asyncio
import time
from contextlib import suppress

from nats.aio.msg import Msg

from maeder._broker import subjects
from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._broker.hub_set import HubSet
from maeder._broker.ledger import Ledger
from maeder._broker.payload_store import PayloadStore
from maeder._broker.replica import Replica, in_thread
from maeder._hub.state.hub_state import HubState
from maeder._service import metrics
from maeder._service.process import Process
from maeder.v1 import storage_pb2 as pb

_HEARTBEAT_SECONDS = 1.0
_GATHER_SECONDS = 0.015
"""The pause after an update, in which a burst of commits gathers into the next one."""


class HubBuilder:
    """Sends the trains that changed since the last update. A planner that missed one asks for the whole graph."""

    def __init__(self, broker: Broker, hub: str) -> None:
        self.replica = Replica(Ledger(broker, hub), self._on_entry)
        self._broker, self._subject = broker, f"{subjects.GRAPHS}.{hub}"
        self._payloads = PayloadStore(broker, lasting=False)
        self._due = asyncio.Event()
        self._changed: set[int] | None = None
        """None when the whole graph is due."""
        self._sent_version = 0
        self._commit_times: list[float] = []
        self._started_at = time.time()
        self._latency = metrics.RECOMPUTE_LATENCY.labels(hub, "graphs_ready")
        metrics.LEDGER_LAG.labels(hub).set_function(lambda: self.replica.latest - self._sent_version)

    def send_whole_graph(self) -> None:
        self._changed = None
        self._due.set()

    def _on_entry(self, entry: pb.LedgerEntry | None) -> None:
        if entry is None or entry.HasField("published"):
            self._changed = None
        elif self._changed is not None:
            self._changed.update(record.number for record in entry.records)
        if entry is not None and entry.committed_at > self._started_at - _HEARTBEAT_SECONDS:
            self._commit_times.append(entry.committed_at)
        self._due.set()

    async def run(self) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(_HEARTBEAT_SECONDS):
                    await self._due.wait()
            self._due.clear()
            async with self.replica.lock:
                if self.replica.state is None or self.replica.fault:
                    continue
                commit_times, self._commit_times = self._commit_times, []
                update = await self._update(self.replica.state)
            update.committed_at = commit_times[0] if commit_times else 0
            with suppress(*BROKER_ERRORS):
                await self._broker.tell(self._subject, await self._payloads.pack(update.SerializeToString()))
            for committed_at in commit_times:
                self._latency.observe(max(0, time.time() - committed_at))
            if commit_times:
                await asyncio.sleep(_GATHER_SECONDS)

    async def _update(self, state: HubState) -> pb.GraphUpdate:
        update = pb.GraphUpdate(version=state.version, window=state.settings.window)
        changed, self._changed = self._changed, set()
        if changed is None:
            update.data = await in_thread(state.traffic.graph.encode)
        elif state.version > self._sent_version:
            update.base_version, update.data = self._sent_version, state.traffic.graph.encode_update(sorted(changed))
        self._sent_version = state.version
        return update


async def serve(process: Process) -> None:
    await process.connect()
    broker = process.broker
    async with asyncio.TaskGroup() as tasks:
        hubs = HubSet(broker, tasks, lambda hub: HubBuilder(broker, hub), metrics.forget_hub)

        async def on_request(message: Msg) -> None:
            if builder := hubs.by_name.get(subjects.hub_of(message.subject)):
                builder.send_whole_graph()

        await broker.nats.subscribe(f"{subjects.GRAPH_REQUESTS}.*", cb=on_request)
        metrics.READY.set_function(lambda: hubs.ready)
        await hubs.run()
