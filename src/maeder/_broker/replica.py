"""Follows a hub's ledger and holds the state that it folds to."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from typing import TypeAlias, TypeVar

import structlog
from google.protobuf.message import DecodeError

from maeder._broker.connection import BROKER_ERRORS
from maeder._broker.ledger import Ledger
from maeder._hub.state.hub_state import HubState
from maeder._model.errors import NotFoundError, UnavailableError
from maeder._wire import storage
from maeder.v1 import storage_pb2 as pb

log = structlog.get_logger()
T = TypeVar("T")

Listener: TypeAlias = Callable[[pb.LedgerEntry | None], None]
"""Told after each entry, and with None after a snapshot has been loaded."""

_POLL_SECONDS = 1.0
_READ_AHEAD = 64
_MOST_HEARD = 1024


async def in_thread(work: Callable[[], T], executor: Executor | None = None) -> T:
    """Keeps heavy work off the event loop. If cancelled it still waits, so that the caller's lock covers the work."""
    running = asyncio.get_running_loop().run_in_executor(executor, work)
    try:
        return await asyncio.shield(running)
    except asyncio.CancelledError:
        await asyncio.wait([running])
        raise


class Replica:
    """Hold `lock` to use the state or to call `catch_up` or `advance`. Leave nothing unstored in the state."""

    def __init__(self, ledger: Ledger, listener: Listener) -> None:
        self.ledger = ledger
        self.lock = asyncio.Lock()
        self.state: HubState | None = None
        self.version = 0
        """Of the last stored entry in the state. While a gateway commits, the state itself is ahead of this."""
        self.latest = 0
        """The newest version known to be in the ledger."""
        self.fault: str | None = None
        """Why the ledger cannot be trusted now."""
        self._listener = listener
        self._heard: dict[int, bytes] = {}
        self._news = asyncio.Event()
        self._last_attempt = b""
        self._reconnects = 0

    @property
    def was_away(self) -> bool:
        """The connection broke since the last `catch_up`, so the hub's deletion may have gone unheard."""
        return bool(self._reconnects != self.ledger.broker.nats.stats["reconnects"])

    def require_state(self) -> HubState:
        if self.state:
            self.ledger.require_not_gone()
        if self.fault:
            raise UnavailableError(f"hub {self.ledger.hub!r} is out of service: {self.fault}")
        if self.state is None:
            raise NotFoundError(f"hub {self.ledger.hub!r} has not been published")
        return self.state

    def hear(self, version: int, payload: bytes) -> None:
        if version > self.version:
            self.latest = max(self.latest, version)
            if len(self._heard) < _MOST_HEARD:
                self._heard[version] = payload
            if self.state is None or version > self.state.version:  # else the commit under way deals with it
                self._news.set()

    async def follow(self) -> None:
        """Applies entries as they are heard, and asks now and then, because hearing can fail."""
        while True:
            try:
                if self._news.is_set() and self.state and not (self.fault or self.was_away):
                    self._news.clear()
                    async with self.lock:
                        await self._read_up_to(self.latest)
                else:
                    self._news.clear()
                    if self.fault or self.was_away or (await self.ledger.versions()).stop != self.version + 1:
                        async with self.lock:
                            await self.catch_up()
            except (*BROKER_ERRORS, UnavailableError) as error:
                log.debug("ledger not followed", hub=self.ledger.hub, error=repr(error))
                self._news.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(_POLL_SECONDS):
                    await self._news.wait()

    async def catch_up(self) -> None:
        reconnects = self.ledger.broker.nats.stats["reconnects"]
        versions = await self.ledger.versions()
        if self.state:
            self.ledger.require_not_gone()
        self._reconnects = reconnects
        newest = versions.stop - 1
        if newest < self.version:
            self._refuse(f"its ledger ends at version {newest}, but version {self.version} has been seen")
        in_doubt = self.fault and self._last_attempt and self.version in versions
        if in_doubt and (await self.ledger.read(self.version)).attempt != self._last_attempt:
            self._refuse(f"version {self.version} of its ledger is no longer the one that was seen")
        self.latest = max(self.latest, newest)
        if self.state is None or self.version + 1 < versions.start:
            await self._load_snapshot(versions)
        await self._read_up_to(newest)
        self.fault = None

    def advance(self, message: pb.LedgerEntry, state: HubState) -> None:
        """Takes note of the next stored entry, which has been folded into `state`."""
        self.state, self._last_attempt = state, message.attempt
        self.version += 1
        self.latest = max(self.latest, self.version)
        self._heard.pop(self.version, None)
        self._listener(message)

    def _refuse(self, fault: str) -> None:
        if fault != self.fault:
            log.error("ledger refused", hub=self.ledger.hub, cause=fault)
        self.fault = fault
        self._heard.clear()
        self.require_state()

    async def _load_snapshot(self, versions: range) -> None:
        snapshot = await self.ledger.latest_snapshot()
        # Asked again, because the snapshot may have been taken just now.
        if snapshot is not None and snapshot.version > (newest := (await self.ledger.versions()).stop - 1):
            self._refuse(f"its ledger ends at version {newest}, before its snapshot of {snapshot.version}")
        if (snapshot.version if snapshot else 0) + 1 < versions.start:
            self._refuse(f"its ledger begins at version {versions.start}, and no snapshot reaches that far")
        if snapshot is not None:
            try:
                self.state = await in_thread(lambda: storage.restore(snapshot))
            except (storage.FormatError, ValueError, LookupError) as error:
                self._refuse(f"its snapshot cannot be opened: {error}")
            self._heard.clear()
            self.version, self._last_attempt = snapshot.version, b""
            self._listener(None)

    async def _read_up_to(self, newest: int) -> None:
        while self.version < newest:
            wanted = range(self.version + 1, min(newest, self.version + _READ_AHEAD) + 1)
            reads = [self.ledger.read(version, self._heard.pop(version, None)) for version in wanted]
            try:
                for message in [await reads[0]] if len(reads) == 1 else await asyncio.gather(*reads):
                    await self._fold(message)
            except (storage.FormatError, DecodeError, ValueError, LookupError) as error:
                self._refuse(f"version {self.version + 1} of its ledger cannot be opened: {error}")

    async def _fold(self, message: pb.LedgerEntry) -> None:
        if message.HasField("published"):
            self.advance(message, await in_thread(lambda: storage.fold(self.state, message)))
        else:
            self.advance(message, storage.fold(self.state, message))
