"""Processes that crash, and a broker that goes away."""

import json
import signal
import socket
from dataclasses import replace
from urllib.request import urlopen

import psutil
import pytest

import chaos
import maeder
from maeder._service.local_system import LocalSystem
from support.hubs import LATE
from support.systems import eventually, is_serving, metric, started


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
        client.publish(*station, policy="late-train")
        for delay in range(6):
            if delay == 3:
                system.stop("builder", how=signal.SIGKILL)
            client.report(replace(LATE, delay=delay))
            assert client.preview(LATE, wait_for_tables=True).source == "table"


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
