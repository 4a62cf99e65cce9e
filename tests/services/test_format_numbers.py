"""Which format a hub is stored in, and what the services do with a format that they do not know."""

from dataclasses import replace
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


def state_of(part=None, stock=None, rules=None, **settings):
    layout = maeder.Layout(tuple(replace(p, **(part or {})) if p.name == "Q" else p for p in loop().parts))
    trains = timetable(replace(train("1", "WA", 0, "PA", 100, "EA"), **(stock or {})), **(rules or {}))
    return maeder.Hub(layout, trains, **settings)._state


@pytest.mark.parametrize(
    ("number", "uses"),
    [
        (1, {"policy": "knock-on", "part": {"platform": True, "electrified": True}}),
        (2, {"policy": "least-delay"}),
        (2, {"rules": {"signal_margin": 0}}),
        *((2, {"part": part}) for part in ({"max_speed": 5}, {"signalled": ""}, {"one_way": "A"})),
        *((2, {"stock": {name: 2}}) for name in ("priority", "acceleration", "braking")),
        (2, {"stock": {"needs_electricity": True}}),
        (3, {"part": {"normal_direction": "A"}}),
        (3, {"rules": {"route_change_price": 0}}),
    ],
)
def test_a_snapshot_has_the_lowest_format_that_holds_it(number, uses):
    state = state_of(**uses)
    snapshot = storage.capture(state)()

    assert (snapshot.format, view(storage.restore(snapshot))) == (number, view(state))


@pytest.mark.parametrize(
    ("number", "event"),
    [
        (1, maeder.Delay("1", movement=1, delay=30)),
        (1, maeder.Book(train("2", "WA", 500, "EA"))),
        (2, maeder.Book(replace(train("2", "WA", 500, "EA"), braking=0.5))),
        (2, maeder.Position("1", part="P", observed_at=12)),
        (2, maeder.Platform("1", track="Q")),
        (3, maeder.Restrict("Q", speed=1)),
    ],
)
def test_an_event_raises_the_format_only_if_it_must(number, event):
    state = state_of()
    _, entry = decide(state, event, False)
    state.apply(entry)

    assert (storage.encode_entry(entry).format, storage.capture(state)().format) == (number, number)


def test_a_hub_of_format_1_takes_a_driven_train_and_is_exported_as_format_2(running, hub_name, tmp_path):
    where = "--hub", hub_name, "--nats", running.broker.urls
    assert command("import", Path(__file__).parent / "format-1" / "hub.maeder", *where).returncode == 0
    extra = [
        "--length",
        "100",
        "--speed",
        "30",
        "--acceleration",
        "0.5",
        "--braking",
        "0.6",
        "--from",
        "west-2",
        "--to",
        "east-2",
        "--start",
        "11:00",
    ]
    with maeder.Client(running.grpc, hub_name) as client:
        before = eventually(client.view)
        assert command("book", "X-1", *extra, "--hub", hub_name, "--server", running.grpc).returncode == 0
        after = client.view()

    assert command("export", tmp_path / "hub", *where).returncode == 0
    export = open_export((tmp_path / "hub").read_bytes(), "hub")
    assert (export.format, view(storage.restore(export.snapshot))) == (2, after)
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
    for one, other in zip(remote.plans[0].movements[0].steps, local.plans[0].movements[0].steps, strict=True):
        assert (one.speed, one.reserved, one.from_stand) == (other.speed, other.reserved, other.from_stand)
        assert one.speed is not None


def test_the_services_refuse_a_newer_format_by_name(gateway_only):
    system, client = gateway_only
    entry = storage_pb2.LedgerEntry(format=4).SerializeToString()

    with_nats(system.broker.urls, lambda connection: connection.jetstream().publish("maeder.ledger.default", entry))

    eventually(lambda: metric(system.endpoints["gateway"]["metrics"], "maeder_hub_refused", hub="default") == 1)
    with pytest.raises(maeder.UnavailableError, match="has format 4, but this release opens format 1 to 3"):
        client.report(LATE)
