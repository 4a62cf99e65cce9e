"""The stream of a hub's decisions."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator

from nats.js.errors import NotFoundError as NoSuchEntryError

from maeder._broker.replica import Replica
from maeder._model.errors import InputError, UnavailableError
from maeder._wire.storage import dated_decision
from maeder.v1 import decision_pb2, storage_pb2

MOST_BEHIND = 1000
_READ_AHEAD = 32


class OverloadedError(UnavailableError):
    """The gateway has too much to do, or a subscriber does too little."""


class NotKeptError(InputError):
    """The ledger does not hold that version."""


class Feed:
    """Subscribers read at their own pace from one bounded list, so a slow one delays nobody."""

    def __init__(self, replica: Replica) -> None:
        self._replica = replica
        self._recent: deque[bytes] = deque(maxlen=MOST_BEHIND)
        """Encoded, which takes a fraction of the memory. The last is the replica's version."""
        self._waiting: list[asyncio.Future[None]] = []

    def add(self, entry: storage_pb2.LedgerEntry | None) -> None:
        if entry is None:
            self._recent.clear()
        else:
            self._recent.append(dated_decision(entry).SerializeToString())
        waiting, self._waiting = self._waiting, []
        for future in waiting:
            if not future.done():
                future.set_result(None)

    async def after(self, version: int, stop_at: int | None) -> AsyncIterator[decision_pb2.Decision]:
        replica = self._replica
        caught_up = False
        while stop_at is None or version < stop_at:
            behind = replica.version - version
            if behind == 0:
                caught_up = True
                await self._next_entry()
            elif behind <= len(self._recent):
                yield decision_pb2.Decision.FromString(self._recent[-behind])
                version += 1
            elif caught_up and behind > MOST_BEHIND:
                raise OverloadedError(f"dropped for being {behind} decisions behind; resume after version {version}")
            else:
                last = min(version + _READ_AHEAD, replica.version if stop_at is None else stop_at)
                try:
                    entries = await asyncio.gather(*map(replica.ledger.read, range(version + 1, last + 1)))
                except NoSuchEntryError:
                    raise NotKeptError(f"the decisions after version {version} are no longer kept") from None
                for entry in entries:
                    yield dated_decision(entry)
                version = last

    async def _next_entry(self) -> None:
        """Looks up now and then, so that a subscriber learns when this gateway can no longer hear of decisions."""
        future = asyncio.get_running_loop().create_future()
        self._waiting = [*(waiting for waiting in self._waiting if not waiting.done()), future]
        try:
            await asyncio.wait_for(future, 1)
        except TimeoutError:
            self._replica.require_state()
            self._replica.ledger.broker.require_connected()
