"""Whatever comes over NATS, the gateway stays up and serves the next event."""

import asyncio
import json
import socket
import time
from contextlib import aclosing
from datetime import datetime

import pytest
from nats.js.errors import APIError

from maeder._broker.connection import Broker, BrokerSettings
from maeder._wire.addresses import split_address
from maeder_delay_gateway import backlog
from maeder_delay_gateway.decider import Decider
from maeder_delay_gateway.event_queue import deliveries
from maeder_delay_gateway.snapshots import Retention
from support.systems import eventually, metric, send, waiting_events, with_nats

GOOD = {"train": "F-601", "delay": 60}
ODD_HUBS = [b"x" * 4060, b"*", b">", b"\xff\xfe", b"a\x00b", b"a\x0cb", "köln".encode(), b"a*", b'"\\', b"x" * 65]
ODD_HEADERS = [
    b"NATS/1.0",
    b"x",
    b"NATS/1.0 \xff\xfe\r\n\r\n",
    b"NATS/1.0 408 Request Timeout\r\n\r\n",
    b"NATS/1.0\r\n\xff: \xfe\r\n\r\n",
    b"NATS/1.0\r\n: \r\n no colon\r\n\r\n",
    b"NATS/1.0\r\nContent-Type: multipart/mixed; boundary*=\xff''\x00\r\n\r\n",
    b"NATS/1.0\r\nNats-Msg-Id: " + b"\xff" * 60_000 + b"\r\n\r\n",
    b"NATS/1.0\r\n" + b"a: b\r\n" * 10_000 + b"\r\n",
]
ODD_PAYLOADS = [b"[" * 60_000, b'{"train": "\\ud800", "delay": 1}', b'{"\xff": 1}', b'{"delay": ' + b"9" * 9000 + b"}"]


def send_raw(system, *messages):
    """Each is a hub, headers and a payload that a NATS library would refuse to send. Returns once all are stored."""
    address = split_address(system.broker.urls.removeprefix("nats://"))
    with socket.create_connection(address, timeout=30) as wire, wire.makefile("rb") as replies:
        before = stream(system).state.last_seq
        wire.sendall(b'CONNECT {"headers": true, "verbose": false}\r\n')
        for hub, headers, payload in messages:
            sizes = b"%d" % len(payload) if not headers else b"%d %d" % (len(headers), len(headers + payload))
            verb = b"HPUB" if headers else b"PUB"
            wire.sendall(b"%s maeder.events.%s %s\r\n%s\r\n" % (verb, hub, sizes, headers + payload))
        wire.sendall(b"PING\r\n")
        assert b"PONG\r\n" in replies
    eventually(lambda: stream(system).state.last_seq == before + len(messages), 15)


def stream(system, name="MAEDER_EVENTS"):
    return with_nats(system.broker.urls, lambda connection: connection.jetstream().stream_info(name))


def change_stream(system, name, **changes):
    config = stream(system, name).config.evolve(**changes)
    with_nats(system.broker.urls, lambda connection: connection.jetstream().update_stream(config))


def add_idle_hub(system):
    """A hub with an empty ledger takes no events, so they wait through every sweep."""
    with_nats(system.broker.urls, lambda c: c.jetstream().add_stream(name="MAEDER_LEDGER_idle", subjects=["idle"]))


def rejected(system):
    async def count(connection):
        return (await connection.jetstream().stream_info("MAEDER_REJECTED", ">")).state.subjects

    return with_nats(system.broker.urls, count)


def test_odd_subjects_are_set_aside_and_take_no_other_event_with_them(gateway_only):
    system, client = gateway_only
    system.stop("gateway")
    add_idle_hub(system)
    send(system, "idle", GOOD)
    send_raw(system, *((hub, b"", json.dumps(GOOD).encode()) for hub in ODD_HUBS))
    send(system, "default", GOOD)

    system.start("gateway")

    eventually(lambda: stream(system).state.messages == 1, 20)
    assert waiting_events(system, "idle") == 1
    assert rejected(system) == {"maeder.rejected.@invalid": len(ODD_HUBS)}
    assert eventually(lambda: client.version) == 2


def test_odd_headers_and_payloads_block_neither_a_hub_nor_the_sweep(gateway_only):
    system, client = gateway_only
    odd = [*((headers, b"{") for headers in ODD_HEADERS), *((b"", payload) for payload in ODD_PAYLOADS)]

    for hub in (b"default", b"nowhere", b"*"):  # the broker would drop an id that it has just seen
        send_raw(system, *((hub, headers.replace(b"Id: ", b"Id: " + hub), payload) for headers, payload in odd))
    send(system, "default", GOOD)

    eventually(lambda: stream(system).state.messages == 0, 20)
    assert rejected(system) == {f"maeder.rejected.{hub}": len(odd) for hub in ("default", "nowhere", "@invalid")}
    assert client.version == 2
    assert "broker connection lost" not in system.log_of("gateway").read_text()


def test_a_rejection_that_cannot_be_stored_goes_to_the_log(gateway_only):
    system, client = gateway_only
    change_stream(system, "MAEDER_REJECTED", max_msg_size=1)

    send(system, "nowhere", b"a stray")
    send(system, "default", b"{ broken", GOOD)

    eventually(lambda: stream(system).state.messages == 0, 20)
    lines = [line for line in system.log_of("gateway").read_text().splitlines() if "rejection not stored" in line]
    assert {json.loads(line)["record"]["payload"] for line in lines} == {"a stray", "{ broken"}
    assert client.version == 2


def test_the_queue_is_measured_and_latency_counts_the_wait(gateway_only):
    system, _ = gateway_only
    url = system.endpoints["gateway"]["metrics"]
    system.stop("gateway")
    add_idle_hub(system)
    send(system, "idle", GOOD, GOOD, GOOD)
    send(system, "default", GOOD)
    stored = time.time()

    system.start("gateway")

    eventually(lambda: metric(url, "maeder_waiting_events", hub="idle") == 3, 20)
    eventually(lambda: metric(url, "maeder_waiting_events", hub="default") == 0)
    assert metric(url, "maeder_oldest_waiting_event_age_seconds", hub="default") == 0
    # Both events were stored before the process began, so its own clock alone could not give this much.
    lines = [json.loads(line) for line in system.log_of("gateway").read_text().splitlines()]
    connected = [datetime.fromisoformat(line["timestamp"]) for line in lines if line["event"] == "connected"]
    down = connected[-1].timestamp() - stored
    assert metric(url, "maeder_oldest_waiting_event_age_seconds", hub="idle") >= down
    assert metric(url, "maeder_recompute_latency_seconds_sum", hub="default", milestone="event_decided") >= down


def test_an_earlier_releases_queue_is_widened_for_a_burst(gateway_only):
    system, _ = gateway_only
    system.stop("gateway")
    change_stream(system, "MAEDER_EVENTS", max_msgs_per_subject=3072)

    system.start("gateway")

    assert stream(system).config.max_msgs_per_subject >= 100_000


def test_a_full_queue_is_logged_and_stays_in_a_metric(gateway_only):
    system, _ = gateway_only
    url = system.endpoints["gateway"]["metrics"]
    system.stop("gateway")
    change_stream(system, "MAEDER_EVENTS", max_msgs_per_subject=12)
    add_idle_hub(system)
    with pytest.raises(APIError, match="maximum messages per subject"):
        send(system, "idle", *[GOOD] * 13)

    system.start("gateway")

    eventually(lambda: metric(url, "maeder_queue_full", hub="idle") == 1, 20)
    assert metric(url, "maeder_queue_full", hub="default") != 1
    assert system.log_of("gateway").read_text().count('"queue full"') == 1


def test_in_a_burst_only_the_reports_that_nothing_outdates_are_decided(gateway_only, station):
    system, client = gateway_only
    system.stop("gateway")
    events = [{"train": "IC-3028", "movement": 0, "delay": n % 50, "observed_at": 20_000 + n} for n in range(1500)]
    events[700] = {"type": "cancel", "train": "F-601"}
    # A report that is refused outdates nothing.
    events += [{"train": "SP-5620", "movement": 0, "delay": 7}, {"train": "SP-5620", "movement": 0, "ready": "soon"}]
    send_raw(system, *((b"default", b"", json.dumps(event).encode()) for event in events))

    system.start("gateway")

    eventually(lambda: stream(system).state.messages == 0, 30)
    decided = [(d.train, getattr(d.event, "delay", None)) for d in client.decisions(1, follow=False)]
    assert [(train, delay and float(delay)) for train, delay in decided] == [
        ("F-601", None),
        ("IC-3028", 49),
        ("SP-5620", 7),
    ]
    assert metric(system.endpoints["gateway"]["metrics"], "maeder_decisions_total", status="ignored") == 1498


def test_a_queue_that_takes_long_to_read_has_its_first_report_decided_meanwhile(gateway_only, monkeypatch):
    system, _ = gateway_only
    system.stop("gateway")
    events = [{"train": "IC-3028", "movement": 0, "delay": 1 + n, "observed_at": 20_000 + n} for n in range(2000)]
    send_raw(system, *((b"default", b"", json.dumps(event).encode()) for event in events))
    monkeypatch.setattr(backlog, "_READING_SECONDS", 0)  # one round of requests

    async def skipped_at_first():
        broker = Broker(BrokerSettings(system.broker.urls))
        await broker.connect("test")
        decider = Decider(broker, "default", Retention(1000, 1000))
        await decider.glance(id)
        waiting, skipped = backlog.Backlog(broker, decider), []
        async with aclosing(deliveries(broker, "default")) as queue:
            while len(skipped) < 4:
                skipped.append(await waiting.skip_outdated(delivery := await anext(queue)))
                if not skipped[-1]:
                    await delivery.message.ack()
        await broker.close()
        return skipped

    assert asyncio.run(skipped_at_first()) == [False, True, False, True]
