import os
import socket
from contextlib import closing
from pathlib import Path

import pytest

import maeder
from maeder._service.local_system import LocalSystem
from support.hubs import STATION
from support.relay import Relay
from support.systems import started


@pytest.fixture(autouse=True)
def no_settings_from_outside(monkeypatch):
    for name in [name for name in os.environ if name.startswith("MAEDER_") and name != "MAEDER_SHARED"]:
        monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("MAEDER_SHARED", Path(__file__).parent.parent.parent / "shared"))
    if not (folder / "data").is_dir():
        pytest.skip("the real hubs are not beside this clone")
    return folder


@pytest.fixture(scope="session")
def station():
    layout = maeder.read_layout(STATION / "layout.json")
    return layout, maeder.read_timetable(STATION / "timetable.json", layout)


@pytest.fixture(scope="session")
def running(tmp_path_factory):
    """One system for the tests that break nothing. Each takes a hub of its own."""
    with started(tmp_path_factory.mktemp("running")) as system:
        yield system


@pytest.fixture
def gateway_only(tmp_path, station):
    with started(tmp_path, "gateway") as system, maeder.Client(system.grpc) as client:
        client.publish(*station, policy="late-train")
        yield system, client


@pytest.fixture
def relayed(tmp_path, station):
    with LocalSystem(tmp_path) as system:
        system.start_broker()
        with closing(Relay(system.broker.urls)) as relay:
            system.start("gateway", arguments=["--nats", relay.url, "--most-calls", "8"])
            with maeder.Client(system.grpc) as client:
                client.publish(*station, policy="late-train")
                yield system, client, relay


@pytest.fixture
def hub_name():
    return f"hub-{os.urandom(4).hex()}"


@pytest.fixture
def client(running, hub_name, station):
    with maeder.Client(running.grpc, hub_name) as client:
        client.publish(*station, policy="late-train")
        yield client


@pytest.fixture
def unused_address():
    """Taken, so that nothing else gets it, but not listening."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"
