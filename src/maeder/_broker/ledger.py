"""A hub's ledger: one JetStream stream with one subject, so that an entry's sequence number is the hub's version."""

import asyncio
import uuid
from collections.abc import Sequence

from nats.js.api import RePublish, StorageType, StreamConfig
from nats.js.errors import APIError, NotFoundError

from maeder._broker import subjects
from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._broker.payload_store import PayloadStore
from maeder._broker.tombstones import is_marked_deleted, unmark_deleted
from maeder._model.errors import UnavailableError
from maeder.v1 import storage_pb2 as pb

_WRONG_LAST_ENTRY = (10070, 10071, 10164)  # by its id, by its sequence, and by its sequence on a cluster
_NAME_IN_USE = 10058
_IDENTITY = "maeder.ledger-id"


class LostRaceError(Exception):
    """The ledger is not at the version that the entry was made for."""


async def hub_names(broker: Broker) -> list[str]:
    names = await broker.stream_names()
    prefix = subjects.LEDGER_STREAM_PREFIX
    return sorted(name.removeprefix(prefix) for name in names if name.startswith(prefix))


class Ledger:
    def __init__(self, broker: Broker, hub: str) -> None:
        self.hub = hub
        self.broker = broker
        self._stream = subjects.LEDGER_STREAM_PREFIX + hub
        self._subject = f"{subjects.LEDGER}.{hub}"
        self._payloads = PayloadStore(broker, lasting=True)
        self.gone = asyncio.Event()
        """Set once the hub is known to be deleted. Its name may have gone to another hub since."""
        self.takes_chains = False
        """Whether `append` takes several entries. A replicated stream refuses one while another is under way."""
        self._identity: str | None = None

    async def create(self, first_version: int = 1) -> None:
        config = StreamConfig(
            name=self._stream,
            subjects=[self._subject],
            storage=StorageType.FILE,
            num_replicas=self.broker.settings.replicas,
            deny_delete=True,
            # Followers hear of each entry at once, with no consumer to stall after a restart.
            republish=RePublish(src=self._subject, dest=f"{subjects.COMMITTED}.{self.hub}"),
            first_seq=first_version if first_version > 1 else None,
            metadata={_IDENTITY: uuid.uuid4().hex},
        )
        try:
            await self.broker.jetstream.add_stream(config)
        except APIError as error:
            if error.err_code != _NAME_IN_USE:  # someone else was first, which does as well
                raise
        await unmark_deleted(self.broker, self.hub)
        self.gone.clear()

    async def delete(self) -> bool:
        """False if there was no stream."""
        try:
            return await self.broker.jetstream.delete_stream(self._stream)
        except NotFoundError:
            return False

    def require_not_gone(self) -> None:
        if self.gone.is_set():
            raise UnavailableError(f"hub {self.hub!r} has been deleted")

    async def exists(self) -> bool:
        try:
            await self.broker.jetstream.stream_info(self._stream)
        except NotFoundError:
            return False
        return True

    async def versions(self) -> range:
        """Of the entries that are kept. Its `stop` is the version that the next entry gets."""
        try:
            info = await self.broker.jetstream.stream_info(self._stream)
        except NotFoundError:
            if await is_marked_deleted(self.broker, self.hub):
                self.gone.set()
            return range(1, 1)
        identity = (info.config.metadata or {}).get(_IDENTITY, "")
        if self._identity not in (None, identity):
            self.gone.set()
        self._identity, self.takes_chains = identity, info.config.num_replicas == 1
        return range(max(1, info.state.first_seq), info.state.last_seq + 1)

    async def append(self, entries: Sequence[pb.LedgerEntry], after: int, is_first: bool = False) -> None:
        """Returns once they are stored as the versions after `after`. On an error, the first few or all may be stored.

        Several need `takes_chains`. Each names the one before, since the sequence would also match another's entry.
        """
        self.require_not_gone()
        chain, messages = uuid.uuid4().hex, []
        try:
            for last, entry in enumerate(entries, after):
                headers = {"Nats-Expected-Last-Subject-Sequence": "0" if is_first and last == after else str(last)}
                if last > after:
                    headers["Nats-Expected-Last-Msg-Id"] = f"{chain}-{last}"
                if last + 1 < after + len(entries):
                    headers["Nats-Msg-Id"] = f"{chain}-{last + 1}"
                payload = await self._payloads.pack(entry.SerializeToString(), f"{self.hub}.entry.{last + 1}.")
                messages.append((payload, headers))
            for payload, headers in messages[:-1]:  # the last one's acknowledgement answers for these too
                await self.broker.nats.publish(self._subject, payload, headers=headers)
            await self.broker.jetstream.publish(self._subject, messages[-1][0], headers=messages[-1][1])
        except BROKER_ERRORS as error:
            if isinstance(error, APIError) and error.err_code in _WRONG_LAST_ENTRY:
                raise LostRaceError from None
            self.broker.write_failed.set()
            raise

    async def read(self, version: int, payload: bytes | None = None) -> pb.LedgerEntry:
        """`payload` spares the request, if the entry has been heard already."""
        if payload is None:
            payload = (await self.broker.jetstream.get_msg(self._stream, version)).data or b""
        return pb.LedgerEntry.FromString(await self._payloads.unpack(payload))

    async def _stored(self, kind: str) -> list[tuple[int, str]]:
        names = await self._payloads.names(f"{self.hub}.{kind}.")
        return sorted((int(name.split(".")[2]), name) for name in names)

    async def latest_snapshot(self) -> pb.Snapshot | None:
        stored = await self._stored("snapshot")
        return pb.Snapshot.FromString(await self._payloads.get(stored[-1][1])) if stored else None

    async def save_snapshot(self, snapshot: pb.Snapshot) -> None:
        await self._payloads.put(f"{self.hub}.snapshot.{snapshot.version}", snapshot.SerializeToString())

    async def trim(self, snapshot_version: int, keep: int) -> None:
        """Drops what a saved snapshot makes needless, except for the last `keep` entries."""
        first_kept = snapshot_version - keep + 1
        if first_kept > 1:
            await self.broker.jetstream.purge_stream(self._stream, seq=first_kept)
        older = [name for version, name in await self._stored("snapshot") if version < snapshot_version]
        # One older snapshot stays, because another service may be reading it.
        for name in older[:-1] + [name for version, name in await self._stored("entry") if version < first_kept]:
            await self._payloads.delete(name)
