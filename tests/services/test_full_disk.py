"""A broker that cannot store."""

import resource
from contextlib import suppress
from dataclasses import replace

import nats.errors
import pytest

import maeder
from maeder._service.local_system import LocalSystem
from support.hubs import LATE
from support.systems import command, eventually, is_serving, metric, with_nats


def health(system):
    url = system.endpoints["gateway"]["metrics"]
    return metric(url, "maeder_store_failing"), metric(url, "maeder_ready"), is_serving(system.grpc)


FAILING, WELL = (1, 0, False), (0, 1, True)


def store_limit(size):
    return f'jetstream {{ store_dir: ".", max_file_store: {size} }}'


def test_a_failed_write_is_told_and_a_restart_of_the_broker_mends_it(gateway_only, tmp_path):
    system, client = gateway_only
    (ledger,) = tmp_path.glob("jetstream/*/streams/MAEDER_LEDGER_default/msgs/*.blk")
    resource.prlimit(system.processes["nats"].pid, resource.RLIMIT_FSIZE, (ledger.stat().st_size + 10,) * 2)

    with maeder.Client(system.grpc, timeout=1) as hasty, pytest.raises(maeder.UnavailableError):
        hasty.report(replace(LATE, id="again"))

    eventually(lambda: health(system) == FAILING)
    assert "file too large: the broker cannot write to its disk" in system.log_of("gateway").read_text()
    system.stop("nats")
    system.start_broker()
    eventually(lambda: health(system) == WELL)
    eventually(lambda: client.report(replace(LATE, id="again")))
    assert client.view().version == 2


def test_a_store_limit_that_is_too_low_or_reached_is_told(tmp_path, station):
    async def fill(connection):
        with suppress(nats.errors.Error):
            while True:
                await connection.jetstream().publish("maeder.ledger.large", b"\xff" * 100_000)

    with LocalSystem(tmp_path) as system:
        system.start_broker(store_limit("100MB"))
        system.launch("gateway")
        system.wait_until_listening("gateway")
        eventually(lambda: health(system) == FAILING)
        assert "store limit" in system.log_of("gateway").read_text()

        system.stop("gateway", "nats")
        # An empty stream of events that reserves nothing, so that a small store can be filled.
        system.start_broker(store_limit("1MB"))
        events = {"name": "MAEDER_EVENTS", "subjects": ["maeder.events.*"], "retention": "workqueue"}
        with_nats(system.broker.urls, lambda connection: connection.jetstream().add_stream(**events))
        system.start("gateway")
        with maeder.Client(system.grpc) as client, maeder.Client(system.grpc, "large") as large:
            client.publish(*station)
            large.publish(*station)
            with_nats(system.broker.urls, fill)
            with maeder.Client(system.grpc, timeout=1) as hasty, pytest.raises(maeder.UnavailableError):
                hasty.report(replace(LATE, id="again"))
            eventually(lambda: health(system) == FAILING)

            assert command("delete", "large", "--yes", "--nats", system.broker.urls).returncode == 0

            eventually(lambda: health(system) == WELL)
            client.report(replace(LATE, id="again"))
            assert client.view().version == 2
