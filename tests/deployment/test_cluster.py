"""The built image, against three NATS nodes with the shipped configuration."""

import json
import os
import shutil
import subprocess
from contextlib import ExitStack, suppress

import nats.errors
import pytest
from testcontainers.core.config import testcontainers_config
from testcontainers.core.container import DockerContainer
from testcontainers.core.network import Network

import maeder
from maeder._broker.connection import BrokerSettings
from support.hubs import ROOT
from support.systems import eventually, with_nats

pytestmark = pytest.mark.containers
testcontainers_config.ryuk_disabled = True  # it would need an image from a registry
NATS_IMAGE = os.environ.get("NATS_IMAGE", "nats:2.15.1-alpine")
NODES = ("nats-1", "nats-2", "nats-3")
GATEWAYS = ("gateway-1", "gateway-2")
SERVICE = {
    "MAEDER_NATS": ",".join(f"tls://{node}:4222" for node in NODES),
    "MAEDER_NATS_USER": "maeder",
    "MAEDER_NATS_PASSWORD_FILE": "/etc/maeder/secrets/services-password",
    "MAEDER_NATS_CA": "/etc/maeder/secrets/ca.pem",
    "MAEDER_REPLICAS": "3",
    "MAEDER_LISTEN": "0.0.0.0:50051",
    "MAEDER_TLS_CERT": "/etc/maeder/secrets/server.pem",
    "MAEDER_TLS_KEY": "/etc/maeder/secrets/server.key",
    "MAEDER_WRITE_TOKEN_FILE": "/etc/maeder/secrets/write-token",
}


class Cluster:
    def __init__(self, stack, image, folder):
        self._stack, self._folder, self._secrets = stack, folder, folder / "secrets"
        self.network = stack.enter_context(Network())
        self.containers, self.sent = {}, 0
        for node in NODES:
            self._run(NATS_IMAGE, node, f"nats-server --config /etc/maeder/nats.conf --name {node}", 4222)
        for gateway in GATEWAYS:
            self._run(image, gateway, "maeder-gateway", 50051)
        for service in ("builder", "planner"):
            self._run(image, service, f"maeder-{service}")
        access = {"token": self._secret("write-token"), "ca": self._secrets / "ca.pem", "timeout": 20}
        self.clients = [maeder.Client(self._address(gateway, 50051), **access) for gateway in GATEWAYS]

    def _run(self, image, name, command, *ports):
        container = DockerContainer(image, command=command).with_network(self.network).with_network_aliases(name)
        container.with_volume_mapping(self._folder, "/etc/maeder").with_envs(**SERVICE)
        container.ports = {f"{port}/tcp": ("127.0.0.1", None) for port in ports}
        self.containers[name] = self._stack.enter_context(container).get_wrapped_container()

    def _secret(self, name):
        return (self._secrets / name).read_text().strip()

    def _address(self, name, port):
        self.containers[name].reload()
        return f"127.0.0.1:{self.containers[name].ports[f'{port}/tcp'][0]['HostPort']}"

    def _with_nats(self, node, user, password, work):
        tls = BrokerSettings("", ca=self._secrets / "ca.pem").tls()
        with suppress(nats.errors.Error, TimeoutError):
            return with_nats(
                f"tls://{self._address(node, 4222)}", work, user=user, password=self._secret(password), tls=tls
            )

    def leader(self, node):
        """Of the ledger, once it has all three copies."""

        async def ask(connection):
            group = (await connection.jetstream().stream_info("MAEDER_LEDGER_default")).cluster
            return [replica.current for replica in group.replicas] == [True, True] and group.leader

        return eventually(lambda: self._with_nats(node, "maeder", "services-password", ask), 120)

    def report(self, node):
        """Delays over gRPC at each gateway, and over NATS at this node. Each is sent until it is acknowledged."""
        for client in [*self.clients, None] * 4:
            self.sent += 1
            event = {"train": "IC-3021", "movement": 0, "delay": self.sent, "id": str(self.sent)}
            eventually(lambda c=client, e=event: c.report(maeder.Delay(**e)) if c else self._publish(node, e), 120)

    def _publish(self, node, event):
        async def publish(connection):
            return await connection.jetstream().publish("maeder.events.default", json.dumps(event).encode())

        return self._with_nats(node, "telemetry", "telemetry-password", publish)


@pytest.fixture
def cluster(image, tmp_path):
    for name in ("nats.conf", "nats-accounts.conf"):
        shutil.copy(ROOT / "deploy" / name, tmp_path)
    subprocess.run([ROOT / "deploy" / "make-secrets", tmp_path / "secrets"], check=True)
    for folder in (tmp_path, tmp_path / "secrets"):
        folder.chmod(0o755)
    with ExitStack() as stack:
        yield Cluster(stack, image, tmp_path)


@pytest.mark.timeout(600)
def test_nothing_is_lost_when_the_ledgers_leader_is_killed_or_cut_off(cluster, station):
    def other_than(node):
        return next(other for other in NODES if other != node)

    eventually(lambda: cluster.clients[0].publish(*station).slips == (), 120)
    cluster.report("nats-1")

    killed = cluster.leader("nats-1")
    cluster.containers[killed].kill()
    cluster.report(other_than(killed))
    cluster.containers[killed].start()

    cut_off = cluster.leader(other_than(killed))
    subprocess.run(
        ["docker", "network", "disconnect", cluster.network.name, cluster.containers[cut_off].id], check=True
    )
    cluster.report(other_than(cut_off))
    cluster.network.connect(cluster.containers[cut_off].id, [cut_off])
    cluster.leader(other_than(cut_off))
    cluster.report(other_than(cut_off))

    def applied():
        delays = sorted(d.event.delay for d in cluster.clients[1].decisions(0, follow=False) if d.event)
        return len(delays) >= cluster.sent and delays

    assert eventually(applied) == list(range(1, cluster.sent + 1))
    assert eventually(cluster.clients[0].view) == eventually(cluster.clients[1].view)
    for client in cluster.clients:
        decision = eventually(lambda c=client: c.preview(maeder.Delay("F-601", delay=5), wait_for_tables=True))
        assert decision.source == "table"
    assert cluster.containers["gateway-1"].exec_run("id -u").output == b"10001\n"
