"""Keeps up with the hub's ledger, where the broker lets the bridge read it."""

import asyncio
from contextlib import suppress

import structlog
from nats.js.errors import NotFoundError as NoStreamError
from nats.js.errors import ServiceUnavailableError

from maeder._broker import subjects
from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._broker.ledger import Ledger
from maeder._broker.replica import Replica
from maeder._hub.state.hub_state import HubState
from maeder._model.errors import UnavailableError

log = structlog.get_logger()

_SETTLING_SECONDS, _SETTLING_STEP_SECONDS = 2, 0.05


class Follower:
    def __init__(self, broker: Broker, hub: str) -> None:
        self._broker, self._hub = broker, hub
        self._replica = self._new_replica()
        self._is_denied = False
        self._is_blind = False

    def _new_replica(self) -> Replica:
        return Replica(Ledger(self._broker, self._hub), lambda _: None)

    async def state(self) -> HubState | None:
        """None if the ledger may not be read. It is another object once the hub has been published anew."""
        if self._is_denied:
            return None
        try:
            await self._let_events_settle()
            try:
                await self._replica.catch_up()
            except UnavailableError:  # the hub may have been deleted and made again
                self._replica = self._new_replica()
                await self._replica.catch_up()
        except BROKER_ERRORS as error:
            self._is_denied = "permissions violation" in str(self._broker.nats.last_error).lower()
            if not (self._is_denied or (isinstance(error, ServiceUnavailableError) and not self._replica.state)):
                raise
            if not self._is_blind:
                log.warning("the hub's ledger cannot be read, so the bridge goes by its files and by what it has sent")
            self._is_blind = True
            return None
        self._is_blind = False
        return self._replica.require_state()

    async def _let_events_settle(self) -> None:
        """An event that still waits is not in the ledger yet."""
        with suppress(NoStreamError):
            for _ in range(round(_SETTLING_SECONDS / _SETTLING_STEP_SECONDS)):
                subject = f"{subjects.EVENTS}.{self._hub}"
                if not (await self._broker.jetstream.stream_info(subjects.EVENTS_STREAM, subject)).state.subjects:
                    return
                await asyncio.sleep(_SETTLING_STEP_SECONDS)
