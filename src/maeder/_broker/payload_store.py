"""Sends data of any size: what does not fit one NATS message goes to an object store, and a pointer goes instead."""

import asyncio
import uuid
from base64 import urlsafe_b64decode, urlsafe_b64encode
from contextlib import suppress

from nats.js.api import ObjectStoreConfig
from nats.js.errors import NotFoundError
from nats.js.object_store import ObjectStore

from maeder._broker import subjects
from maeder._broker.connection import Broker

LARGEST_INLINE = 512 * 1024
_POINTER = b"\0"  # no protobuf message begins with it
_CACHE_SECONDS = 120
# The client's download waits for good when the broker restarts under it.
_TRANSFER_SECONDS = 10


class PayloadStore:
    def __init__(self, broker: Broker, lasting: bool) -> None:
        self._broker = broker
        self._bucket = subjects.STORE_BUCKET if lasting else subjects.CACHE_BUCKET
        self._ttl = None if lasting else _CACHE_SECONDS

    async def _store(self) -> ObjectStore:
        try:
            return await self._broker.jetstream.object_store(self._bucket)
        except NotFoundError:
            config = ObjectStoreConfig(bucket=self._bucket, ttl=self._ttl, replicas=self._broker.settings.replicas)
            return await self._broker.jetstream.create_object_store(self._bucket, config)

    async def pack(self, data: bytes, prefix: str = "") -> bytes:
        if len(data) <= min(LARGEST_INLINE, self._broker.nats.max_payload // 2):
            return data
        name = prefix + uuid.uuid4().hex
        await self.put(name, data)
        return _POINTER + name.encode()

    async def unpack(self, payload: bytes) -> bytes:
        return await self.get(payload[1:].decode()) if payload.startswith(_POINTER) else payload

    async def put(self, name: str, data: bytes) -> None:
        async with asyncio.timeout(6 * _TRANSFER_SECONDS):
            await (await self._store()).put(name, data)

    async def get(self, name: str) -> bytes:
        async with asyncio.timeout(_TRANSFER_SECONDS):
            return (await (await self._store()).get(name)).data or b""

    async def names(self, prefix: str) -> list[str]:
        """Read off the store's subjects. The client's own listing can wait for good if an object changes meanwhile."""
        try:
            info = await self._broker.jetstream.stream_info(f"OBJ_{self._bucket}", f"$O.{self._bucket}.M.>")
        except NotFoundError:
            return []
        names = (urlsafe_b64decode(subject.rpartition(".")[2]).decode() for subject in info.state.subjects or ())
        return [name for name in names if name.startswith(prefix)]

    async def delete(self, name: str) -> None:
        """Also removes the marker that the store would keep for good."""
        with suppress(NotFoundError):
            await (await self._store()).delete(name)
        marker = f"$O.{self._bucket}.M.{urlsafe_b64encode(name.encode()).decode()}"
        await self._broker.jetstream.purge_stream(f"OBJ_{self._bucket}", subject=marker)
