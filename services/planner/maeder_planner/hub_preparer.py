"""Prepares one hub's contingencies and proposals, with the time that nothing else needs."""

import asyncio
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import TypeVar

import structlog
from google.protobuf.message import DecodeError

from maeder._broker import subjects
from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._broker.ledger import Ledger
from maeder._broker.payload_store import PayloadStore
from maeder._broker.replica import Replica, in_thread
from maeder._hub.preparing.agenda import Job, due_soon, jobs, propose, sweep_for, worth_of_proposing
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.prepared import BANDS, Contingency, Proposal
from maeder._model.errors import MaederError
from maeder._wire.prepared import decode_prepared, encode_prepared
from maeder.v1 import storage_pb2 as pb
from maeder_planner import metrics
from maeder_planner.planner_group import PlannerGroup

log = structlog.get_logger()
T = TypeVar("T")


def _yield_the_processor() -> None:
    """On Linux this lowers the priority of the calling thread alone, so the tables stay quick."""
    with suppress(OSError):
        os.nice(15)


_BACKGROUND = ThreadPoolExecutor(1, initializer=_yield_the_processor)


class HubPreparer:
    def __init__(self, broker: Broker, hub: str, group: PlannerGroup) -> None:
        self.due = asyncio.Event()
        self.replica = Replica(Ledger(broker, hub), lambda _: self.due.set())
        self._broker, self._hub, self._group = broker, hub, group
        self._payloads = PayloadStore(broker, lasting=False)
        self._proposed_at = 0
        self._resends = False

    def resend(self) -> None:
        self._resends = True
        self.due.set()

    async def receive(self, payload: bytes) -> None:
        """Takes in what another planner has prepared, so that neither does it twice."""
        if self._group.is_alone:
            return
        with suppress(*BROKER_ERRORS, MaederError, DecodeError, ValueError):
            prepared = decode_prepared(pb.Preparation.FromString(await self._payloads.unpack(payload)))
            state = self.replica.state
            if state is not None and isinstance(prepared, Contingency) and prepared.version >= state.prepared.since:
                state.prepared.add(prepared)

    async def run(self) -> None:
        while True:
            await self.due.wait()
            self.due.clear()
            state = self.replica.state
            if state is None or self.replica.fault or state.settings.policy != "least-delay":
                continue
            try:
                if await self._work(state):
                    self.due.set()
            except Exception:
                # The gateway searches where nothing is prepared, so the tables must not go down with this.
                log.exception("not prepared", hub=self._hub)

    async def _work(self, state: HubState) -> bool:
        """Does the most useful thing. Returns whether there was any."""
        soon = await self._locked(partial(due_soon, state))
        state.prepared.keep_only(soon)
        if self._resends:
            self._resends = False
            known = state.prepared.contingencies.copy()
            for train in self._group.own(list(known)):
                await self._send(known[train])
        wanted = await self._locked(partial(jobs, state, soon))
        own = set(self._group.own([job.train for job in wanted]))
        job = next((job for job in wanted if job.train in own), None)
        proposing = worth_of_proposing(state, self._proposed_at) if self._group.own([0]) else 0
        if proposing > (job.worth if job else 0):
            self._proposed_at = state.version
            if proposal := await self._locked(partial(propose, state)):
                await self._send(proposal)
        elif wanted:
            # A planner that has done its own share helps with what the others would come to last.
            await self._prepare(state, job or wanted[-1])
        else:
            return False
        return True

    async def _prepare(self, state: HubState, job: Job) -> None:
        prepared, version = state.prepared, state.version
        sweep = await self._locked(partial(sweep_for, state, job.train, job.movement))
        steps = sweep.steps_of(job.band)
        while await self._locked(lambda: next(steps, None)) is not None:
            known = prepared.contingency(job.train, job.movement)
            if self.replica.state is not state or (known and known.versions[job.band] >= version):
                return
        prepared.add(part := sweep.contingency._replace(prepared_at=time.time()))
        metrics.PREPARED.labels(self._hub).inc(job.band == len(BANDS) - 1)
        await self._send(part)

    async def _locked(self, work: Callable[[], T]) -> T:
        async with self.replica.lock:
            return await in_thread(work, _BACKGROUND)

    async def _send(self, prepared: Contingency | Proposal) -> None:
        with suppress(*BROKER_ERRORS):
            payload = await self._payloads.pack(encode_prepared(prepared).SerializeToString())
            await self._broker.tell(f"{subjects.PREPARED}.{self._hub}", payload)
