"""A request on its way into the ledger."""

import asyncio
import time
from dataclasses import dataclass, field
from typing import NamedTuple

from maeder._model.event import Event
from maeder.v1 import decision_pb2, event_pb2, storage_pb2
from maeder_delay_gateway.event_queue import Delivery

_COMMIT_SECONDS = 10.0


class Report(NamedTuple):
    event: Event
    as_sent: event_pb2.Event | None
    delivery: Delivery | None
    if_version: int | None
    asked_by: str


@dataclass(slots=True)
class Attempt:
    """One request's tries to be committed. They carry one mark, because a try may be stored after its timeout."""

    mark: bytes
    report: Report | None
    answer: asyncio.Future[decision_pb2.Decision] = field(default_factory=asyncio.Future)
    deadline: float = 0
    """Set by the first try."""
    is_looked_up: bool = False

    def sign(self, message: storage_pb2.LedgerEntry) -> None:
        message.attempt, message.committed_at = self.mark, time.time()
        self.deadline = self.deadline or time.monotonic() + _COMMIT_SECONDS

    def tell(self, answer: decision_pb2.Decision | Exception) -> None:
        if self.answer.done():
            return
        if isinstance(answer, Exception):
            self.answer.set_exception(answer)
        else:
            self.answer.set_result(answer)
