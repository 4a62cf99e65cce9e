"""A delay on NATS is answered over gRPC."""

import json
import math
import socket
from dataclasses import replace
from datetime import UTC, datetime
from itertools import islice

import grpc
import pytest
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

import maeder
from maeder import Book, Cancel, Close, Delay, Gone, Halt, Reopen
from maeder._model import limits
from maeder._wire.addresses import split_address
from maeder.v1 import event_pb2, gateway_pb2, gateway_pb2_grpc
from support.hubs import LATE, draw, timetable, train
from support.systems import eventually, is_serving, metric, send, started, waiting_events, with_nats


def test_a_delay_from_a_plain_nats_client_is_answered_from_the_table(running, client, hub_name, station):
    client.preview(LATE, wait_for_tables=True)
    decisions = client.decisions()

    send(running, hub_name, {"train": "IC-3021", "movement": 0, "delay": 240})

    decision = next(decisions)
    assert (decision.status, decision.source, decision.version) == ("rerouted", "table", 2)
    assert (
        decision.plans[0] == client.route("IC-3021") == maeder.Hub(*station, policy="late-train").report(LATE).plans[0]
    )
    for service, milestone in (
        ("gateway", "safe_route"),
        ("builder", "graphs_ready"),
        ("planner", "tables_computed"),
        ("gateway", "tables_ready"),
    ):
        url = running.endpoints[service]["metrics"]
        eventually(lambda: metric(url, "maeder_recompute_latency_seconds_sum", hub=hub_name, milestone=milestone))  # noqa: B023
        eventually(lambda: metric(url, "maeder_ledger_lag_versions", hub=hub_name) == 0)  # noqa: B023
    gateway = running.endpoints["gateway"]["metrics"]
    assert metric(gateway, "maeder_decisions_total", hub=hub_name, status="rerouted", source="table") == 1
    assert metric(gateway, "maeder_table_pieces", hub=hub_name) > 0


def test_with_builder_and_planner_stopped_the_search_gives_the_same_answers(tmp_path, station):
    hub = maeder.Hub(*station, policy="late-train")
    with started(tmp_path) as system, maeder.Client(system.grpc) as client:
        client.publish(*station, policy="late-train")
        client.preview(LATE, wait_for_tables=True)
        stopped = [system.processes[name] for name in ("builder", "planner")]
        system.stop("builder", "planner")
        delays = [replace(LATE, delay=seconds) for seconds in (240, 700, 60)]

        decisions = [client.report(delay) for delay in delays]

    assert [process.returncode for process in stopped] == [0, 0]
    assert [decision.source for decision in decisions] == ["table", "search", "search"]
    assert [decision.plans for decision in decisions] == [hub.report(delay).plans for delay in delays]
    assert all(json.loads(line)["service"] == "planner" for line in system.log_of("planner").read_text().splitlines())


def test_protobuf_events_and_real_timestamps(running, client, hub_name):
    event = event_pb2.Event(id="x" * ord("{"), delay=event_pb2.Delay(train="IC-3021", track="platform-3"))
    event.delay.ready.timestamp.FromDatetime(ready := datetime(2026, 3, 10, 6, 14, tzinfo=UTC))

    send(running, hub_name, event.SerializeToString())

    eventually(lambda: client.version == 2)
    with grpc.insecure_channel(running.grpc) as channel:
        route = gateway_pb2_grpc.GatewayServiceStub(channel).GetRoute(
            gateway_pb2.GetRouteRequest(hub=hub_name, train="IC-3021")
        )
    assert route.plan.movements[1].steps[0].at_time.ToDatetime(UTC) == ready


def test_malformed_events_are_set_aside_and_block_nothing(running, client, hub_name):
    bad = [
        b"\xff\xfe",
        b"",
        b"{",
        {"train": "nobody", "delay": 1},
        b'{"train": "F-601", "ready": NaN}',
        {"train": "F-601", "movement": 7, "delay": 1},
    ]

    send(running, hub_name, *bad, {"train": "F-601", "delay": 60})

    eventually(lambda: waiting_events(running, hub_name) == 0)

    async def rejected(connection):
        subscription = await connection.jetstream().pull_subscribe(f"maeder.rejected.{hub_name}")
        return [json.loads(message.data)["reason"] for message in await subscription.fetch(len(bad))]

    causes = ["neither", "no known kind", "not valid JSON", "unknown train", "finite", "not 7"]
    assert all(cause in reason for cause, reason in zip(causes, with_nats(running.broker.urls, rejected), strict=True))
    url = running.endpoints["gateway"]["metrics"]
    assert [
        metric(url, "maeder_rejected_events_total", hub=hub_name, reason=r)
        for r in ("malformed", "unknown_name", "invalid")
    ] == [4, 1, 1]
    assert client.version == 2


@pytest.mark.parametrize("status", ["100", "404", "408", "503", "late"])
def test_a_header_named_status_is_not_taken_for_the_brokers_word(running, client, hub_name, status):
    send(running, hub_name, {"train": "F-601", "delay": 60}, headers={"Status": status})

    eventually(lambda: waiting_events(running, hub_name) == 0)
    assert client.version == 2


@pytest.mark.parametrize("block", [b"NATS/1.0", b"NATS/1.0 \xff\xfe\r\n\r\n", b"NATS/1.0\r\n\xff: \xfe\r\n\r\n"])
def test_an_event_with_unreadable_headers_blocks_nothing(gateway_only, block):
    system, client = gateway_only
    body = b'{"train": "F-601", "delay": 60}'
    with socket.create_connection(split_address(system.broker.urls.removeprefix("nats://"))) as wire:
        wire.sendall(b'CONNECT {"headers": true, "verbose": false}\r\n')
        wire.sendall(b"HPUB maeder.events.default %d %d\r\n%s\r\n" % (len(block), len(block + body), block + body))

        eventually(lambda: client.version == 2, 15)

    assert "broker connection lost" not in system.log_of("gateway").read_text()


def test_an_empty_booking_is_refused_even_with_a_known_id(running, client, hub_name):
    client.report(replace(LATE, id="known"))

    send(running, hub_name, event_pb2.Event(id="known", book=event_pb2.Book()).SerializeToString())

    eventually(lambda: waiting_events(running, hub_name) == 0)
    url = running.endpoints["gateway"]["metrics"]
    assert metric(url, "maeder_rejected_events_total", hub=hub_name, reason="malformed") == 1


def test_events_for_a_hub_that_does_not_exist_are_set_aside(running, hub_name):
    send(running, hub_name, {"train": "F-601", "delay": 60})

    eventually(lambda: waiting_events(running, hub_name) == 0)
    assert metric(running.endpoints["gateway"]["metrics"], "maeder_rejected_events_total", reason="unknown_hub") >= 1


def test_the_client_answers_as_the_library_does(client, station):
    hub, extra = maeder.Hub(*station, policy="late-train"), train("F-9", "east-1", 28000, "west-1", length=400)
    events = [
        Halt("IC-3019", track="west-2", until="06:41", observed_at="06:39"),
        Close("platform-4", start="07:20", end="07:30", replan=True),
        Reopen("platform-4", observed_at="07:22"),
        Delay(
            "SP-5618",
            track="platform-1",
            ready=datetime(2026, 3, 10, 7, 46, tzinfo=UTC).isoformat(),
            policy="knock-on",
            id="a",
        ),
        Delay("SP-5614", movement=1, delay=1200.0),
        Cancel("RE-8815", movement=1),
        Gone("RE-8815"),
        Book(extra),
    ]
    assert client.windows(extra) == hub.windows(extra)
    for event in events:
        assert replace(client.preview(event), source="") == replace(hub.preview(event), source="")
        assert replace(client.report(event), source="") == replace(hub.report(event), source="")
    assert (client.view(), client.slack(), client.table("F-9", 0)) == (hub.view(), hub.slack(), hub.table("F-9", 0))


def test_hubs_are_kept_apart_and_can_be_published_anew(running, client, hub_name, station):
    with maeder.Client(running.grpc, f"{hub_name}-other") as other:
        other.publish(draw("L"), timetable(train("1", "LA", 0, "LA")))
        client.report(replace(LATE, id="once"))
        assert (client.version, other.version) == (2, 1)

    client.publish(*station, replace=True)

    assert client.view() == replace(maeder.Hub(*station, policy="late-train").view(), version=3)
    again = client.report(replace(LATE, id="once"))
    assert (again.status, again.version, again.duplicate_of) == ("ignored", 3, 2)
    assert client.preview(LATE, wait_for_tables=True).source == "table"


def test_publishing_can_be_made_to_depend_on_the_version(running, hub_name, station):
    with maeder.Client(running.grpc, hub_name) as client:
        with pytest.raises(maeder.HubMovedError):
            client.publish(*station, if_version=1)
        assert client.publish(*station, if_version=0) == maeder.Publication(1, ())
        client.report(Close("platform-4", start="05:00"))

        with pytest.raises(maeder.HubMovedError, match="from version 1 to 2"):
            client.publish(*station, if_version=1)

        assert len(client.view().closures) == 1
        assert (client.publish(*station, if_version=2, replace=True).version, client.view().closures) == (3, ())


def test_errors_have_their_grpc_status_and_change_nothing(running, client, hub_name):
    def status(hub=hub_name, if_version=None, **delay):
        request = gateway_pb2.ReportRequest(
            hub=hub, event=event_pb2.Event(delay=event_pb2.Delay(**delay)), if_version=if_version
        )
        with grpc.insecure_channel(running.grpc) as channel, pytest.raises(grpc.RpcError) as caught:
            gateway_pb2_grpc.GatewayServiceStub(channel).Report(request)
        return caught.value.code().name

    assert status(train="nobody", delay=1) == status(hub="nowhere", train="F-601", delay=1) == "NOT_FOUND"
    assert status(train="F-601", delay=math.nan) == status(train="F-601" * 20_000, delay=1) == "INVALID_ARGUMENT"
    assert {status(hub=name, train="F-601", delay=1) for name in ("a.b", "*", ">", "a b", "a\r\n", "é")} == {
        "INVALID_ARGUMENT"
    }
    assert status(train="F-601", delay=1, if_version=7) == "ABORTED"
    with pytest.raises(maeder.InputError, match="cannot be placed"):
        client.publish(draw("W s1 P", stops="P"), timetable(train("1", "WA", 0, "PA"), train("2", "WA", 50, "PA")))
    assert client.version == 1


def test_health_and_reflection(running):
    assert is_serving(running.grpc)
    with grpc.insecure_channel(running.grpc) as channel:
        assert "maeder.v1.GatewayService" in ProtoReflectionDescriptorDatabase(channel).get_services()


def test_the_stream_resumes_with_no_gap_or_repeat(client):
    for seconds in range(1, 6):
        client.report(replace(LATE, delay=seconds))
    resumed = client.decisions(3)
    client.report(LATE)

    assert [decision.version for decision in islice(resumed, 4)] == [4, 5, 6, 7]
    assert [decision.status for decision in client.decisions(0, follow=False)][:2] == ["published", "rerouted"]
    with pytest.raises(maeder.InputError, match="not yet at 99"):
        next(client.decisions(99))


def test_a_timetable_larger_than_a_nats_message_is_published_and_planned(running, hub_name):
    trains = timetable(*(train(f"{n:0150}", "WA", 100 * n, "EA") for n in range(7000)))
    with maeder.Client(running.grpc, hub_name) as client:
        client.publish(draw("W s1 L s2 E"), trains, window=300)

        assert client.preview(Delay(f"{6999:0150}", delay=5), wait_for_tables=True).source == "table"

    async def stored_bytes(connection):
        return (await connection.jetstream().stream_info("OBJ_MAEDER_STORE")).state.bytes

    assert with_nats(running.broker.urls, stored_bytes) > 2**20


def test_input_beyond_the_limits_is_refused(client):
    one = train("1", "LA", 0, "LA")
    with pytest.raises(maeder.InputError, match="50001 trains are more than the limit of 50000"):
        client.publish(draw("L"), timetable(*[one] * (limits.MOST_TRAINS + 1)))
    with pytest.raises(maeder.InputError, match="257 movements are more than the limit of 256"):
        client.publish(draw("L"), timetable(replace(one, movements=one.movements * 257)))
    with pytest.raises(maeder.InputError, match="5001 parts are more than the limit of 5000"):
        client.publish(draw(*(f"t{n}" for n in range(limits.MOST_PARTS + 1))), timetable())


def test_hubs_beyond_the_limit_are_refused(tmp_path):
    async def fill(connection):
        for number in range(limits.MOST_HUBS):
            await connection.jetstream().add_stream(
                name=f"MAEDER_LEDGER_{number}", subjects=[f"maeder.ledger.{number}"], storage="memory"
            )

    with started(tmp_path, "gateway") as system, maeder.Client(system.grpc) as client:
        with_nats(system.broker.urls, fill)
        with pytest.raises(maeder.InputError, match="201 hubs are more than the limit of 200"):
            client.publish(draw("L"), timetable())
