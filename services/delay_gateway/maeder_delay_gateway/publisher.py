"""Stores a timetable that replaces a hub, or is merged into it."""

import time
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial

from maeder._broker.replica import in_thread
from maeder._hub.hub import require_version
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.mirror import Mirror, Snapshot
from maeder._hub.timetabling.merged import Merged
from maeder._hub.timetabling.merging import TRIES_BESIDE_REPORTS
from maeder._model.answers import Publication
from maeder._model.errors import InputError
from maeder._model.timetable import Settings
from maeder._wire import storage
from maeder.v1 import decision_pb2, storage_pb2
from maeder_delay_gateway.attempts import Attempt
from maeder_delay_gateway.decider import Decider


async def _publishing_entry(state: HubState, asked_by: str) -> storage_pb2.LedgerEntry:
    snapshot = await in_thread(storage.capture(state))
    message = storage_pb2.LedgerEntry(format=storage.FORMAT, published=snapshot)
    message.decision.status, message.decision.source = decision_pb2.STATUS_PUBLISHED, decision_pb2.SOURCE_SEARCH
    message.decision.asked_by = asked_by
    return message


class Publisher:
    def __init__(self, decider: Decider) -> None:
        self._decider, self._replica = decider, decider.replica

    async def publish(
        self,
        state: HubState,
        settings: Callable[[Settings | None], Settings],
        replaces: bool,
        if_version: int | None,
        asked_by: str,
    ) -> int:
        """Makes a freshly routed state the hub's, and returns its version. `settings` is given the present ones."""
        with self._decider.attempt() as attempt:
            async with self._replica.lock:
                await self._decider.catch_up()
                state.settings = settings(self._replica.state.settings if self._replica.state else None)
                message = await _publishing_entry(state, asked_by)
                while not attempt.answer.done():
                    require_version(self._replica.version, if_version)
                    if not replaces:
                        await self._require_nothing_decided()
                    await self._replace_state(attempt, state, message)
        self._decider.count(message.decision)
        return attempt.answer.result().version

    async def merge(
        self, merge: Callable[[Mirror, Snapshot], Merged], if_version: int | None, asked_by: str
    ) -> Publication:
        """It is worked out beside the reports. They wait for it only if they have upset it again and again."""
        replica, tries = self._replica, 0
        with self._decider.attempt() as attempt:
            async with self._decider.mirror_lock:
                while not attempt.answer.done():
                    beside = (tries := tries + 1) <= TRIES_BESIDE_REPORTS
                    throughout, briefly = (nullcontext(), replica.lock) if beside else (replica.lock, nullcontext())
                    async with throughout:
                        async with briefly:
                            await self._decider.catch_up()
                            if attempt.answer.done():  # an earlier try has turned up
                                break
                            require_version(replica.version, if_version)
                            base, began = Snapshot(replica.require_state()), time.monotonic()
                        merged = await in_thread(partial(merge, self._decider.mirror, base))
                        message = await _publishing_entry(merged.state, asked_by)
                        if attempt.deadline:
                            attempt.deadline += time.monotonic() - began
                        async with briefly:
                            await self._store_merge(attempt, merged, message, if_version)
        self._decider.count(message.decision)
        self._decider.snapshots.due.set()  # a restart then never works through the days before
        return Publication(attempt.answer.result().version, merged.slips, merged.bounded_trains)

    async def _store_merge(
        self, attempt: Attempt, merged: Merged, message: storage_pb2.LedgerEntry, if_version: int | None
    ) -> None:
        """Gives up if the hub has moved on in a way that upsets the merge, or does so now."""
        if attempt.answer.done():
            return
        before = await self._decider.latest_state()
        require_version(version := before.version, if_version)
        if (changed := merged.catch_up(before)) is None:
            return
        storage.recapture(merged.state, changed, message.published)
        while not attempt.answer.done() and self._replica.version == version:
            await self._replace_state(attempt, merged.state, message)
        if self._replica.state is merged.state:
            self._decider.mirror.inherit(before)

    async def _require_nothing_decided(self) -> None:
        """A merge counts as a decision, as the hub then holds more than one timetable."""
        if (state := self._replica.state) is None:
            return
        if state.workings or not (await self._replica.ledger.read(state.version)).HasField("published"):
            raise InputError(
                f"hub {self._decider.hub!r} has made decisions, up to version {state.version}; --merge adds the "
                "timetable and keeps them, --replace drops its delays and closures, and --hub names another hub"
            )

    async def _replace_state(self, attempt: Attempt, state: HubState, message: storage_pb2.LedgerEntry) -> None:
        before = self._replica.state
        message.decision.version = self._replica.version + 1
        attempt.sign(message)
        if await self._decider.append([message]):
            state.take_over_from(before)
            self._replica.advance(message, state)
        else:
            await self._decider.read_on(attempt.deadline)
