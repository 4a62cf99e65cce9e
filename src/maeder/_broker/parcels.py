"""Sends data of any size: what does not fit one NATS message goes to an object store, and a pointer goes instead."""

import asyncio
import uuid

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


class Parcels:
    def __init__(self, broker: Broker, lasting: bool) -> None:
        self._broker = broker
        self._lasting = lasting

    async def _store(self) -> ObjectStore:
        bucket = subjects.STORE_BUCKET if self._lasting else subjects.CACHE_BUCKET
        try:
            return await self._broker.jetstream.object_store(bucket)
        except NotFoundError:
            ttl = None if self._lasting else _CACHE_SECONDS
            config = ObjectStoreConfig(bucket=bucket, ttl=ttl, replicas=self._broker.settings.replicas)
            return await self._broker.jetstream.create_object_store(bucket, config)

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
        try:
            async with asyncio.timeout(_TRANSFER_SECONDS):
                found = await (await self._store()).list(ignore_deletes=True)
        except NotFoundError:
            return []
        return [info.name for info in found if info.name.startswith(prefix)]

    async def delete(self, name: str) -> None:
        await (await self._store()).delete(name)
