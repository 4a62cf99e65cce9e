"""Finds the hubs of a deployment, and keeps one follower running for each until it is deleted."""

import asyncio
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

import structlog
from nats.aio.msg import Msg

from maeder._broker import subjects
from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._broker.ledger import hub_names
from maeder._broker.replica import Replica
from maeder._wire.addresses import is_hub_name

log = structlog.get_logger()

_DISCOVER_SECONDS = 1.0


class Follower(Protocol):
    replica: Replica

    async def run(self) -> None: ...


F = TypeVar("F", bound=Follower)


class HubSet(Generic[F]):
    def __init__(
        self,
        broker: Broker,
        tasks: asyncio.TaskGroup,
        follower_for: Callable[[str], F],
        forget: Callable[[str], None],
        follows_all: bool = True,
    ) -> None:
        """Without `follows_all`, it follows only the hubs that are given to `add`, and is not run but told."""
        self._forget, self._follows_all = forget, follows_all
        self._running: dict[str, list[asyncio.Task[None]]] = {}
        self.by_name: dict[str, F] = {}
        self._broker, self._tasks, self._follower_for = broker, tasks, follower_for
        self._listed = False

    @property
    def ready(self) -> bool:
        """Connected, and JetStream answers. A refused ledger counts only if it leaves no hub to serve."""
        faults = [follower.replica.fault for follower in self.by_name.values()]
        return self._listed and self._broker.nats.is_connected and not (faults and all(faults))

    def add(self, hub: str) -> F:
        if hub in self.by_name and self.by_name[hub].replica.ledger.gone.is_set():
            self._let_go(hub)
        if hub not in self.by_name:
            follower = self.by_name[hub] = self._follower_for(hub)
            work = follower.replica.follow(), follower.run(), self._let_go_when_gone(hub)
            self._running[hub] = [self._tasks.create_task(job) for job in work]
        return self.by_name[hub]

    async def _let_go_when_gone(self, hub: str) -> None:
        await self.by_name[hub].replica.ledger.gone.wait()
        self._let_go(hub)

    def _let_go(self, hub: str) -> None:
        for task in self._running.pop(hub):
            task.cancel()
        del self.by_name[hub]
        self._forget(hub)
        log.info("hub deleted", hub=hub)

    async def discover(self) -> None:
        for hub in filter(is_hub_name, await hub_names(self._broker)):
            self.add(hub)

    async def run(self) -> None:
        await self._broker.nats.subscribe(f"{subjects.COMMITTED}.*", cb=self.on_commit)
        await self._broker.nats.subscribe(f"{subjects.DELETED}.*", cb=self.on_deleted)
        while True:
            try:
                await self.discover()
                self._listed = True
            except BROKER_ERRORS:
                self._listed = False
            await asyncio.sleep(_DISCOVER_SECONDS if self._listed else _DISCOVER_SECONDS / 4)

    async def on_deleted(self, message: Msg) -> None:
        if follower := self.by_name.get(subjects.hub_of(message.subject)):
            follower.replica.ledger.gone.set()

    async def on_commit(self, message: Msg) -> None:
        hub = subjects.hub_of(message.subject)
        if hub in self.by_name or (self._follows_all and is_hub_name(hub)):
            self.add(hub).replica.hear(committed_version(message), message.data)


def committed_version(message: Msg) -> int:
    return int((message.headers or {})["Nats-Sequence"])
