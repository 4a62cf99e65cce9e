"""Polls the feed and publishes its news, through any outage of either side."""

import asyncio
import time
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

import aiohttp
import structlog
from google.protobuf.message import DecodeError
from google.transit import gtfs_realtime_pb2 as realtime
from prometheus_client import Counter, Gauge

from maeder._broker.connection import BROKER_ERRORS
from maeder._broker.events import publish_event
from maeder._formats.text import read_bytes
from maeder._gtfs.calls import Calls
from maeder._gtfs.translator import Translator
from maeder._model import limits
from maeder._model.errors import InputError, MaederError, UnavailableError
from maeder._service.metrics import READY
from maeder._service.process import Process

log = structlog.get_logger()

POLLS = Counter("maeder_gtfs_polls_total", "Readings of the feed, by how they ended.", ["result"])
EVENTS = Counter("maeder_gtfs_events_total", "Events published.", ["type"])
TRIPS = Gauge("maeder_gtfs_matched_trips", "Trips in the last feed that the timetable has.")
AGE = Gauge("maeder_gtfs_feed_age_seconds", "Time since the newest feed was made.")

_LONGEST_BACK_OFF_SECONDS = 300
_RESULTS = ("ok", "timeout", "unreachable", "bad_status", "bad_feed", "broker")


class _PollError(MaederError):
    def __init__(self, result: str, cause: str) -> None:
        super().__init__(cause)
        self.result = result


@dataclass(frozen=True, slots=True)
class Polling:
    feed: str = field(repr=False)
    headers: str = field(repr=False)
    hub: str
    every: float
    timeout: float
    stale_after: float
    once: bool

    @property
    def is_url(self) -> bool:
        return self.feed.lower().startswith(("http://", "https://"))

    @property
    def shown(self) -> str:
        """A feed's URL often has its key in it."""
        return str(urlsplit(self.feed).hostname) if self.is_url else self.feed

    def header_fields(self) -> dict[str, str]:
        lines = [line.partition(":") for line in self.headers.splitlines() if line.strip()]
        if not all(colon for _, colon, _ in lines):
            raise InputError("each feed header must be written as 'Name: value'")
        return {name.strip(): value.strip() for name, _, value in lines}


class Bridge:
    def __init__(self, calls: Calls, polling: Polling) -> None:
        self._translator, self._polling, self._headers = Translator(calls), polling, polling.header_fields()
        self._made_at, self._started_at, self._stale = 0.0, time.time(), False
        for result in _RESULTS:
            POLLS.labels(result)
        AGE.set_function(self._age)

    def _age(self) -> float:
        return time.time() - (self._made_at or self._started_at)

    async def serve(self, process: Process) -> None:
        polling, failures = self._polling, 0
        await process.connect(patience=5 if polling.once else None)
        READY.set_function(lambda: process.broker.nats.is_connected and not self._stale)
        async with aiohttp.ClientSession(
            timeout=aiohttp.ClientTimeout(polling.timeout), headers=self._headers
        ) as session:
            while True:
                try:
                    await self._publish(process, self._parse(await self._fetch(session)))
                except _PollError as error:
                    if polling.once:
                        wrong_input = error.result == "bad_feed" or (not polling.is_url and error.result != "broker")
                        raise (InputError if wrong_input else UnavailableError)(f"{polling.shown}: {error}") from None
                    failures += 1
                    POLLS.labels(error.result).inc()
                    log.warning("poll failed", feed=polling.shown, result=error.result, cause=str(error))
                else:
                    failures = 0
                    POLLS.labels("ok").inc()
                self._watch_age()
                if polling.once:
                    return
                await asyncio.sleep(
                    min(polling.every * 2 ** min(failures, 16), max(polling.every, _LONGEST_BACK_OFF_SECONDS))
                )

    async def _fetch(self, session: aiohttp.ClientSession) -> bytes:
        try:
            if not self._polling.is_url:
                return await asyncio.to_thread(read_bytes, self._polling.feed)
            # A redirect to another host would take the key in the headers along.
            async with session.get(self._polling.feed, allow_redirects=not self._headers) as response:
                if response.status != 200:
                    raise _PollError("bad_status", f"the server answered {response.status}")
                body = bytearray()
                async for chunk in response.content.iter_any():
                    body += chunk
                    if len(body) > limits.LARGEST_FILE_BYTES:
                        raise _PollError("bad_feed", f"it is larger than {limits.LARGEST_FILE_BYTES // 2**20} MiB")
                return bytes(body)
        except TimeoutError:
            raise _PollError("timeout", f"no answer in {self._polling.timeout:g} s") from None
        except InputError as error:
            raise _PollError("unreachable", str(error).partition(": ")[2]) from None
        except aiohttp.ClientError as error:  # its text may quote the URL
            raise _PollError("unreachable", type(error).__name__) from None

    def _parse(self, body: bytes) -> Any:
        try:
            feed = realtime.FeedMessage.FromString(body)
        except DecodeError:
            feed = None
        if feed is None or not feed.HasField("header"):
            raise _PollError("bad_feed", "it is not a GTFS-Realtime feed")
        self._made_at = max(self._made_at, min(feed.header.timestamp or time.time(), time.time()))
        TRIPS.set(sum(self._translator.knows(entity.trip_update.trip.trip_id) for entity in feed.entity))
        return feed

    async def _publish(self, process: Process, feed: Any) -> None:
        for event in self._translator.news(feed):
            try:
                await publish_event(process.broker, self._polling.hub, event)
            except BROKER_ERRORS as error:
                raise _PollError("broker", f"the broker did not take an event: {error!r}") from None
            self._translator.mark_sent(event)
            EVENTS.labels(kind := type(event).__name__.lower()).inc()
            log.info(
                "published", type=kind, train=event.train, movement=event.movement, delay=getattr(event, "delay", None)
            )

    def _watch_age(self) -> None:
        stale = self._age() > self._polling.stale_after
        if stale and not self._stale:
            log.warning("the feed is stale", feed=self._polling.shown, age_seconds=round(self._age()))
        elif self._stale and not stale:
            log.info("the feed is fresh again", feed=self._polling.shown)
        self._stale = stale
