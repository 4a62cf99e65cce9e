"""Polls the feed and publishes its news, through any outage of either side."""

import asyncio
import collections
import time
from pathlib import Path
from typing import Any

import aiohttp
import structlog
from prometheus_client import Counter, Gauge

from maeder._broker.connection import BROKER_ERRORS
from maeder._broker.events import publish_event
from maeder._broker.replica import in_thread
from maeder._gtfs.calls import calls_of_hub, find_calls
from maeder._gtfs.following import Follower
from maeder._gtfs.reading import REASONS, made_at
from maeder._gtfs.source import PollError, Polling, fetch
from maeder._gtfs.translator import Translator
from maeder._hub.state.hub_state import HubState
from maeder._model.errors import InputError, NotFoundError, UnavailableError
from maeder._model.layout import Layout
from maeder._model.timetable import Timetable
from maeder._service.metrics import READY
from maeder._service.process import Process

log = structlog.get_logger()

POLLS = Counter("maeder_gtfs_polls_total", "Readings of the feed, by how they ended.", ["result"])
EVENTS = Counter("maeder_gtfs_events_total", "Events published.", ["type"])
TRIPS = Gauge("maeder_gtfs_matched_trips", "Trips in the last feed that the timetable has.")
AGE = Gauge("maeder_gtfs_feed_age_seconds", "Time since the newest feed was made.")
PASSED_OVER = Counter("maeder_gtfs_passed_over_total", "Updates that were not used, at each reading.", ["reason"])
FOLLOWS = Gauge("maeder_gtfs_follows_hub", "Whether the bridge can read the hub's ledger.")

_LONGEST_BACK_OFF_SECONDS = 300
_MISMATCHES = ("no_hub", "wrong_day", "wrong_ids", "bad_timetable")
_RESULTS = ("ok", "timeout", "unreachable", "bad_status", "bad_feed", "broker", *_MISMATCHES)


class Bridge:
    def __init__(self, layout: Layout, timetable: Timetable, static: Path | None, polling: Polling) -> None:
        self._timetable, self._static = timetable, static
        self._polling, self._headers = polling, polling.header_fields()
        self._translator = Translator(find_calls(layout, timetable, static))
        self._translated: HubState | None = None
        self._sent_at: dict[str, int] = {}
        """By id, the hub's version when an event was sent. One that it set aside is not repeated until that changes."""
        self._made_at, self._started_at, self._stale, self._mismatched = 0.0, time.time(), False, False
        self._matched_nothing = False
        self.summary: list[str] = []
        """Of the last reading."""
        for result in _RESULTS:
            POLLS.labels(result)
        for reason in REASONS:
            PASSED_OVER.labels(reason)
        AGE.set_function(self._age)

    def _age(self) -> float:
        return time.time() - (self._made_at or self._started_at)

    async def serve(self, process: Process) -> None:
        polling, failures = self._polling, 0
        await process.connect(patience=5 if polling.once else None)
        READY.set_function(lambda: process.broker.nats.is_connected and not (self._stale or self._mismatched))
        follower = Follower(process.broker, polling.hub)
        async with aiohttp.ClientSession(
            timeout=aiohttp.ClientTimeout(polling.timeout), headers=self._headers, trust_env=True
        ) as session:
            while True:
                retry_after = 0.0
                try:
                    await self._read(process, follower, await fetch(session, polling))
                except PollError as error:
                    if polling.once:
                        raise self._final(error) from None
                    self._mismatched = error.result in (*_MISMATCHES, "bad_feed")
                    failures = 0 if error.result in _MISMATCHES else failures + 1  # the feed's server is well
                    retry_after = error.retry_after
                    POLLS.labels(error.result).inc()
                    log.warning("poll failed", feed=polling.shown, result=error.result, cause=str(error))
                else:
                    failures, self._mismatched = 0, False
                    POLLS.labels("ok").inc()
                self._watch_age()
                if polling.once:
                    return
                pause = min(polling.every * 2 ** min(failures, 16), max(polling.every, _LONGEST_BACK_OFF_SECONDS))
                await asyncio.sleep(max(pause, retry_after))

    def _final(self, error: PollError) -> Exception:
        if error.result == "no_hub":
            return NotFoundError(str(error))
        wrong_input = error.result in ("bad_feed", *_MISMATCHES) or (
            not self._polling.is_url and error.result != "broker"
        )
        return (InputError if wrong_input else UnavailableError)(f"{self._polling.shown}: {error}")

    async def _follow(self, follower: Follower) -> HubState | None:
        try:
            state = await follower.state()
        except NotFoundError as error:
            raise PollError("no_hub", str(error)) from None
        except (*BROKER_ERRORS, UnavailableError) as error:
            raise PollError("broker", f"the hub's ledger was not read: {error!r}") from None
        FOLLOWS.set(state is not None)
        if state is not None and state is not self._translated:
            try:
                calls = await in_thread(lambda: calls_of_hub(state, self._timetable, self._static))
            except InputError as error:
                raise PollError("bad_timetable", str(error)) from None
            self._translator, self._translated, self._sent_at = Translator(calls), state, {}
            log.info("following the hub", version=state.version, service_date=str(calls.calendar.service_date))
        return state

    async def _read(self, process: Process, follower: Follower, feed: Any) -> None:
        self._made_at = max(self._made_at, made_at(feed))
        state = await self._follow(follower)
        events = await in_thread(lambda: self._translator.news(feed, state))
        reading, sent = self._translator.reading, collections.Counter[str]()
        TRIPS.set(reading.matched)
        for reason, count in reading.passed_over.items():
            PASSED_OVER.labels(reason).inc(count)
        if not reading.matched and (
            not reading.is_of_the_day or (reading.passed_over["other_day"] and self._polling.once)
        ):
            raise PollError("wrong_day", self._wrong_day(feed))
        if not reading.matched and (unknown := reading.passed_over["unknown_trip"]):
            cause = f"no trip matches: {unknown} call here under ids that the timetable does not know"
            raise PollError("wrong_ids", f"{cause}; make it from the static feed that belongs to this one")
        matches_nothing = bool(feed.entity) and not reading.matched
        if matches_nothing and not self._matched_nothing:
            log.warning("no trip of the feed is in the timetable", feed=self._polling.shown, entities=len(feed.entity))
        self._matched_nothing = matches_nothing
        for event in events:
            if state is not None and self._sent_at.get(event.id) == state.version:
                continue
            try:
                await publish_event(process.broker, self._polling.hub, event)
            except BROKER_ERRORS as error:
                raise PollError("broker", f"the broker did not take an event: {error!r}") from None
            if state is None:
                self._translator.mark_sent(event)
            else:
                self._sent_at[event.id] = state.version
            EVENTS.labels(kind := type(event).__name__.lower()).inc()
            sent[kind] += 1
            details = {name: getattr(event, name, None) for name in ("movement", "delay", "track")}
            log.info("published", type=kind, train=event.train, **details)
        kinds = ", ".join(f"{count} {kind}" for kind, count in sent.items()) or "none"
        self.summary = [
            f"Entities: {len(feed.entity)}. Trips that call here: {reading.matched}. Events sent: {kinds}.",
            *(
                f"Passed over: {n} {REASONS[reason]} ({reason})."
                for reason, n in reading.passed_over.most_common()
                if n
            ),
        ]
        if matches_nothing:
            self.summary.append("NO TRIP MATCHES. Is this the right feed, and the timetable made from its static one?")
        if state is None:
            self.summary.append(
                "This NATS account cannot read the hub's ledger, so the hub and its date were not checked."
            )

    def _wrong_day(self, feed: Any) -> str:
        calendar, now = self._translator.calls.calendar, self._translator.reading.now
        days = sorted({entity.trip_update.trip.start_date for entity in feed.entity} - {""})
        made = "" if now is None else f" made on {calendar.datetime_at(now):%Y-%m-%d}"
        trips = f" with trips of {', '.join(repr(day[:10]) for day in days[:3])}" if days else ""
        return f"the feed{made}{trips} is not for the timetable's service date, {calendar.service_date}"

    def _watch_age(self) -> None:
        stale = self._age() > self._polling.stale_after
        if stale and not self._stale:
            log.warning("the feed is stale", feed=self._polling.shown, age_seconds=round(self._age()))
        elif self._stale and not stale:
            log.info("the feed is fresh again", feed=self._polling.shown)
        self._stale = stale
