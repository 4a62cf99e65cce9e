"""How planners share the work."""

import asyncio
import time
import uuid
from collections.abc import Callable

from nats.aio.msg import Msg

from maeder._broker import subjects
from maeder._broker.connection import Broker

_BEAT_SECONDS = 0.5
_GONE_AFTER_SECONDS = 2.0


class PlannerGroup:
    """The planners that have been heard lately take turns by train number.

    They need not agree at every moment: a table computed twice does no harm, and a missing one is searched for.
    """

    def __init__(self, broker: Broker, on_change: Callable[[], None]) -> None:
        self._broker, self._on_change = broker, on_change
        self._name = uuid.uuid4().bytes
        self._heard_at: dict[bytes, float] = {}
        self._place, self._size = 0, 1

    @property
    def is_alone(self) -> bool:
        return self._size == 1

    def own(self, trains: list[int]) -> list[int]:
        return trains if self.is_alone else [train for train in trains if train % self._size == self._place]

    async def run(self) -> None:
        await self._broker.nats.subscribe(subjects.PLANNERS, cb=self._on_beat)
        while True:
            await self._broker.tell(subjects.PLANNERS, self._name)
            self._count()
            await asyncio.sleep(_BEAT_SECONDS)

    async def _on_beat(self, message: Msg) -> None:
        self._heard_at[message.data] = time.monotonic()

    def _count(self) -> None:
        since = time.monotonic() - _GONE_AFTER_SECONDS
        self._heard_at = {name: at for name, at in self._heard_at.items() if at > since}
        names = sorted({self._name, *self._heard_at})
        if (names.index(self._name), len(names)) != (self._place, self._size):
            self._place, self._size = names.index(self._name), len(names)
            self._on_change()
