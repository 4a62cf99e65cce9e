"""One hub at the gateway. Here an event is decided, then stored, and only then told."""

import asyncio
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from typing import TypeVar

import structlog

from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._broker.ledger import Ledger, LostRaceError
from maeder._broker.replica import Replica, in_thread
from maeder._hub.deciding.decide import decide, is_duplicate, may_take_long
from maeder._hub.deciding.resolve import NO_SOLVER, SolverNeededError
from maeder._hub.events import Undo, kind_of
from maeder._hub.events.stamping import stamped
from maeder._hub.hub import require_version
from maeder._hub.state.entry import Entry
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.mirror import Mirror, Snapshot
from maeder._model.answers import STATUSES, Decision
from maeder._model.errors import MaederError, UnavailableError
from maeder._model.event import Event
from maeder._service.metrics import LEDGER_LAG, RECOMPUTE_LATENCY
from maeder._wire import storage
from maeder._wire.answers import encode_decision
from maeder.v1 import decision_pb2, event_pb2, storage_pb2
from maeder_delay_gateway import metrics
from maeder_delay_gateway.attempts import Attempt, Report
from maeder_delay_gateway.event_queue import Delivery
from maeder_delay_gateway.feed import Feed
from maeder_delay_gateway.gauges import StateGauges
from maeder_delay_gateway.snapshots import Retention, Snapshots
from maeder_delay_gateway.table_intake import TableIntake

log = structlog.get_logger()
T = TypeVar("T")

_RETRY_SECONDS = 0.05
_LARGEST_GROUP = 16
_COMING_BACK_SECONDS = 0.001
"""How long the next group waits for each caller that has just been answered."""


def _tell_all(group: list[Attempt], error: Exception) -> None:
    """A bug that one report has met must not have the others set aside, so all are asked to come again."""
    if len(group) > 1 and not isinstance(error, (MaederError, *BROKER_ERRORS)):
        log.error("group failed", exc_info=error)
        error = UnavailableError("another report has failed in its group; send it again with its id")
    for attempt in group:
        attempt.tell(error)


class Decider:
    def __init__(self, broker: Broker, hub: str, retention: Retention) -> None:
        self.hub = hub
        self.replica = Replica(Ledger(broker, hub), self._on_entry)
        self.feed = Feed(self.replica)
        self.tables = TableIntake(broker, self.replica)
        self.published = asyncio.Event()
        self.snapshots = Snapshots(self.replica, retention)
        self._broker = broker
        self.mirror, self.mirror_lock = Mirror(), asyncio.Lock()
        self._mark, self._numbers = os.urandom(8), count()
        self._attempts: dict[bytes, Attempt] = {}
        """In order of arrival."""
        self._committing: asyncio.Task[None] | None = None
        self._group_size = _LARGEST_GROUP
        self._arrived = asyncio.Event()
        self._expected, self._expected_until = 0, 0.0
        self._latency = RECOMPUTE_LATENCY.labels(hub, "safe_route")
        self._counters = {
            (number, source): metrics.DECISIONS.labels(hub, status, source)
            for number, status in enumerate(STATUSES, 1)
            for source in metrics.SOURCES
        }
        for reason in metrics.REASONS:
            metrics.REJECTED.labels(hub, reason)
        replica = self.replica
        LEDGER_LAG.labels(hub).set_function(lambda: replica.latest - replica.version)
        metrics.REFUSED.labels(hub).set_function(lambda: replica.fault is not None)
        metrics.VERSION.labels(hub).set_function(lambda: replica.version)
        self._gauges = StateGauges(hub)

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
        with self.attempt(Report(event, as_sent, delivery, if_version, asked_by)) as attempt:
            if self._committing is None or self._committing.done():
                self._committing = asyncio.create_task(self._commit_reports())
            elif len(self._attempts) >= self._expected:
                self._arrived.set()
            decision = await attempt.answer
        self._latency.observe(time.perf_counter() - began)
        self.count(decision, attempt.is_looked_up)
        return decision

    def count(self, decision: decision_pb2.Decision, is_looked_up: bool = False) -> None:
        searched = decision.source == decision_pb2.SOURCE_SEARCH
        self._counters[decision.status, "search" if searched else "table" if is_looked_up else "none"].inc()

    def _waiting(self) -> list[Attempt]:
        return [attempt for attempt in self._attempts.values() if attempt.report and not attempt.answer.done()]

    async def _commit_reports(self) -> None:
        """Reports are committed in groups, as each costs much less when its like are handled back to back."""
        while waiting := self._waiting():
            if len(waiting) < self._expected and (patience := self._expected_until - time.monotonic()) > 0:
                self._arrived.clear()
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._arrived.wait(), patience)
            async with self.replica.lock:
                most = self._group_size if self.replica.ledger.takes_chains else 1
                group = self._waiting()[:most]
                try:
                    while not await self._commit(group):
                        # A large group takes so long to decide that a busy rival would win every race.
                        self._group_size, group = 1, self._waiting()[:1]
                except Exception as error:
                    _tell_all(group, error)
            answered = sum(attempt.answer.done() for attempt in group)
            self._expected = min(most, answered + len(self._waiting()))
            self._expected_until = time.monotonic() + answered * _COMING_BACK_SECONDS

    async def _commit(self, group: list[Attempt]) -> bool:
        """Decides each on top of those before, and stores them. False if it took them back. The untold wait on."""
        state = await self.latest_state()
        messages: list[storage_pb2.LedgerEntry] = []
        without_entry: list[tuple[Attempt, decision_pb2.Decision | Exception]] = []
        with ExitStack() as after, state.trial() as trial:
            after.callback(self.tables.take_stock)
            for attempt in group:
                assert attempt.report is not None
                if attempt.answer.done():  # its caller has gone, or an earlier try has turned up
                    continue
                try:
                    if (messages or without_entry) and may_take_long(state, attempt.report.event):
                        break
                    message, entry = await self._entry_for(state, attempt.report)
                except Exception as error:
                    without_entry.append((attempt, error))
                    continue
                attempt.is_looked_up = entry is not None and entry.is_looked_up
                if entry is None:
                    without_entry.append((attempt, message.decision))
                else:
                    attempt.sign(message)
                    messages.append(message)
                    state.apply(entry)
            if stored := bool(messages) and await self.append(messages):
                trial.keep()
                after.pop_all()
        if messages and not stored:
            await self.read_on(min(attempt.deadline for attempt in group if attempt.deadline))
            return False
        self._group_size = min(_LARGEST_GROUP, self._group_size + len(messages))
        for message in messages:
            self.replica.advance(message, state)
        # Unless a compare-and-set vouches for the state, make sure that these answers were not based on an old one.
        if stored or not await self.catch_up():
            for attempt, answer in without_entry:
                attempt.tell(answer)
        return True

    async def _entry_for(self, state: HubState, report: Report) -> tuple[storage_pb2.LedgerEntry, Entry | None]:
        """Without an Entry there is nothing to store, and the message only carries the decision."""
        if report.delivery is not None:
            await report.delivery.require_waiting()
        event = stamped(state, report.event, time.time() - report.delivery.stored_at if report.delivery else 0)
        decision, entry = await self._decide(state, event, report.delivery.digest if report.delivery else None)
        if entry is None:
            message = storage_pb2.LedgerEntry()
        else:
            require_version(state.version, report.if_version)
            decision.version += 1
            message = storage.encode_entry(entry)
            message.decision.asked_by = report.asked_by
        encode_decision(decision, message.decision, state.calendar, report.as_sent if event is report.event else None)
        return message, entry

    async def preview(self, event: Event, then: Callable[[HubState, Decision, Entry | None], T]) -> T:
        def look(state: HubState) -> T:
            return then(state, *decide(state, stamped(state, event)))

        async with self.replica.lock:
            state = await self.latest_state()
            needs_ids = is_duplicate(state, event) or (isinstance(event, Undo) and event.event is not None)
            if needs_ids or not may_take_long(state, event):
                return look(state)
        return await self.read(look, is_latest=False)

    async def glance(self, look: Callable[[HubState], T]) -> T:
        """A read that takes no longer than a report. It sees every decision that any gateway has acknowledged."""
        async with self.replica.lock:
            await self.catch_up()
            return look(self.replica.require_state())

    async def read(self, look: Callable[[HubState], T], is_latest: bool = True) -> T:
        """The same on the hub's mirror, while reports go on. Only `is_latest` asks the ledger for news."""
        async with self.mirror_lock:
            async with self.replica.lock:
                if is_latest:
                    await self.catch_up()
                now = Snapshot(self.replica.require_state())
            return await in_thread(lambda: look(self.mirror.at(now)))

    async def latest_state(self) -> HubState:
        self._broker.require_connected()
        if self.replica.state is None or self.replica.was_away or self.replica.latest > self.replica.version:
            await self.catch_up()
        return self.replica.require_state()

    @staticmethod
    async def _decide(state: HubState, event: Event, delivery: bytes | None) -> tuple[Decision, Entry | None]:
        """An answer that needs no solver takes little more time than handing it to a thread would."""
        if not (kind_of(event).several_trains or state.stranded):
            with suppress(SolverNeededError):
                return decide(state, event, True, delivery, NO_SOLVER)
        return await in_thread(lambda: decide(state, event, True, delivery))

    @contextmanager
    def attempt(self, report: Report | None = None) -> Iterator[Attempt]:
        mark = self._mark + next(self._numbers).to_bytes(6)
        self._attempts[mark] = attempt = Attempt(mark, report)
        try:
            yield attempt
        finally:
            del self._attempts[mark]

    async def append(self, messages: list[storage_pb2.LedgerEntry]) -> bool:
        """True if all were stored just now."""
        try:
            await self.replica.ledger.append(messages, self.replica.version)
        except LostRaceError:
            return False
        except BROKER_ERRORS as error:
            log.warning("commit in doubt", hub=self.hub, error=repr(error))
            return False
        return True

    async def read_on(self, deadline: float) -> None:
        """After a failed append. It shows which entries were stored after all, and what to decide the rest on."""
        while time.monotonic() < deadline and self._broker.nats.is_connected:
            try:
                if not await self.catch_up():
                    self._broker.write_failed.set()  # a group whose first entry is not stored looks like a lost race
                    await asyncio.sleep(_RETRY_SECONDS)
            except UnavailableError:
                if self.replica.fault:
                    raise
                await asyncio.sleep(_RETRY_SECONDS)
            else:
                return
        raise UnavailableError("the ledger does not answer, and may or may not have this; send it again with its id")

    async def catch_up(self) -> bool:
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
        self._gauges.update(state, entry)
        self.feed.add(entry)
        self.tables.outdate(entry)
        if entry is not None and entry.attempt.startswith(self._mark):
            if attempt := self._attempts.get(entry.attempt):
                attempt.tell(storage.dated_decision(entry))
            self.snapshots.note_own_commit()
