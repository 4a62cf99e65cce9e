"""Reports that wait for one hub are committed in groups, with the results of some order one by one."""

import asyncio
import re
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, closing
from dataclasses import replace
from functools import partial
from itertools import cycle, islice

import pytest

import maeder
from maeder import Book, Cancel, Close, Delay
from maeder._bench.samples import random_delays
from maeder._broker import subjects
from maeder._broker.connection import Broker, BrokerSettings
from maeder._hub.deciding.decide import decide
from maeder._model import limits
from maeder._wire import storage
from maeder._wire.answers import decode_decision
from maeder_delay_gateway.decider import Decider
from maeder_delay_gateway.snapshots import Retention
from support.hubs import LATE
from support.relay import Relay
from support.systems import eventually, started

GROUP = [replace(LATE, delay=60 * minutes, id=f"late-{minutes}") for minutes in (1, 2, 3, 4)]
RIVAL = Delay("IC-3019", movement=0, delay=300, id="rival")


def assert_as_one_by_one(station, client, told):
    """The ledger has no gap, holds just what was told, and the library decides the same in its order."""
    hub, ledger = maeder.Hub(*station, policy="late-train"), list(client.decisions(1, follow=False))
    assert [decision.version for decision in ledger] == list(range(2, client.version + 1))
    assert sorted(told, key=lambda decision: decision.version) == ledger
    for decision in ledger:
        expected = hub.report(decision.event)
        assert (decision.version, decision.status, decision.plans) == (
            expected.version,
            expected.status,
            expected.plans,
        )
    assert client.view() == hub.view()
    return hub


class Held:
    """A decider behind a relay, which lets the first `passing` ledger entries through and holds the rest."""

    def __init__(self, relay, broker, passing):
        self.decider = Decider(broker, "default", Retention(1000, 1000))
        self._relay, self._broker, self._passing = relay, broker, passing
        self._seen, self._sent = b"", 0

    def _entries(self):
        return [found.start() for found in re.finditer(rb"HPUB maeder\.ledger\.", self._seen)]

    def _pass(self, data, everything=False):
        self._seen += data
        first, holding = self._sent, [] if everything else self._entries()[self._passing :]
        self._sent = holding[0] if holding else len(self._seen)
        return self._seen[first : self._sent]

    async def report(self, events):
        """Returns once an entry has been sent for each of GROUP, with the answers still to come."""
        await self.decider.read(lambda _: None)
        self._relay.to_broker = self._pass
        answers = [asyncio.create_task(self.decider.report(event, asked_by="test")) for event in events]
        await asyncio.to_thread(eventually, lambda: len(self._entries()) >= len(GROUP))
        return answers

    async def release(self):
        self._relay.to_broker = lambda data: self._pass(data, everything=True)
        await self._broker.tell(subjects.UNUSED, b"")


@asynccontextmanager
async def held(system, passing):
    with closing(Relay(system.broker.urls)) as relay:
        broker = Broker(BrokerSettings(relay.url))
        await broker.connect("held")
        try:
            yield Held(relay, broker, passing)
        finally:
            await broker.close()


@pytest.mark.parametrize("gateways", [("gateway",), ("gateway", "gateway-2")])
def test_many_callers_get_the_results_of_one_order(tmp_path, station, gateways):
    delays = [replace(delay, id=f"e-{n}") for n, delay in enumerate(islice(random_delays(station[1], 1), 120))]
    events = [event for delay in delays for event in (delay, delay, replace(delay, id="", train="nobody"))]

    def report(client, event):
        try:
            return client.report(event)
        except maeder.NotFoundError:
            return None

    with started(tmp_path, *gateways, "builder", "planner") as system, ThreadPoolExecutor(16) as pool:
        clients = [maeder.Client(system.endpoints[name]["grpc"]) for name in gateways]
        clients[0].publish(*station, policy="late-train")
        answers = list(pool.map(report, cycle(clients), events))

        assert [answer is None for answer in answers] == [event.train == "nobody" for event in events]
        committed = {answer.event.id: answer for answer in answers if answer and answer.status != "ignored"}
        assert len(committed) > 100
        for answer in answers:
            if answer and answer.duplicate_of:
                assert answer.duplicate_of == committed[answer.event.id].version
        for client in clients:
            hub = assert_as_one_by_one(station, client, committed.values())
            assert client.preview(LATE, wait_for_tables=True).plans == hub.preview(LATE).plans


@pytest.mark.parametrize("passing", range(len(GROUP)))
def test_the_rest_of_a_group_is_not_stored_on_top_of_another_gateways_entry(gateway_only, station, passing):
    system, client = gateway_only

    async def race():
        async with held(system, passing) as group:
            answers = await group.report(GROUP)
            await asyncio.to_thread(eventually, lambda: client.version == 1 + passing)
            rival = await asyncio.to_thread(client.report, RIVAL)
            await group.release()
            return rival, list(map(decode_decision, await asyncio.gather(*answers)))

    rival, told = asyncio.run(race())

    assert rival.version == 2 + passing
    assert_as_one_by_one(station, client, [rival, *told])


def test_nobody_learns_of_a_group_before_it_is_stored(gateway_only):
    """The duplicate and the refusal rest on the group, so they must wait for it too."""
    system, client = gateway_only

    async def look():
        async with held(system, 0) as group:
            answers = await group.report([*GROUP, GROUP[0], Delay("nobody", delay=1)])
            decider = group.decider
            watching = asyncio.ensure_future(anext(decider.feed.after(1, None)))
            reading = asyncio.create_task(decider.read(lambda state: state.version))
            previewing = asyncio.create_task(decider.preview(RIVAL, lambda state, *_: state.version))
            assert await asyncio.to_thread(lambda: client.version) == decider.replica.version == 1
            assert not any(task.done() for task in (*answers, watching, reading, previewing))

            await group.release()
            *_, duplicate, refusal = await asyncio.gather(*answers, return_exceptions=True)
            assert (duplicate.duplicate_of, type(refusal)) == (2, maeder.NotFoundError)
            assert (await reading, await previewing) == (5, 5)
            watching.cancel()

    asyncio.run(look())


def test_a_broker_killed_in_mid_group_keeps_its_first_entries_once(gateway_only, station):
    system, client = gateway_only

    async def crash():
        async with held(system, 2) as group:
            answers = await group.report(GROUP)
            await asyncio.to_thread(eventually, lambda: client.version == 3)
            system.stop("nats", how=signal.SIGKILL)
            failures = await asyncio.gather(*answers, return_exceptions=True)
            assert [type(failure) for failure in failures] == [maeder.UnavailableError] * len(GROUP)
            assert group.decider.replica.state.version == 1

    asyncio.run(crash())
    system.start_broker()
    again = [eventually(partial(client.report, event)) for event in GROUP]

    assert [decision.duplicate_of for decision in again] == [2, 3, None, None]
    first = list(client.decisions(1, follow=False))[:2]
    assert_as_one_by_one(station, client, [*first, *again[2:]])


def test_a_caller_that_leaves_does_not_disturb_its_group(gateway_only):
    system, client = gateway_only

    async def leave():
        async with held(system, 1) as group:
            first, *others = await group.report(GROUP)
            first.cancel()
            await group.release()
            return await asyncio.gather(*others)

    assert [decision.version for decision in asyncio.run(leave())] == [3, 4, 5]
    assert client.version == 5


@pytest.mark.parametrize(
    "bad",
    [replace(RIVAL, policy="best"), replace(RIVAL, movement=9), Close("nowhere")],
    ids=["contradiction", "no such movement", "no such part"],
)
def test_a_refused_report_does_not_disturb_its_group(gateway_only, bad):
    system, client = gateway_only

    async def together():
        async with held(system, len(GROUP)) as group:
            answers = await group.report([*GROUP[:2], bad, *GROUP[2:]])
            return await asyncio.gather(*answers, return_exceptions=True)

    answers = asyncio.run(together())

    assert isinstance(answers.pop(2), maeder.InputError)
    assert [decision.version for decision in answers] == [2, 3, 4, 5]
    assert client.version == 5


def test_entries_that_are_taken_back_leave_no_trace(station, monkeypatch):
    monkeypatch.setattr(limits, "REMEMBERED_EVENT_IDS", 2)
    hub, untouched = maeder.Hub(*station, policy="late-train"), maeder.Hub(*station, policy="late-train")
    for event in GROUP[:2]:
        assert hub.report(event) == untouched.report(event)
    state, extra = hub._state, station[1].trains[0]
    extra = replace(
        extra, name="extra", movements=tuple(replace(m, start=m.start + 20 * 3600) for m in extra.movements)
    )
    events = [
        Book(extra, id="book"),
        Delay("extra", movement=0, delay=60),
        Close("platform-4", start="05:00", id="close"),
        Cancel("IC-3019", id="cancel"),
        replace(LATE, observed_at="07:06", id="observed"),
    ]

    with state.trial():
        for event in events:
            state.apply(decide(state, event)[1])

    assert storage.capture(state)() == storage.capture(untouched._state)()
    assert hub.view() == untouched.view()
    assert [hub.report(event) for event in events] == [untouched.report(event) for event in events]
    assert hub.slack() == untouched.slack()
