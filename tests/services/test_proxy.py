"""A proxy in the environment is for other machines only."""

import pytest

import maeder
from maeder._channel import channel_options


@pytest.mark.parametrize("variable", ["http_proxy", "https_proxy", "grpc_proxy"])
def test_a_proxy_does_not_come_between_a_client_and_loopback(running, station, unused_address, monkeypatch, variable):
    for name in ("no_proxy", "no_grpc_proxy", "http_proxy", "https_proxy", "grpc_proxy"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv(variable, f"http://{unused_address}")

    with maeder.Client(running.grpc, variable, timeout=10) as client:
        client.publish(*station)
        assert client.version == 1


def test_only_other_machines_are_reached_through_a_proxy():
    local = ["localhost:1", "LOCALHOST", "127.0.0.2:1", "[::1]:1", "[::1]", "dns:///localhost:1", "ipv4:127.0.0.1:1"]
    others = ["gateway.example:1", "dns:///gateway.example:1", "192.0.2.1:1", "localhost.example", "dns:1"]

    assert [server for server in local + others if dict(channel_options(server))["grpc.enable_http_proxy"]] == others
