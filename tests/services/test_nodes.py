"""Several NATS nodes on loopback."""

import asyncio
import signal
import socket
import subprocess
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

import nats.errors
import pytest

import maeder
from maeder._broker.connection import Broker, BrokerSettings
from maeder._service.local_system import LocalSystem
from support.hubs import LATE, ROOT
from support.systems import command, eventually, with_nats

EXPORT = Path(__file__).parent / "format-1" / "hub.maeder"


@pytest.fixture
def nodes(tmp_path):
    with ExitStack() as held:
        ports = [held.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(3)]
    routes = ", ".join(f'"nats://127.0.0.1:{port}"' for port in ports)
    with ExitStack() as stack:
        nodes = [stack.enter_context(LocalSystem(tmp_path / f"node-{port}")) for port in ports]
        for node, port in zip(nodes, ports, strict=True):
            node.start_broker(
                f'server_name: n{port}\ncluster {{ name: maeder, listen: "127.0.0.1:{port}", routes: [{routes}] }}'
            )
        yield nodes


def copies(node):
    """By stream, counting those that are up to date."""

    async def count(connection):
        with suppress(nats.errors.Error, TimeoutError):
            streams = await connection.jetstream(timeout=1).streams_info()
            return {s.config.name: 1 + sum(peer.current for peer in s.cluster.replicas or ()) for s in streams}

    return with_nats(node.broker.urls, count)


def test_an_imported_hub_has_the_deployments_copies_and_outlives_a_node(nodes, tmp_path):
    first = nodes[0]

    def imported(hub):
        eventually(lambda: command("import", EXPORT, "--hub", hub, "--nats", first.broker.urls).returncode == 0)
        return f"MAEDER_LEDGER_{hub}"

    def have_three_copies(*streams):
        found = copies(first) or {}
        return all(found.get(stream) == 3 for stream in streams)

    eventually(lambda: copies(first) == {})
    early = imported("early")
    eventually(lambda: have_three_copies(early, "OBJ_MAEDER_STORE"))
    single = {"name": "MAEDER_LEDGER_single", "subjects": ["maeder.ledger.single"]}
    with_nats(first.broker.urls, lambda connection: connection.jetstream().add_stream(**single))

    settings = BrokerSettings(",".join(node.broker.urls for node in nodes), replicas=3)
    with LocalSystem(tmp_path / "services", settings) as system:
        system.start("gateway")
        late = imported("late")
        eventually(lambda: have_three_copies(late, single["name"], "MAEDER_EVENTS"))

        first.stop("nats", how=signal.SIGKILL)

        with maeder.Client(system.grpc, "late") as client:
            assert eventually(lambda: client.report(replace(LATE, id="after"))).version > 1


def test_a_frozen_node_is_left_without_waiting_for_its_tls_shutdown(tmp_path, monkeypatch):
    monkeypatch.setattr("asyncio.constants.SSL_SHUTDOWN_TIMEOUT", 3600)  # so that waiting for it fails the test
    secrets = tmp_path / "secrets"
    subprocess.run([ROOT / "deploy" / "make-secrets", secrets], check=True)

    async def freeze_one(nodes):
        broker = Broker(BrokerSettings(",".join(f"tls://127.0.0.1:{port}" for port in nodes), ca=secrets / "ca.pem"))
        await broker.connect("test", patience=30)
        frozen = nodes.pop(broker.nats.connected_url.port).processes["nats"]
        frozen.send_signal(signal.SIGSTOP)
        try:
            await asyncio.to_thread(eventually, lambda: broker.nats.stats["reconnects"] and broker.nats.is_connected)
            await broker.nats.flush()
            assert [broker.nats.connected_url.port] == list(nodes)
        finally:
            frozen.send_signal(signal.SIGCONT)
            await broker.close()

    with LocalSystem(tmp_path / "a") as one, LocalSystem(tmp_path / "b") as other:
        for node in (one, other):
            node.start_broker(f'tls {{ cert_file: "{secrets}/server.pem", key_file: "{secrets}/server.key" }}')
        asyncio.run(freeze_one({int(node.broker.urls.rpartition(":")[2]): node for node in (one, other)}))
