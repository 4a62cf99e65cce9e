"""Sends events, with duplicates and out of order, while processes of every kind are killed, then audits the ledger.

The hub is driven and has the policy least-delay. Malformed events come between the others, and must all be set aside.
Further days are merged on the way, and get events too.

Run: python benchmarks/chaos.py [EVENTS KILLS SEED]
"""

import asyncio
import json
import random
import signal
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import maeder
from maeder._broker import subjects
from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._broker.ledger import Ledger
from maeder._cli.commands.example import EXAMPLES
from maeder._hub.queries.viewing import view
from maeder._service.local_system import LocalSystem
from maeder._service.process import configure_logs
from maeder._wire import storage
from malformed_events import numbers_set_aside, send_malformed

HUB = "chaos"
GATEWAYS = ("gateway", "gateway-2")
SERVICES = (*GATEWAYS, "builder", "planner", "planner-2")
_PATIENCE_SECONDS = 120
_MALFORMED_EVERY = 8
_DAYS = 5


def _until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with suppress(maeder.UnavailableError, *BROKER_ERRORS):
            if condition():
                return
        time.sleep(0.02)
    raise AssertionError(f"waited in vain for {what}")


class Chaos:
    """Each event has a delay of its own, by which the audit knows it even when it has no id."""

    def __init__(
        self, system: LocalSystem, layout: maeder.Layout, timetable: maeder.Timetable, events: int, seed: int
    ) -> None:
        self.system, self.rng = system, random.Random(seed)
        self.clients = [maeder.Client(system.endpoints[name]["grpc"], HUB, timeout=20) for name in GATEWAYS]
        self.events = []
        # Only trains that run through: a platform that a stranded train holds would rightly make a merge fail.
        through = tuple(train for train in timetable.trains if train.name.startswith("F-"))
        dates = [timetable.calendar.service_date + timedelta(day) for day in range(1, _DAYS)]
        self.layout, self.merging = layout, threading.Lock()
        self.unmerged = [
            replace(timetable, trains=through, calendar=replace(timetable.calendar, service_date=d)) for d in dates
        ]
        for number in range(events):
            train = self.rng.choice(timetable.trains)
            if (day := number * _DAYS // events) and self.rng.random() < 0.2:
                train = self.rng.choice(through)
                train = replace(train, name=f"{train.name}@{dates[day - 1]}")
            delay = self.rng.choice([0, 0, self.rng.randrange(1200)]) + (number + 1) / 1e4
            fields = {"train": train.name, "movement": self.rng.randrange(len(train.movements)), "delay": delay}
            policy = self.rng.choice([None, None, "late-train", "knock-on"])  # None: the hub's
            self.events.append(fields | {"id": f"event-{number}"} | ({"policy": policy} if policy else {}))
        self.acknowledged: dict[int, maeder.Decision] = {}
        self.without_id: Counter[float] = Counter()
        """How often each was sent. One that got no acknowledgement is sent again, and may then be there twice."""
        self.malformed = 0
        self.sent = 0
        self.gate = 0
        """Events are let through in step with the kills, so that every kill hits a busy system."""

    def _shuffled(self, events: list[dict], rng: random.Random) -> list[dict]:
        repeated = events + [event for event in events if "id" in event and rng.random() < 0.25]
        return sorted(repeated, key=lambda event: self.events.index(event) + rng.uniform(0, 40))

    def _wait_for_turn(self, event: dict) -> None:
        """The first sender that needs a day merges it, while the others go on."""
        _until(lambda: self.sent < self.gate, "the next round")
        self.sent += 1
        if date := event["train"].partition("@")[2]:
            with self.merging:
                while self.unmerged and str(self.unmerged[0].calendar.service_date) <= date:
                    _until(lambda: self.clients[0].publish(self.layout, self.unmerged[0], merge=True), "a merge")
                    del self.unmerged[0]

    def over_grpc(self, events: list[dict], rng: random.Random) -> None:
        def report(event: dict) -> bool:
            decision = rng.choice(self.clients).report(maeder.Delay(**event))
            if decision.status != "ignored":
                assert self.acknowledged.setdefault(decision.version, decision) is decision, "a version was given twice"
            return True

        for event in self._shuffled(events, rng):
            self._wait_for_turn(event)
            _until(lambda event=event: report(event), "a gateway")

    def _send_malformed(self, rng: random.Random) -> None:
        _until(lambda: send_malformed(self.system.broker.urls, HUB, self.malformed, rng), "the broker")
        self.malformed += 1

    async def over_nats(self, events: list[dict], rng: random.Random) -> None:
        broker = Broker(self.system.broker)
        await broker.connect("telemetry")
        for number, event in enumerate(self._shuffled(events, rng)):
            await asyncio.to_thread(self._wait_for_turn, event)
            if number % _MALFORMED_EVERY == 0:
                await asyncio.to_thread(self._send_malformed, random.Random(rng.random()))
            async with asyncio.timeout(_PATIENCE_SECONDS):
                while True:
                    try:
                        connected = broker.nats.is_connected
                        self.without_id[event["delay"]] += connected and "id" not in event
                        if connected:
                            await broker.jetstream.publish(f"{subjects.EVENTS}.{HUB}", json.dumps(event).encode())
                            break
                    except BROKER_ERRORS:
                        pass
                    await asyncio.sleep(0.05)
        await broker.close()

    def kill(self, names: tuple[str, ...]) -> None:
        self.system.stop(*names, how=signal.SIGKILL)
        for name in sorted(names, key=lambda _: self.rng.random()):
            self.system.start_broker() if name == "nats" else self.system.launch(name)
        for name in SERVICES:
            self.system.wait_until_ready(name)

    def run(self, kills: int) -> Counter[str]:
        for event in self.events[1::4]:
            del event["id"]
        victims = [("nats",), *((name,) for name in SERVICES), ("nats", *SERVICES)]
        killed: Counter[str] = Counter()
        with ThreadPoolExecutor(3) as pool:
            senders = [
                pool.submit(asyncio.run, self.over_nats(self.events[1::2], random.Random(self.rng.random()))),
                *(
                    pool.submit(self.over_grpc, self.events[first::4], random.Random(self.rng.random()))
                    for first in (0, 2)
                ),
            ]
            try:
                for number in range(kills):
                    self.gate, halfway = ((2 * number + part) * len(self.events) // (2 * kills) for part in (2, 1))
                    _until(lambda at=halfway: self.sent >= at or any(s.done() for s in senders), "traffic")
                    self.kill(names := victims[number % len(victims)])
                    killed.update(names)
            finally:
                self.gate = sys.maxsize
            for sender in senders:
                sender.result()
        return killed

    async def _drained(self) -> bool:
        broker = Broker(self.system.broker)
        await broker.connect("audit")
        try:
            return (await broker.jetstream.stream_info(subjects.EVENTS_STREAM)).state.messages == 0
        finally:
            await broker.close()

    async def _fold_ledger(self) -> maeder.HubView:
        broker = Broker(self.system.broker)
        await broker.connect("audit")
        ledger, state = Ledger(broker, HUB), None
        for version in await ledger.versions():
            hub = view(state := storage.fold(state, await ledger.read(version)))
            moving = {plan.train for plan in hub.plans if plan.state == "planned"}
            conflicts = [
                c for c in maeder.check(hub.layout, hub.timetable, hub.plans) if {c.train, c.other or c.train} <= moving
            ]
            assert not conflicts, f"version {version} has conflicts: {conflicts}"
        assert await numbers_set_aside(broker) == set(range(self.malformed)), "a malformed event left no record"
        await broker.close()
        return hub

    def audit(self) -> int:
        """Returns the number of versions."""
        _until(lambda: asyncio.run(self._drained()), "the events to be worked off")
        decisions = list(self.clients[0].decisions(0, follow=False))
        assert [decision.version for decision in decisions] == list(range(1, len(decisions) + 1))
        applied = Counter(decision.event.delay for decision in decisions if decision.event)
        assert not self.unmerged, "a day got no event"
        for event in self.events:
            most = 1 if "id" in event else self.without_id[event["delay"]]
            assert 1 <= applied[event["delay"]] <= most, f"{event} took effect {applied[event['delay']]} times"
        for version, decision in self.acknowledged.items():
            assert decisions[version - 1] == decision, f"the decision acknowledged as version {version} is lost"
        folded = asyncio.run(self._fold_ledger())
        for client in self.clients:
            assert client.view() == folded, "a gateway's state differs from the ledger's"
            probe = maeder.Delay(folded.plans[0].train, movement=0, delay=0)
            assert client.preview(probe, wait_for_tables=True).version == folded.version
        return len(decisions)


def run(directory: Path, events: int, kills: int, seed: int) -> tuple[int, Counter[str]]:
    configure_logs("error")
    layout = maeder.read_layout(EXAMPLES / "driven" / "layout.json")
    timetable = maeder.read_timetable(EXAMPLES / "driven" / "timetable.json", layout)
    with LocalSystem(directory) as system:
        system.start(*GATEWAYS, arguments=["--snapshot-every", "50"])
        system.start(*SERVICES[len(GATEWAYS) :])
        chaos = Chaos(system, layout, timetable, events, seed)
        try:
            chaos.clients[0].publish(layout, timetable, policy="least-delay")
            killed = chaos.run(kills)
            return chaos.audit(), killed
        finally:
            for client in chaos.clients:
                client.close()


if __name__ == "__main__":
    count, rounds, chosen_seed = map(int, sys.argv[1:] or (2000, 21, 1))
    with tempfile.TemporaryDirectory() as folder:
        versions, kills_by_process = run(Path(folder), count, rounds, chosen_seed)
    print(f"{count} events, {versions} versions, kills {dict(kills_by_process)}: nothing lost, doubled or in conflict")
