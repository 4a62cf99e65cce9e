"""Each event takes effect once and each track is given once, across redelivery, timeouts and races."""

import asyncio
import json
import re
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import aclosing
from dataclasses import replace

import pytest

import maeder
from maeder import Close, Delay, Reopen
from maeder._broker.connection import Broker
from maeder_delay_gateway.decider import Decider
from maeder_delay_gateway.event_queue import OvertakenError, deliveries
from maeder_delay_gateway.snapshots import Retention
from support.hubs import LATE, arrivals, draw, timetable, train
from support.systems import eventually, send, started, waiting_events, with_nats

LATE_JSON = {"train": "IC-3021", "movement": 0, "delay": 240}


def test_events_wait_for_a_gateway(gateway_only):
    system, client = gateway_only
    system.stop("gateway", how=signal.SIGKILL)

    send(system, "default", LATE_JSON | {"delay": 30}, LATE_JSON)
    system.start("gateway")

    eventually(lambda: client.version == 3)
    assert [decision.event.delay for decision in client.decisions(1, follow=False)] == [30, 240]


def test_an_id_is_remembered_beyond_the_brokers_window(gateway_only):
    system, client = gateway_only

    async def stored_again(connection):
        headers = {"Nats-Msg-Id": "e-1"}
        return not (
            await connection.jetstream().publish(
                "maeder.events.default", json.dumps(LATE_JSON).encode(), headers=headers
            )
        ).duplicate

    for _ in range(2):
        eventually(lambda: with_nats(system.broker.urls, stored_again))
        eventually(lambda: waiting_events(system, "default") == 0)
        system.stop("gateway", how=signal.SIGKILL)
        system.start("gateway")

    assert eventually(lambda: client.report(replace(LATE, id="e-1"))).duplicate_of == 2
    assert client.version == 2


def test_an_event_with_no_id_takes_effect_once_although_its_acknowledgement_is_lost(relayed):
    system, client, relay = relayed
    swallowed = []

    def swallow_first_acknowledgement(data):
        if not swallowed and (acknowledgement := re.search(rb"PUB \$JS\.ACK\.\S+ +0\r\n\r\n", data)):
            swallowed.append(acknowledgement[0])
            return data.replace(acknowledgement[0], b"")
        return data

    relay.to_broker = swallow_first_acknowledgement
    send(system, "default", LATE_JSON)

    eventually(lambda: waiting_events(system, "default") == 0)
    assert (len(swallowed), client.version) == (1, 2)


def test_a_commit_whose_acknowledgement_is_lost_is_found_and_not_repeated(relayed):
    _, client, relay = relayed
    relay.from_broker = lambda data: re.sub(
        rb'MSG _INBOX\S+ \d+ \d+\r\n\{"stream":"MAEDER_LEDGER_default", ?"seq":2\}\r\n', b"", data
    )

    decision = client.report(LATE)

    assert (decision.status, decision.version, client.version) == ("rerouted", 2, 2)
    assert "commit in doubt" in relayed[0].log_of("gateway").read_text()


def test_a_commit_that_is_stored_after_its_timeout_is_not_repeated(relayed):
    _, client, relay = relayed
    held = []

    def hold_the_commit_until_the_next(data):
        if b"PUB maeder.ledger.default" not in data:
            return data
        held.append(data)
        return b"" if len(held) == 1 else b"".join(held[-2:])

    relay.to_broker = hold_the_commit_until_the_next

    assert (client.report(LATE).version, client.version, len(held)) == (2, 2, 2)


def test_a_gateway_that_stalls_over_an_event_leaves_it_to_the_one_that_took_over(gateway_only):
    """The other ignores the reopening, so nothing in the ledger would stop it from undoing a later closure."""
    system, client = gateway_only
    system.stop("gateway")
    send(system, "default", {"type": "reopen", "part": "platform-4"})

    def take_over():
        system.start("gateway")
        eventually(lambda: waiting_events(system, "default") == 0)
        eventually(lambda: client.report(Close("platform-4", start="05:00")))

    async def stall():
        broker = Broker(system.broker)
        await broker.connect("stalling")
        try:
            async with aclosing(deliveries(broker, "default")) as queue:
                delivery = await anext(queue)
            await asyncio.to_thread(take_over)
            await Decider(broker, "default", Retention(1000, 1000)).report(
                Reopen("platform-4"), delivery=delivery, asked_by="nats"
            )
        finally:
            await broker.close()

    with pytest.raises(OvertakenError):
        asyncio.run(stall())
    assert len(client.view().closures) == 1


def test_two_gateways_never_give_one_gap_to_two_trains(tmp_path):
    """SUMO 17834."""
    trains = timetable(*(train(name, "LA", start, "LA") for name, start in zip("abcd", (0, 25, 100, 150), strict=True)))
    with started(tmp_path, "gateway", "gateway-2") as system, ThreadPoolExecutor(2) as pool:
        clients = [maeder.Client(system.endpoints[name]["grpc"]) for name in ("gateway", "gateway-2")]
        for _ in range(25):
            clients[0].publish(draw("L"), trains, policy="late-train", replace=True)
            decisions = pool.map(lambda client, name: client.report(Delay(name, ready=110)), clients, "ab")
            assert sorted(map(arrivals, decisions)) == [[135], [185]]
        assert clients[0].view() == clients[1].view()
