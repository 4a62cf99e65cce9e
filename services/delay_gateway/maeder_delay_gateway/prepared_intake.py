"""Takes in the planners' contingencies and proposals for one hub."""

import asyncio
import time
from contextlib import suppress
from functools import partial

import structlog
from google.protobuf.message import DecodeError

from maeder._broker import subjects
from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._broker.payload_store import PayloadStore
from maeder._hub.events import Improve
from maeder._hub.preparing.agenda import due_soon, sweep_for
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.prepared import Contingency, Proposal
from maeder._model.clock import seconds
from maeder._model.errors import MaederError
from maeder._wire.prepared import decode_prepared
from maeder.v1 import storage_pb2 as pb
from maeder_delay_gateway import metrics
from maeder_delay_gateway.decider import Decider

log = structlog.get_logger()

_MOST_WAITING = 256
_COUNT_SECONDS = 1.0


def _rehearse(part: Contingency, state: HubState) -> None:
    if state.prepared.contingency(part.train, part.movement):  # else a merge has numbered the trains anew
        sweep_for(state, part.train, part.movement).rehearse(part.pieces)


class PreparedIntake:
    def __init__(self, broker: Broker, decider: Decider) -> None:
        self._broker, self._decider, self._replica, self._hub = broker, decider, decider.replica, decider.hub
        self._payloads = PayloadStore(broker, lasting=False)
        self._waiting: asyncio.Queue[bytes] = asyncio.Queue(_MOST_WAITING)

    def receive(self, payload: bytes) -> None:
        with suppress(asyncio.QueueFull):  # the gateway then searches
            self._waiting.put_nowait(payload)

    async def adopt(self) -> None:
        while True:
            payload = await self._waiting.get()
            try:
                await self._take(pb.Preparation.FromString(await self._payloads.unpack(payload)))
            except (*BROKER_ERRORS, MaederError, DecodeError, ValueError) as error:
                log.info("preparation not taken", hub=self._hub, error=repr(error))

    async def _take(self, message: pb.Preparation) -> None:
        prepared = decode_prepared(message)
        async with self._replica.lock:
            if prepared.version > self._replica.version:
                await self._replica.catch_up()
            state = self._replica.state
            if state is None or not state.prepared.since <= prepared.version <= state.version:
                return
            if isinstance(prepared, Proposal):
                state.prepared.proposal = prepared
            elif prepared.train < len(state.trains) and prepared.movement < len(state.trains[prepared.train].movements):
                is_new = state.prepared.contingency(prepared.train, prepared.movement) is None
                state.prepared.add(prepared)
                if not is_new:
                    return
        if isinstance(prepared, Contingency):
            await self._decider.read(partial(_rehearse, prepared), is_latest=False)
        elif state.settings.accepts_proposals and prepared.version == state.version:
            await self._decider.report(Improve(), if_version=prepared.version, asked_by="planner")

    async def watch(self) -> None:
        """Keeps the metrics, lets go of what is past, and tells the planners that the hub has use for them."""
        request = subjects.SEND_ALL
        while True:
            await asyncio.sleep(_COUNT_SECONDS)
            if (state := self._replica.state) is None or state.settings.policy != "least-delay":
                continue
            async with self._replica.lock:
                self._count(self._replica.state or state)
            await self._broker.tell(f"{subjects.PREPARED_REQUESTS}.{self._hub}", request)
            request = b""

    def _count(self, state: HubState) -> None:
        soon, prepared = due_soon(state), state.prepared
        prepared.keep_only(soon)
        oldest = min((known.prepared_at for known in prepared.contingencies.values()), default=None)
        is_current = prepared.proposal is not None and prepared.proposal.version == state.version
        metrics.DUE_SOON.labels(self._hub).set(len(soon))
        metrics.COVERED.labels(self._hub).set(len(prepared.contingencies))
        metrics.OLDEST_CONTINGENCY.labels(self._hub).set(0 if oldest is None else time.time() - oldest)
        metrics.PROPOSAL.labels(self._hub).set(
            seconds(prepared.proposal.gain) if prepared.proposal and is_current else 0
        )
