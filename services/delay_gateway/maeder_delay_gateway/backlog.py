"""Works off a burst: reports that a newer one in the queue outdates are dropped together, and never decided."""

import asyncio
import json
import re
import time
from collections import deque
from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from maeder._broker import subjects
from maeder._broker.connection import Broker
from maeder._broker.waiting_events import WaitingEvent, next_waiting
from maeder._formats.plans.answer_json import decision_json
from maeder._hub.deciding.decide import would_take
from maeder._hub.events import Delay, Position
from maeder._model.answers import Decision
from maeder._model.clock import parse_time
from maeder._model.errors import InputError
from maeder_delay_gateway.decider import Decider
from maeder_delay_gateway.event_queue import Delivery
from maeder_delay_gateway.metrics import DECISIONS
from maeder_delay_gateway.payloads import decode_payload

_LEAST_BACKLOG = 1000
"""A shorter queue is gone in seconds, so each of its reports gets its own decision."""
_MOST_REQUESTS, _READING_SECONDS = 256, 0.5
_REASON = "outdated: a newer report on this train was already waiting"


class _Report(NamedTuple):
    sequence: int
    event: Delay | Position
    subject: Hashable
    """What it is about. A later report on the same replaces it."""
    observed: float


class Backlog:
    def __init__(self, broker: Broker, decider: Decider) -> None:
        self._broker, self._decider = broker, decider
        self._read: deque[tuple[int, _Report | None]] = deque()
        """The queue from its head on, without a gap. Events that nothing can outdate are None."""
        self._newest: dict[Hashable, _Report] = {}
        self._ids: set[str] = set()
        self._has_paused = False

    async def skip_outdated(self, delivery: Delivery) -> bool:
        """Drops the outdated reports at the head of the queue. False if the delivery is not one of them."""
        while self._read and self._read[0][0] < delivery.sequence:
            self._read.popleft()
        if not self._read:
            self._newest.clear()
            self._ids.clear()
        if self._has_paused:
            self._has_paused = False
        elif self._is_long(delivery):
            await self._read_on(self._read[-1][0] if self._read else delivery.sequence - 1)
            # A queue that takes long to read must not leave the trains without any decision.
            self._has_paused = self._is_long(delivery)
        if self._has_paused or not (outdated := await self._outdated_head(delivery.sequence)):
            return False
        subject = f"{subjects.EVENTS}.{self._decider.hub}"
        await self._broker.jetstream.purge_stream(subjects.EVENTS_STREAM, outdated[-1].sequence + 1, subject)
        await delivery.message.ack()
        await self._tell(outdated)
        return True

    def _is_long(self, delivery: Delivery) -> bool:
        return bool(delivery.behind + 1 - len(self._read) >= _LEAST_BACKLOG)

    async def _read_on(self, after: int) -> None:
        """Other hubs' events lie in between, so only as many are asked for at once as have proved worth it."""
        width, until = _MOST_REQUESTS, time.monotonic() + _READING_SECONDS
        while True:
            asked = (next_waiting(self._broker, self._decider.hub, after + step) for step in range(width))
            found = {each.sequence: each for each in await asyncio.gather(*asked) if each}
            self._read.extend((sequence, self._noted(found[sequence])) for sequence in sorted(found))
            if not found or time.monotonic() >= until:
                return
            after, width = max(found), min(_MOST_REQUESTS, 2 * len(found))

    def _noted(self, waiting: WaitingEvent) -> _Report | None:
        calendar = self._decider.replica.require_state().calendar
        try:
            event = decode_payload(waiting.payload, calendar)
            observed = -1.0 if event.observed_at is None else parse_time(event.observed_at, calendar)
        except InputError:
            return None
        if not event.id and (header := re.search(rb"\nNats-Msg-Id: *([ -~]+)", waiting.headers)):
            event = replace(event, id=header[1].decode().strip())
        if not isinstance(event, Delay | Position):
            return None
        about = (event.movement, event.track) if isinstance(event, Delay) else ()
        report = _Report(waiting.sequence, event, (event.train, about, event.policy, observed < 0), observed)
        newest = self._newest.get(report.subject)
        if event.id not in self._ids and (newest is None or observed >= newest.observed):
            self._newest[report.subject] = report
        self._ids.update(filter(None, [event.id]))
        return report

    async def _outdated_head(self, first: int) -> list[_Report]:
        outdated: list[_Report] = []
        is_sound: dict[Hashable, bool] = {}
        for sequence, report in self._read:
            newest = report and self._newest.get(report.subject)
            if report is None or newest is None or newest.sequence <= sequence or (not outdated and sequence != first):
                break
            if report.subject not in is_sound:
                # A report that will be rejected or ignored outdates nothing.
                is_sound[report.subject] = await self._decider.glance(partial(would_take, event=newest.event))
            if not is_sound[report.subject]:
                del self._newest[report.subject]
                break
            outdated.append(report)
        return outdated

    async def _tell(self, outdated: list[_Report]) -> None:
        hub, state = self._decider.hub, self._decider.replica.require_state()
        DECISIONS.labels(hub, "ignored", "none").inc(len(outdated))
        for report in outdated:
            decision = Decision("ignored", state.version, report.event, report.event.train, reason=_REASON)
            await self._broker.tell(f"{subjects.IGNORED}.{hub}", json.dumps(decision_json(decision, None)).encode())
