"""The Compose file, brought up by its one command."""

import json
import os
import subprocess

import pytest

import maeder
from maeder._broker.connection import BrokerSettings
from maeder._service.local_system import read_metrics
from support.hubs import ROOT
from support.systems import eventually, with_nats

pytestmark = pytest.mark.containers
PORTS = ("NATS_1", "NATS_2", "NATS_3", "GATEWAY_1", "GATEWAY_2", "PROMETHEUS", "ALERTMANAGER")


@pytest.fixture
def up(image, tmp_path):
    settings = {"MAEDER_IMAGE": image, "MAEDER_SECRETS": str(tmp_path / "secrets")}
    settings |= {"COMPOSE_PROJECT_NAME": f"maeder-test-{os.getpid()}"} | {f"{name}_PORT": "" for name in PORTS}

    def run(*arguments):
        return subprocess.check_output(
            [ROOT / "deploy" / "up", *arguments], env=os.environ | settings, text=True
        ).strip()

    try:
        yield run
    finally:
        run("down", "--volumes")


@pytest.mark.timeout(600)
def test_it_comes_up_and_answers_a_delay(up, tmp_path, station):
    def secret(name):
        return (tmp_path / "secrets" / name).read_text().strip()

    async def publish(connection):
        await connection.jetstream().publish("maeder.events.default", b'{"train": "F-601", "delay": "5m"}')

    def ready_services():
        reply = json.loads(read_metrics(f"http://{up('port', 'prometheus', '9090')}/api/v1/query?query=maeder_ready"))
        return sum(series["value"][1] == "1" for series in reply["data"]["result"])

    assert "Up." in up()
    ca, late = tmp_path / "secrets" / "ca.pem", maeder.Delay("F-601", delay=300)
    with (
        maeder.Client(up("port", "gateway-1", "50051"), token=secret("write-token"), ca=ca) as writer,
        maeder.Client(up("port", "gateway-2", "50051"), token=secret("read-token"), ca=ca) as reader,
    ):
        writer.publish(*station)
        for client in (writer, reader):
            client.preview(late, wait_for_tables=True)
        login = {"user": "telemetry", "password": secret("telemetry-password"), "tls": BrokerSettings("", ca=ca).tls()}
        with_nats(f"tls://{up('port', 'nats-3', '4222')}", publish, **login)
        decision = next(reader.decisions(1))
    assert (decision.source, decision.plans) == ("table", maeder.Hub(*station).report(late).plans)
    eventually(lambda: ready_services() == 5)
    managers = f"http://{up('port', 'prometheus', '9090')}/api/v1/alertmanagers"
    eventually(lambda: json.loads(read_metrics(managers))["data"]["activeAlertmanagers"])
