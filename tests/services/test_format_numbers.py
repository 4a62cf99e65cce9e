"""Which format a hub is stored in, and what the services do with a format that they do not know."""

from pathlib import Path

import pytest

import maeder
from maeder._broker.transfer import open_export
from maeder._hub.deciding.decide import decide
from maeder._hub.queries.viewing import view
from maeder._wire import storage
from maeder.v1 import storage_pb2
from support.hubs import DRIVEN, LATE, loop, timetable, train
from support.systems import command, eventually, metric, with_nats


def test_only_the_newest_format_is_written():
    state = maeder.Hub(loop(), timetable(train("1", "WA", 0, "PA", 100, "EA")), policy="late-train")._state
    _, entry = decide(state, maeder.Delay("1", movement=1, delay=30), False)
    state.apply(entry)

    assert (storage.encode_entry(entry).format, storage.capture(state)().format) == (4, 4)


def test_a_hub_of_format_1_takes_a_driven_train_and_is_exported_in_the_newest_format(running, hub_name, tmp_path):
    where = "--hub", hub_name, "--nats", running.broker.urls
    assert command("import", Path(__file__).parent / "format-1" / "hub.maeder", *where).returncode == 0
    extra = "--length 100 --speed 30 --acceleration 0.5 --braking 0.6 --from west-2 --to east-2 --start 11:00"
    with maeder.Client(running.grpc, hub_name) as client:
        before = eventually(client.view)
        assert command("book", "X-1", *extra.split(), "--hub", hub_name, "--server", running.grpc).returncode == 0
        after = client.view()

    assert command("export", tmp_path / "hub", *where).returncode == 0
    export = open_export((tmp_path / "hub").read_bytes(), "hub")
    assert (export.format, view(storage.restore(export.snapshot))) == (storage.FORMAT, after)
    assert (after.plans[:-1], after.timetable.trains[-1].braking) == (before.plans, 0.6)


def test_a_driven_hub_answers_over_grpc_as_in_the_library(running, hub_name):
    layout = maeder.read_layout(DRIVEN / "layout.json")
    files = layout, maeder.read_timetable(DRIVEN / "timetable.json", layout)
    hub = maeder.Hub(*files)
    with maeder.Client(running.grpc, hub_name) as client:
        assert client.publish(*files).bounded_trains == hub.bounded_trains
        assert client.view() == hub.view()
        remote, local = client.preview(LATE, wait_for_tables=True), hub.preview(LATE)

    assert remote == local
    assert all(step.speed is not None for step in remote.plans[0].movements[0].steps)


def test_the_services_refuse_a_newer_format_by_name(gateway_only):
    system, client = gateway_only
    entry = storage_pb2.LedgerEntry(format=5).SerializeToString()

    with_nats(system.broker.urls, lambda connection: connection.jetstream().publish("maeder.ledger.default", entry))

    eventually(lambda: metric(system.endpoints["gateway"]["metrics"], "maeder_hub_refused", hub="default") == 1)
    with pytest.raises(maeder.UnavailableError, match="has format 5, but this release opens format 1 to 4"):
        client.report(LATE)
