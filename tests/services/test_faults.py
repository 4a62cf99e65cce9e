"""Crashes, races and outages, with the real broker."""

import asyncio
import json
import re
import shutil
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import aclosing, closing
from dataclasses import replace
from urllib.request import urlopen

import grpc
import psutil
import pytest

import chaos
import maeder
from maeder import Close, Delay, Reopen
from maeder._broker.connection import Broker
from maeder._service.local_system import LocalSystem
from maeder.v1 import event_pb2, gateway_pb2, gateway_pb2_grpc
from maeder_delay_gateway.desk import Desk, Retention
from maeder_delay_gateway.event_queue import OvertakenError, deliveries
from support.hubs import arrivals, draw, timetable, train
from support.relay import Relay
from support.systems import eventually, is_serving, metric, send, started, waiting_events, with_nats

LATE = Delay("IC-3021", movement=0, delay=240)
LATE_JSON = {"train": "IC-3021", "movement": 0, "delay": 240}


@pytest.fixture
def relayed(tmp_path, station):
    with LocalSystem(tmp_path) as system:
        system.start_broker()
        with closing(Relay(system.broker.urls)) as relay:
            system.start("gateway", arguments=["--nats", relay.url, "--most-calls", "8"])
            with maeder.Client(system.grpc) as client:
                client.publish(*station)
                yield system, client, relay


def test_a_short_chaos_run(tmp_path):
    versions, killed = chaos.run(tmp_path, events=210, kills=7, seed=1)

    assert versions > 210
    assert killed.keys() == {"nats", *chaos.SERVICES}


def test_the_broker_syncs_before_it_acknowledges_and_listens_on_loopback(tmp_path):
    with LocalSystem(tmp_path) as system:
        system.start_broker('http: "127.0.0.1:-1"\n')
        listening = psutil.Process(system.processes["nats"].pid).net_connections()
        port = next(c.laddr.port for c in listening if not system.broker.urls.endswith(f":{c.laddr.port}"))
        with urlopen(f"http://127.0.0.1:{port}/varz") as reply:
            settings = json.load(reply)

    assert (settings["jetstream"]["config"]["sync_always"], settings["host"]) == (True, "127.0.0.1")


def test_decisions_survive_killing_everything_and_services_start_in_any_order(tmp_path, station):
    with started(tmp_path) as system, maeder.Client(system.grpc) as client:
        client.publish(*station)
        client.report(LATE)
        before = client.view()
        system.stop(*system.processes, how=signal.SIGKILL)

        for name in ("planner", "gateway", "builder"):
            system.launch(name)
            system.wait_until_listening(name)
        assert not eventually(lambda: [is_serving(system.grpc)])[0]
        system.start_broker()

        assert eventually(client.view) == before
        assert client.preview(LATE, wait_for_tables=True).source == "table"


@pytest.mark.parametrize("lost", ["nats", "builder", "planner", "gateway"])
def test_tables_flow_again_after_a_restart(tmp_path, station, lost):
    with started(tmp_path) as system, maeder.Client(system.grpc) as client:
        client.publish(*station)
        client.preview(LATE, wait_for_tables=True)
        system.stop(lost, how=signal.SIGKILL)
        if lost in ("builder", "planner"):
            client.report(replace(LATE, delay=500))

        system.start_broker() if lost == "nats" else system.start(lost)

        eventually(lambda: client.report(replace(LATE, id="again")))
        assert client.preview(LATE, wait_for_tables=True).source == "table"


def test_planners_share_the_work_and_take_over_from_each_other(tmp_path, station):
    with (
        started(tmp_path, "gateway", "builder", "planner", "planner-2") as system,
        maeder.Client(system.grpc) as client,
    ):

        def pieces(name):
            return metric(system.endpoints[name]["metrics"], "maeder_table_pieces", hub="default") or 0

        def shared():
            client.publish(*station)
            client.preview(LATE, wait_for_tables=True)
            return 0 < pieces("planner") < pieces("gateway") == pieces("planner") + pieces("planner-2")

        eventually(shared)
        system.stop("planner", how=signal.SIGKILL)
        client.report(LATE)

        assert client.preview(LATE, wait_for_tables=True).source == "table"


def test_a_second_builder_stands_by(tmp_path, station):
    with (
        started(tmp_path, "gateway", "builder", "builder-2", "planner") as system,
        maeder.Client(system.grpc) as client,
    ):
        client.publish(*station)
        for delay in range(6):
            if delay == 3:
                system.stop("builder", how=signal.SIGKILL)
            client.report(replace(LATE, delay=delay))
            assert client.preview(LATE, wait_for_tables=True).source == "table"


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
            await Desk(broker, "default", Retention(1000, 1000)).report(Reopen("platform-4"), delivery=delivery)
        finally:
            await broker.close()

    with pytest.raises(OvertakenError):
        asyncio.run(stall())
    assert len(client.view().closures) == 1


def test_a_gateway_cut_off_refuses_and_is_not_ready_and_never_gives_up(relayed):
    system, client, relay = relayed
    relay.to_broker = relay.from_broker = lambda _: b""

    eventually(lambda: not is_serving(system.grpc))
    with pytest.raises(maeder.UnavailableError):
        client.report(LATE)
    assert metric(system.endpoints["gateway"]["metrics"], "maeder_ready") == 0

    relay.to_broker = relay.from_broker = lambda data: data
    assert eventually(lambda: client.report(replace(LATE, delay=5))).version == 2


def test_a_service_outlasts_more_failed_reconnects_than_the_clients_default(gateway_only):
    system, client = gateway_only
    port = int(system.broker.urls.rpartition(":")[2])
    system.stop("nats", how=signal.SIGKILL)
    with socket.create_server(("127.0.0.1", port)) as door:
        for _ in range(62):
            door.accept()[0].close()

    system.start_broker()

    assert eventually(lambda: client.report(LATE)).version == 2


def test_overload_is_refused_at_once(relayed):
    _, client, relay = relayed
    released = threading.Event()
    relay.from_broker = lambda data: released.wait() and data

    def report(number):
        try:
            return client.report(replace(LATE, id=str(number))).status
        except maeder.UnavailableError as error:
            released.set()
            return str(error)

    with ThreadPoolExecutor(12) as pool:
        outcomes = list(pool.map(report, range(12)))

    refused = [outcome for outcome in outcomes if "RESOURCE_EXHAUSTED" in outcome]
    assert 1 <= len(refused) <= 4
    assert client.version == 1 + 12 - len(refused)


def test_readers_cannot_crowd_out_a_report(relayed):
    system, client, _ = relayed
    event = event_pb2.Event(delay=event_pb2.Delay(train="F-601", delay=1))
    with grpc.insecure_channel(system.grpc) as channel:
        preview = gateway_pb2_grpc.GatewayServiceStub(channel).Preview
        # With no planner, these wait for good.
        waiting = [preview.future(gateway_pb2.PreviewRequest(event=event, wait_for_tables=True)) for _ in range(9)]
        refused = eventually(lambda: [call for call in waiting if call.done()])

        assert (refused[0].code(), client.report(LATE).version) == (grpc.StatusCode.RESOURCE_EXHAUSTED, 2)


def test_two_gateways_never_give_one_gap_to_two_trains(tmp_path):
    """SUMO 17834."""
    trains = timetable(*(train(name, "LA", start, "LA") for name, start in zip("abcd", (0, 25, 100, 150), strict=True)))
    with started(tmp_path, "gateway", "gateway-2") as system, ThreadPoolExecutor(2) as pool:
        clients = [maeder.Client(system.endpoints[name]["grpc"]) for name in ("gateway", "gateway-2")]
        for _ in range(25):
            clients[0].publish(draw("L"), trains)
            decisions = pool.map(lambda client, name: client.report(Delay(name, ready=110)), clients, "ab")
            assert sorted(map(arrivals, decisions)) == [[135], [185]]
        assert clients[0].view() == clients[1].view()


def test_a_slow_subscriber_is_dropped_and_delays_nobody(gateway_only):
    system, client = gateway_only
    small_window = [("grpc.http2.bdp_probe", 0), ("grpc.http2.lookahead_bytes", 1024)]
    with grpc.insecure_channel(system.grpc, small_window) as channel:
        stream = gateway_pb2_grpc.GatewayServiceStub(channel).WatchDecisions(gateway_pb2.WatchDecisionsRequest())
        stream.initial_metadata()
        for number in range(1150):
            client.report(replace(LATE, delay=number % 2))
        heard = []
        with pytest.raises(grpc.RpcError) as caught:
            heard.extend(response.decision.version for response in stream)

    assert caught.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
    assert f"resume after version {heard[-1]}" in caught.value.details()
    assert heard + [decision.version for decision in client.decisions(heard[-1], follow=False)] == list(range(2, 1152))


def test_a_ledger_shorter_than_a_version_seen_is_refused(gateway_only, tmp_path):
    system, client = gateway_only
    system.stop("nats")
    shutil.copytree(tmp_path / "jetstream", tmp_path / "older")
    system.start_broker()
    eventually(lambda: client.report(replace(LATE, id="lost")))
    system.stop("nats")
    shutil.rmtree(tmp_path / "jetstream")
    (tmp_path / "older").rename(tmp_path / "jetstream")

    system.start_broker()

    eventually(lambda: "ledger refused" in system.log_of("gateway").read_text())
    eventually(lambda: not is_serving(system.grpc))
    with pytest.raises(maeder.UnavailableError, match="ends at version 1, but version 2 has been seen"):
        client.report(LATE)


def test_one_refused_ledger_leaves_the_other_hubs_in_service(gateway_only, station):
    system, client = gateway_only
    metrics = system.endpoints["gateway"]["metrics"]
    with maeder.Client(system.grpc, "damaged") as damaged:
        damaged.publish(*station)

    with_nats(system.broker.urls, lambda connection: connection.jetstream().publish("maeder.ledger.damaged", b"\xff"))

    eventually(lambda: metric(metrics, "maeder_hub_refused", hub="damaged") == 1)
    system.stop("gateway")
    system.start("gateway")
    metrics = system.endpoints["gateway"]["metrics"]
    eventually(lambda: metric(metrics, "maeder_hub_refused", hub="damaged") == 1)
    assert (eventually(lambda: client.report(LATE)).version, is_serving(system.grpc)) == (2, True)
    assert metric(metrics, "maeder_hub_refused", hub="default") == 0
