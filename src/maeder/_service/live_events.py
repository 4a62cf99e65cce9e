"""Sends events as telemetry would, and gets their decisions as a control system would."""

import asyncio
import json
import queue
import threading
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any, Self

from nats.aio.msg import Msg

from maeder._broker import subjects
from maeder._broker.connection import BROKER_ERRORS, Broker, BrokerSettings
from maeder._broker.events import publish_event
from maeder._client import Client
from maeder._model.answers import Decision
from maeder._model.errors import MaederError, UnavailableError
from maeder._model.event import Event

_ANSWER_SECONDS = 60


class LiveEvents:
    """For a hub that nobody else reports to: each event goes over NATS, and the next outcome is taken as its own."""

    def __init__(self, broker: BrokerSettings, client: Client, hub: str) -> None:
        self._settings, self._client, self._hub = broker, client, hub
        self._outcomes: queue.Queue[Decision] = queue.Queue()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self) -> Self:
        decisions = self._client.decisions()

        def watch() -> None:
            with suppress(MaederError):  # the stream ends when the client is closed
                for decision in decisions:
                    self._outcomes.put(decision)

        threading.Thread(target=watch, daemon=True).start()
        self._thread.start()
        self._run(self._connect())
        return self

    def __exit__(self, *_: object) -> None:
        self._run(self._broker.close())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def report(self, event: Event) -> Decision:
        try:
            self._run(publish_event(self._broker, self._hub, event))
            decision = self._outcomes.get(timeout=_ANSWER_SECONDS)
        except (*BROKER_ERRORS, queue.Empty) as error:
            raise UnavailableError(f"the event got no answer: {error!r}") from None
        decision.event = event
        if decision.status == "ignored" and decision.train is not None:
            with suppress(MaederError):
                decision.plans = (self._client.route(decision.train),)
        return decision

    def _run(self, work: Coroutine[Any, Any, None]) -> None:
        asyncio.run_coroutine_threadsafe(work, self._loop).result()

    async def _connect(self) -> None:
        self._broker = Broker(self._settings)
        await self._broker.connect("maeder-replay", patience=10)
        for subject in (subjects.IGNORED, subjects.REJECTED):
            await self._broker.nats.subscribe(f"{subject}.{self._hub}", cb=self._on_uncommitted)
        await self._broker.nats.flush()

    async def _on_uncommitted(self, message: Msg) -> None:
        told = json.loads(message.data)
        kept = ("status", "version", "train", "movement", "ready", "reason", "duplicate_of")
        self._outcomes.put(Decision(**{key: told[key] for key in kept}))
