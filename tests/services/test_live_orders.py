"""Platform changes and reinstatements on a running hub."""

import json

import maeder
from maeder import Cancel, Platform, Reinstate
from maeder._broker.transfer import open_export
from maeder._hub.queries.viewing import view
from maeder._wire import storage
from support.hubs import LATE, STATION
from support.systems import command, eventually, send

ORDERS = [Platform("IC-3021", track="4"), Cancel("RE-8815"), Reinstate("RE-8815")]
AS_JSON = [
    {"type": "platform", "train": "IC-3021", "track": 4},
    {"type": "cancel", "train": "RE-8815"},
    {"type": "reinstate", "train": "RE-8815"},
]


def test_orders_over_grpc_reach_the_tables_and_the_export(running, client, hub_name, station, tmp_path):
    hub = maeder.Hub(*station, policy="late-train")

    assert [client.report(event) for event in ORDERS] == [hub.report(event) for event in ORDERS]

    decision = client.preview(LATE, wait_for_tables=True)
    assert (decision, decision.source) == (hub.preview(LATE), "table")
    assert decision.plans[0].movements[0].goal.startswith("platform-4")
    assert command("export", tmp_path / "hub", "--hub", hub_name, "--nats", running.broker.urls).returncode == 0
    export = open_export((tmp_path / "hub").read_bytes(), "hub")
    assert (export.format, view(storage.restore(export.snapshot))) == (storage.FORMAT, hub.view())


def test_orders_over_nats(running, client, hub_name):
    send(running, hub_name, *AS_JSON)

    eventually(lambda: client.version == 4)
    assert [decision.status for decision in client.decisions(1, follow=False)] == ["rerouted", "cancelled", "rerouted"]


def test_orders_on_the_command_line_and_in_a_replay(running, client, hub_name, tmp_path):
    where = "--hub", hub_name, "--server", running.grpc
    lines = ("platform", "IC-3021", "--track", "4", "--movement", "0"), ("cancel", "RE-8815"), ("reinstate", "RE-8815")
    (tmp_path / "events.jsonl").write_text("\n".join(map(json.dumps, AS_JSON)))

    live = [json.loads(command(*line, *where, "--json").stdout) for line in lines]
    replay = command("replay", STATION / "layout.json", STATION / "timetable.json", tmp_path / "events.jsonl", "--json")

    assert [json.loads(line)["plans"] for line in replay.stdout.splitlines()] == [answer["plans"] for answer in live]
    assert client.route("IC-3021").movements[0].goal.startswith("platform-4")
