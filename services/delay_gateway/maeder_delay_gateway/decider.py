"""One hub at the gateway. Here an event is decided, then stored, and only then told."""

import asyncio
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import structlog

from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._broker.ledger import Ledger, LostRaceError
from maeder._broker.replica import Replica, in_thread
from maeder._hub.decide import decide, may_take_long
from maeder._hub.hub import require_version
from maeder._hub.publishing import bounded_trains
from maeder._hub.state import Entry, HubState
from maeder._model.answers import STATUSES, Decision, Publication
from maeder._model.errors import InputError, UnavailableError
from maeder._model.event import Event
from maeder._model.plans import Slip
from maeder._service.metrics import LEDGER_LAG, RECOMPUTE_LATENCY
from maeder._wire import storage
from maeder._wire.answers import encode_decision
from maeder.v1 import decision_pb2, event_pb2, storage_pb2
from maeder_delay_gateway import metrics
from maeder_delay_gateway.event_queue import Delivery
from maeder_delay_gateway.feed import Feed
from maeder_delay_gateway.table_intake import TableIntake

log = structlog.get_logger()
T = TypeVar("T")

_COMMIT_SECONDS = 10.0
_RETRY_SECONDS = 0.05


@dataclass(frozen=True, slots=True)
class Retention:
    snapshot_every: int
    keep_decisions: int


async def _publishing_entry(state: HubState, asked_by: str) -> storage_pb2.LedgerEntry:
    snapshot = await in_thread(storage.capture(state))
    message = storage_pb2.LedgerEntry(format=snapshot.format, published=snapshot)
    message.decision.status, message.decision.source = decision_pb2.STATUS_PUBLISHED, decision_pb2.SOURCE_SEARCH
    message.decision.asked_by = asked_by
    return message


class Decider:
    def __init__(self, broker: Broker, hub: str, retention: Retention) -> None:
        self.hub = hub
        self.replica = Replica(Ledger(broker, hub), self._on_entry)
        self.feed = Feed(self.replica)
        self.tables = TableIntake(broker, self.replica)
        self.published = asyncio.Event()
        self._broker, self._retention = broker, retention
        self._snapshot_due = asyncio.Event()
        self._attempt = b""
        self._own_entry: storage_pb2.LedgerEntry | None = None
        self._latency = RECOMPUTE_LATENCY.labels(hub, "safe_route")
        self._counters = {
            (number, source): metrics.DECISIONS.labels(hub, status, name)
            for number, status in enumerate(STATUSES, 1)
            for source, name in ((decision_pb2.SOURCE_TABLE, "table"), (decision_pb2.SOURCE_SEARCH, "search"))
        }
        for reason in metrics.REASONS:
            metrics.REJECTED.labels(hub, reason)
        replica = self.replica
        LEDGER_LAG.labels(hub).set_function(lambda: replica.latest - replica.version)
        metrics.REFUSED.labels(hub).set_function(lambda: replica.fault is not None)
        metrics.VERSION.labels(hub).set_function(lambda: replica.version)
        self._stranded = metrics.STRANDED.labels(hub)

    async def report(
        self,
        event: Event,
        as_sent: event_pb2.Event | None = None,
        delivery: Delivery | None = None,
        if_version: int | None = None,
        *,
        asked_by: str,
    ) -> decision_pb2.Decision:
        began = time.perf_counter()
        async with self.replica.lock:
            decision = await self._report(event, as_sent, delivery, if_version, asked_by)
        self._latency.observe(time.perf_counter() - began)
        self._counters[decision.status, decision.source].inc()
        return decision

    async def _report(
        self,
        event: Event,
        as_sent: event_pb2.Event | None,
        delivery: Delivery | None,
        if_version: int | None,
        asked_by: str,
    ) -> decision_pb2.Decision:
        deadline = self._begin()
        if if_version is not None and if_version > self.replica.version:
            await self._catch_up()
        while True:
            state = await self._state()
            if self._own_entry is not None:  # a try that had timed out has been stored after all
                return storage.dated_decision(self._own_entry)
            if delivery is not None:
                await delivery.require_waiting()
            try:
                decision, entry = await self._decide(state, event, delivery.digest if delivery else None)
            except InputError:
                if await self._catch_up():
                    continue
                raise
            if entry is None:
                # No compare-and-set vouches for this answer, so make sure that it was not based on an old state.
                if await self._catch_up():
                    continue
                encode_decision(decision, answer := decision_pb2.Decision(), state.calendar, as_sent)
                return answer
            require_version(state.version, if_version)
            decision.version += 1
            message = storage.encode_entry(entry)
            encode_decision(decision, message.decision, state.calendar, as_sent)
            message.decision.asked_by = asked_by
            if await self._append(message, deadline):
                state.apply(entry)
                self.replica.advance(message, state)
            if self._own_entry is not None:
                return storage.dated_decision(self._own_entry)

    async def publish(self, state: HubState, if_version: int | None, asked_by: str) -> int:
        """Makes a freshly routed state the hub's. Returns its version."""
        message = await _publishing_entry(state, asked_by)
        async with self.replica.lock:
            deadline = self._begin()
            await self._catch_up()
            while self._own_entry is None:
                require_version(self.replica.version, if_version)
                await self._replace_state(state, message, deadline)
            self._counters[message.decision.status, message.decision.source].inc()
            return self._own_entry.decision.version

    async def merge(
        self, merged: Callable[[HubState], tuple[HubState, tuple[Slip, ...]]], if_version: int | None, asked_by: str
    ) -> Publication:
        """Events wait meanwhile. If another gateway commits first, the merge is made again."""
        async with self.replica.lock:
            deadline = self._begin()
            await self._catch_up()
            while True:
                require_version(self.replica.version, if_version)
                began = time.monotonic()
                state, slips = await in_thread(partial(merged, self.replica.require_state()))
                bounded = await in_thread(partial(bounded_trains, state))
                message = await _publishing_entry(state, asked_by)
                deadline += time.monotonic() - began
                while self._own_entry is None and self.replica.version + 1 == state.version:
                    await self._replace_state(state, message, deadline)
                if self._own_entry is not None:
                    self._counters[message.decision.status, message.decision.source].inc()
                    self._snapshot_due.set()  # a restart then never works through the days before
                    return Publication(self._own_entry.decision.version, slips, bounded)

    async def _replace_state(self, state: HubState, message: storage_pb2.LedgerEntry, deadline: float) -> None:
        before = self.replica.state
        message.decision.version = self.replica.version + 1
        if await self._append(message, deadline):
            state.begin_at(message.decision.version, before.seen.items() if before else ())
            self.replica.advance(message, state)

    async def preview(self, event: Event, then: Callable[[HubState, Decision, Entry | None], T]) -> T:
        async with self.replica.lock:
            state = await self._state()
            return then(state, *await self._decide(state, event, None))

    async def read(self, look: Callable[[HubState], T]) -> T:
        """Sees every decision that any gateway has acknowledged."""
        async with self.replica.lock:
            await self._catch_up()
            state = self.replica.require_state()
            return await in_thread(lambda: look(state))

    async def _state(self) -> HubState:
        if not self._broker.nats.is_connected:
            raise UnavailableError("the gateway is cut off from the broker")
        if self.replica.state is None or self.replica.was_away or self.replica.latest > self.replica.version:
            await self._catch_up()
        return self.replica.require_state()

    @staticmethod
    async def _decide(state: HubState, event: Event, delivery: bytes | None) -> tuple[Decision, Entry | None]:
        """One train's answer takes less time than handing it to a thread. Replanning several may not."""
        if may_take_long(state, event):
            return await in_thread(lambda: decide(state, event, True, delivery))
        return decide(state, event, True, delivery)

    def _begin(self) -> float:
        self._attempt, self._own_entry = os.urandom(12), None
        return time.monotonic() + _COMMIT_SECONDS

    async def _append(self, message: storage_pb2.LedgerEntry, deadline: float) -> bool:
        """True if it was stored just now. Otherwise reads on, which shows whether an earlier try was stored."""
        message.attempt, message.committed_at = self._attempt, time.time()
        try:
            await self.replica.ledger.append(message, self.replica.version)
        except LostRaceError:
            pass
        except BROKER_ERRORS as error:
            log.warning("commit in doubt", hub=self.hub, error=repr(error))
        else:
            return True
        while time.monotonic() < deadline and self._broker.nats.is_connected:
            try:
                if not await self._catch_up():
                    await asyncio.sleep(_RETRY_SECONDS)
            except UnavailableError:
                if self.replica.fault:
                    raise
                await asyncio.sleep(_RETRY_SECONDS)
            else:
                return False
        raise UnavailableError("the ledger does not answer, and may or may not have this; send it again with its id")

    async def _catch_up(self) -> bool:
        before = self.replica.version
        try:
            await self.replica.catch_up()
        except BROKER_ERRORS as error:
            raise UnavailableError(f"the ledger cannot be read: {error!r}") from None
        return self.replica.version != before

    def _on_entry(self, entry: storage_pb2.LedgerEntry | None) -> None:
        state = self.replica.state
        assert state is not None
        self.published.set()
        self._stranded.set(len(state.stranded))
        self.feed.add(entry)
        self.tables.outdate(entry)
        if entry is not None and entry.attempt == self._attempt:
            self._own_entry = entry
            if state.version % self._retention.snapshot_every == 0:
                self._snapshot_due.set()

    async def keep_snapshots(self) -> None:
        """The gateway that commits a round version takes the snapshot."""
        while True:
            await self._snapshot_due.wait()
            self._snapshot_due.clear()
            async with self.replica.lock:
                assert self.replica.state is not None
                encode = storage.capture(self.replica.state)
            snapshot = await in_thread(encode)
            try:
                await self.replica.ledger.save_snapshot(snapshot)
                await self.replica.ledger.trim(snapshot.version, self._retention.keep_decisions)
            except BROKER_ERRORS as error:
                log.warning("snapshot failed", hub=self.hub, version=snapshot.version, error=repr(error))
