"""Brokers as they really come: old, without JetStream, or shared with many other streams."""

import asyncio
import json
import os
import re
import subprocess
from contextlib import closing

import grpc
import pytest
from nats.js.api import StorageType

import maeder
from maeder._broker.connection import Broker, BrokerSettings
from maeder._service.local_system import LocalSystem, nats_server
from maeder._wire.parts import in_parts
from maeder.v1 import gateway_pb2, gateway_pb2_grpc
from support.relay import Relay
from support.systems import command, eventually, with_nats


def connected(url):
    async def connect():
        broker = Broker(BrokerSettings(url))
        try:
            await broker.connect("test", 5)
            return broker.caveat
        finally:
            await broker.close()

    return asyncio.run(connect())


def test_an_old_server_is_refused_or_warned_about(running):
    def saying(version):
        return lambda data: re.sub(rb'"version":"[^"]*"', b'"version":"%s"' % version, data)

    assert connected(running.broker.urls) is None
    with closing(Relay(running.broker.urls)) as relay:
        relay.from_broker = saying(b"2.12.3")
        assert "2.12.3" in connected(relay.url)
        relay.from_broker = saying(b"2.9.25")
        with pytest.raises(maeder.UnavailableError, match=r"2\.9\.25 .* needs 2\.10"):
            connected(relay.url)


def test_a_server_without_jetstream_is_refused_at_once(tmp_path):
    with subprocess.Popen([nats_server(), "-a", "127.0.0.1", "-p", "-1", "--ports_file_dir", tmp_path]) as server:
        try:
            ports = eventually(lambda: [file.read_text() for file in tmp_path.glob("*.ports") if file.stat().st_size])
            result = command("up", "--dir", tmp_path / "data", "--nats", json.loads(ports[0])["nats"][0])
        finally:
            server.terminate()
    assert (result.returncode, "without JetStream" in result.stderr) == (1, True)


def test_hubs_are_found_beyond_the_first_page_of_streams(gateway_only):
    system, client = gateway_only

    async def crowd(connection):
        for number in range(1030):
            await connection.jetstream().add_stream(name=f"A{number}", storage=StorageType.MEMORY)

    with_nats(system.broker.urls, crowd)
    system.stop("gateway")
    system.start("gateway")

    assert eventually(lambda: client.version) == 1


@pytest.mark.parametrize(("version", "is_taken"), [("2.16.0", True), ("2.9.10", False)])
def test_a_suitable_server_on_the_path_comes_before_the_wheel(tmp_path, monkeypatch, version, is_taken):
    (own := tmp_path / "nats-server").write_text(f"#!/bin/sh\necho nats-server: v{version}\n")
    own.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}/bin")

    assert (nats_server.__wrapped__() == str(own)) == is_taken


def test_a_hub_is_read_in_small_parts_that_merge_into_its_view(running, client, hub_name):
    with grpc.insecure_channel(running.grpc) as channel:
        stub = gateway_pb2_grpc.GatewayServiceStub(channel)
        whole = stub.GetHub(gateway_pb2.GetHubRequest(hub=hub_name)).hub
        assert [each.part for each in stub.ReadHub(gateway_pb2.ReadHubRequest(hub=hub_name))] == [whole]

    parts, merged = list(in_parts(whole, 2000)), gateway_pb2.HubView()
    for part in parts:
        merged.MergeFrom(part)
    assert (merged, max(part.ByteSize() for part in parts) < 2500 < whole.ByteSize()) == (whole, True)


@pytest.mark.parametrize("syncs", [True, False])
def test_a_broker_that_does_not_sync_is_refused(tmp_path, syncs):
    # The monitoring port is free on a loopback address of its own.
    host = f"127.{os.getpid() >> 8 & 255}.{os.getpid() & 255}.{2 + syncs}"
    (tmp_path / "nats.conf").write_text(
        f'listen: "{host}:-1"\nhttp: "{host}:8222"\n'
        f'jetstream {{ store_dir: "{tmp_path}", sync_interval: {"always" if syncs else "2m"} }}\n'
    )
    with subprocess.Popen([nats_server(), "-c", tmp_path / "nats.conf", "--ports_file_dir", tmp_path]) as server:
        try:
            ports = eventually(lambda: [file.read_text() for file in tmp_path.glob("*.ports") if file.stat().st_size])
            settings = BrokerSettings(json.loads(ports[0])["nats"][0])
            with LocalSystem(tmp_path / "data", settings) as system:
                if syncs:
                    system.start("gateway")
                else:
                    with pytest.raises(maeder.UnavailableError):
                        system.start("gateway")
                    result = command(
                        "up", "--dir", tmp_path / "up", "--free-ports", "--nats", settings.urls, timeout=60
                    )
                    assert (result.returncode, "sync_interval: always" in result.stderr) == (1, True)
                assert ("does not sync each write" in system.log_of("gateway").read_text()) != syncs
        finally:
            server.terminate()
