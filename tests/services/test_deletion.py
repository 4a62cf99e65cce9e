"""Deleting a hub."""

from dataclasses import replace

import pytest

import maeder
from maeder._service.local_system import read_metrics
from support.hubs import LATE
from support.systems import command, eventually, metric, send, started, waiting_events, with_nats


def delete(system, *arguments):
    return command("delete", *arguments, "--nats", system.broker.urls)


def holders(system, hub):
    return {name for name, urls in system.endpoints.items() if f'hub="{hub}"' in read_metrics(urls["metrics"])}


def stored(system):
    """How many ledgers, objects and consumers."""

    async def count(connection):
        jetstream = connection.jetstream()
        streams = {stream.config.name: stream.state for stream in await jetstream.streams_info()}
        objects = streams["OBJ_MAEDER_STORE"].messages if "OBJ_MAEDER_STORE" in streams else 0
        return sum("LEDGER" in name for name in streams), objects, streams["MAEDER_EVENTS"].consumer_count

    return with_nats(system.broker.urls, count)


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    with started(tmp_path_factory.mktemp("deletion"), "gateway", arguments=["--snapshot-every", "3"]) as system:
        system.start("builder", "planner")
        yield system


@pytest.mark.parametrize("by_hand", [False, True])
def test_all_of_a_hub_goes_and_its_name_is_free(system, station, hub_name, by_hand):
    with maeder.Client(system.grpc, hub_name) as client, maeder.Client(system.grpc, f"{hub_name}-2") as neighbour:
        ledgers, objects, consumers = stored(system)
        neighbour.publish(*station)
        client.publish(*station)
        for number in range(3):
            client.report(replace(LATE, delay=number, id=str(number)))
        eventually(lambda: stored(system) == (ledgers + 2, objects + 2, consumers + 2))
        eventually(lambda: holders(system, hub_name) == {"gateway", "builder", "planner"})
        if by_hand:
            with_nats(system.broker.urls, lambda nats: nats.jetstream().delete_stream(f"MAEDER_LEDGER_{hub_name}"))
            eventually(lambda: metric(system.endpoints["gateway"]["metrics"], "maeder_hub_refused", hub=hub_name))
            send(system, hub_name, *[{"train": "F-601", "delay": 5}] * 3)

        assert delete(system, hub_name, "--yes").returncode == 0

        eventually(lambda: not holders(system, hub_name))
        assert (stored(system), waiting_events(system, hub_name)) == ((ledgers + 1, objects, consumers + 1), 0)
        with pytest.raises(maeder.InputError, match="has not been published"):
            client.view()
        assert client.publish(*station, policy="late-train").version == 1
        assert client.preview(LATE, wait_for_tables=True).source == "table"
        assert client.report(replace(LATE, id="0")).version == neighbour.report(LATE).version == 2


def test_nothing_goes_without_yes_or_under_a_wrong_name(system, station):
    with maeder.Client(system.grpc, "kept") as client:
        client.publish(*station)
        for arguments, cause in (
            (["kept"], "add --yes"),
            (["kep", "--yes"], "nothing is stored"),
            (["*", "--yes"], "*"),
        ):
            result = delete(system, *arguments)
            assert (result.returncode, cause in result.stderr) == (2, True)
        assert client.view().version == 1


@pytest.mark.parametrize("published_again", [False, True])
def test_a_gateway_that_missed_the_deletion_lets_go(relayed, station, published_again):
    system, client, relay = relayed
    client.report(LATE)
    relay.from_broker = lambda data: b""
    eventually(lambda: "connection lost" in system.log_of("gateway").read_text())
    assert delete(system, "default", "--yes").returncode == 0
    if published_again:
        system.start("gateway-2")
        with maeder.Client(system.endpoints["gateway-2"]["grpc"]) as other:
            other.publish(*station)
            other.report(replace(LATE, delay=1))

    relay.from_broker = lambda data: data

    if published_again:
        with maeder.Client(system.endpoints["gateway-2"]["grpc"]) as other:
            assert eventually(client.view) == other.view()
    else:
        eventually(lambda: not holders(system, "default"))


def test_no_older_export_is_imported_under_the_snapshot_of_a_lost_ledger(system, station, hub_name, tmp_path):
    flags = tmp_path / "backup", "--hub", hub_name, "--nats", system.broker.urls
    with maeder.Client(system.grpc, hub_name) as client:
        client.publish(*station)
        assert command("export", *flags).returncode == 0
        objects = stored(system)[1]
        for number in range(2):
            client.report(replace(LATE, delay=number))
        eventually(lambda: stored(system)[1] == objects + 2)
        with_nats(system.broker.urls, lambda nats: nats.jetstream().delete_stream(f"MAEDER_LEDGER_{hub_name}"))

        assert "clear it with `maeder delete`" in command("import", *flags).stderr

        assert delete(system, hub_name, "--yes").returncode == command("import", *flags).returncode == 0
        eventually(lambda: client.version == 1)
