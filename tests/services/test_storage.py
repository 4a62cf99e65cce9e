"""Snapshots, retention, export and import, and the formats that must open for good."""

from dataclasses import replace
from pathlib import Path

import pytest

import maeder
from maeder._broker.transfer import open_export
from maeder._hub.queries.viewing import view
from maeder._wire import storage
from support.hubs import LATE
from support.plan_files import assert_as_stated
from support.systems import command, eventually, started, with_nats

FORMAT_1 = Path(__file__).parent / "format-1"


def test_a_ledger_and_snapshot_of_format_1_open_whole():
    """Never regenerate these files: they stand for what users have stored."""
    export = open_export((FORMAT_1 / "hub.maeder").read_bytes(), "hub.maeder")
    state = None
    for entry in export.entries:
        state = storage.fold(state, entry)

    restored = storage.restore(export.snapshot)

    assert view(state) == view(restored)
    for plans in view(state).plans, maeder.read_plan(FORMAT_1 / "plan.json"):
        assert_as_stated(plans, FORMAT_1 / "plan.json")
    assert {plan.state for plan in view(state).plans} == {"planned", "stranded", "cancelled", "gone"}
    assert (state.seen, state.closures) == (restored.seen, restored.closures)


def test_a_hub_of_format_1_is_imported_and_goes_on(running, hub_name):
    assert command("import", FORMAT_1 / "hub.maeder", "--hub", hub_name, "--nats", running.broker.urls).returncode == 0

    with maeder.Client(running.grpc, hub_name) as client:
        assert_as_stated(eventually(client.view).plans, FORMAT_1 / "plan.json")
        assert client.view().policy == "late-train"
        assert client.report(replace(LATE, id="morning-2")).status == "ignored"
        assert client.report(LATE).version == len(list(client.decisions(0, follow=False)))


def test_a_later_format_is_refused_by_name():
    export = open_export((FORMAT_1 / "hub.maeder").read_bytes(), "hub.maeder")
    export.entries[0].format = 5
    with pytest.raises(maeder.MaederError, match="has format 5, but this release opens format 1 to 4"):
        storage.fold(None, export.entries[0])


def test_retention_is_bounded_and_a_restart_and_an_export_begin_at_the_snapshot(tmp_path, station):
    async def kept(connection):
        jetstream = connection.jetstream()
        stored = (await jetstream.stream_info("OBJ_MAEDER_STORE", "$O.MAEDER_STORE.M.>")).state.subjects
        return (await jetstream.stream_info("MAEDER_LEDGER_default")).state.first_seq, len(stored)

    flags = ["--snapshot-every", "10", "--keep-decisions", "15"]
    with started(tmp_path, "gateway", arguments=flags) as system, maeder.Client(system.grpc) as client:
        client.publish(*station)
        for number in range(52):
            client.report(replace(LATE, delay=number, id=str(number)))
        before, nats = client.view(), ["--nats", system.broker.urls]
        eventually(lambda: with_nats(system.broker.urls, kept) == (36, 2))

        system.stop("gateway")
        system.start("gateway")

        assert eventually(client.view) == before
        assert client.report(replace(LATE, id="0")).duplicate_of == 2
        assert [decision.version for decision in client.decisions(0, follow=False)] == list(range(36, 54))
        with pytest.raises(maeder.InputError, match="no longer kept"):
            next(client.decisions(20))

        backup = tmp_path / "backup"
        assert command("export", backup, *nats).returncode == 0
        assert "exists already" in command("import", backup, *nats).stderr
        assert command("import", backup, "--hub", "copy", *nats).returncode == 0
        with maeder.Client(system.grpc, "copy") as copy:
            assert eventually(copy.view) == before
            assert copy.report(LATE).version == 54
        backup.write_bytes(backup.read_bytes()[:-1])
        assert "damaged or cut short" in command("import", backup, "--hub", "other", *nats).stderr
