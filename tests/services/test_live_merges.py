"""Merging into a running hub."""

import json
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pytest

import maeder
from maeder._broker.transfer import open_export
from maeder._formats.timetable.timetable_json import timetable_json
from maeder._hub.queries.viewing import view
from maeder._wire import storage
from support.hubs import LATE, STATION, loop
from support.systems import command, eventually, send


def next_day(timetable):
    """Without the trains that begin or end in the yard, whose tracks are taken overnight."""
    calendar = timetable.calendar
    trains = tuple(t for t in timetable.trains if "yard" not in t.movements[0].origin + t.movements[-1].goal)
    return replace(
        timetable, trains=trains, calendar=replace(calendar, service_date=calendar.service_date + timedelta(1))
    )


def test_the_next_day_reaches_the_tables_the_events_and_the_export(running, client, hub_name, station, tmp_path):
    (layout, timetable), hub = station, maeder.Hub(*station, policy="late-train")
    tomorrow = next_day(timetable)
    assert client.report(LATE).plans == hub.report(LATE).plans

    assert client.publish(layout, tomorrow, merge=True) == hub.merge(tomorrow)

    run = f"IC-3021@{tomorrow.calendar.service_date}"
    ready = tomorrow.calendar.datetime_at(
        hub.route("IC-3021@" + str(timetable.calendar.service_date)).movements[0].departure
    )
    event = maeder.Delay("IC-3021", movement=0, ready=ready.isoformat())
    decision = client.preview(event, wait_for_tables=True)
    assert (decision.train, decision.source) == (run, "table")
    send(running, hub_name, {"train": "IC-3021", "movement": 0, "ready": event.ready})
    hub.report(event)
    eventually(lambda: client.version == 4)
    assert client.route(run) == hub.route(run)
    assert command("export", tmp_path / "hub", "--hub", hub_name, "--nats", running.broker.urls).returncode == 0
    export = open_export((tmp_path / "hub").read_bytes(), "hub")
    assert (export.format, view(storage.restore(export.snapshot))) == (storage.FORMAT, hub.view())


def test_a_merge_that_is_refused_changes_nothing(client, station):
    layout, timetable = station

    with pytest.raises(maeder.InputError, match="keeps the hub's layout"):
        client.publish(loop(), timetable, merge=True)
    with pytest.raises(maeder.InputError, match="keeps the hub's policy"):
        client.publish(layout, timetable, merge=True, policy="knock-on")
    with pytest.raises(maeder.HubMovedError):
        client.publish(layout, timetable, merge=True, if_version=7)
    assert client.version == 1


def test_the_command_publishes_a_new_hub_and_then_merges(running, hub_name, station, tmp_path):
    (tmp_path / "day.json").write_text(json.dumps(timetable_json(next_day(station[1]))))
    line = "publish", STATION / "layout.json", tmp_path / "day.json", "--merge", "--json"
    where = "--hub", hub_name, "--server", running.grpc

    first = json.loads(command(*line, *where, "--service-date", "2024-06-03").stdout)
    second = json.loads(command(*line, *where, "--service-date", "2024-06-04").stdout)

    with maeder.Client(running.grpc, hub_name) as client:
        assert (second["version"], len(client.view().plans)) == (2, 2 * first["trains"])


def test_an_export_of_the_first_release_takes_a_merge(running, hub_name):
    export = Path(__file__).parent / "format-1" / "hub.maeder"
    assert command("import", export, "--hub", hub_name, "--nats", running.broker.urls).returncode == 0
    with maeder.Client(running.grpc, hub_name) as client:
        before = client.view()
        model = next(train for train in before.timetable.trains if train.name == "F-601")
        extra = replace(model, name="extra", movements=tuple(replace(m, start=m.start + 900) for m in model.movements))
        layout = maeder.read_layout(STATION / "layout.json")

        client.publish(layout, replace(before.timetable, trains=(extra,)), merge=True)

        after = client.view()
    assert (after.plans[:-1], after.closures, after.plans[-1].train) == (before.plans, before.closures, "extra")
