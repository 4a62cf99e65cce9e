"""Too many callers, and subscribers that cannot keep up."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import grpc
import pytest

import maeder
from maeder.v1 import event_pb2, gateway_pb2, gateway_pb2_grpc
from support.hubs import LATE
from support.systems import eventually


def test_overload_is_refused_at_once(relayed):
    _, client, relay = relayed
    released = threading.Event()
    relay.from_broker = lambda data: released.wait() and data

    def report(number):
        try:
            return client.report(replace(LATE, id=str(number))).status
        except maeder.UnavailableError as error:
            released.set()
            return str(error)

    with ThreadPoolExecutor(12) as pool:
        outcomes = list(pool.map(report, range(12)))

    refused = [outcome for outcome in outcomes if "RESOURCE_EXHAUSTED" in outcome]
    assert 1 <= len(refused) <= 4
    assert client.version == 1 + 12 - len(refused)


def test_readers_cannot_crowd_out_a_report(relayed):
    system, client, _ = relayed
    event = event_pb2.Event(delay=event_pb2.Delay(train="F-601", delay=1))
    with grpc.insecure_channel(system.grpc) as channel:
        preview = gateway_pb2_grpc.GatewayServiceStub(channel).Preview
        # With no planner, these wait for good.
        waiting = [preview.future(gateway_pb2.PreviewRequest(event=event, wait_for_tables=True)) for _ in range(9)]
        refused = eventually(lambda: [call for call in waiting if call.done()])

        assert (refused[0].code(), client.report(LATE).version) == (grpc.StatusCode.RESOURCE_EXHAUSTED, 2)


def test_a_slow_subscriber_is_dropped_and_delays_nobody(gateway_only):
    system, client = gateway_only
    small_window = [("grpc.http2.bdp_probe", 0), ("grpc.http2.lookahead_bytes", 1024)]
    with grpc.insecure_channel(system.grpc, small_window) as channel:
        stream = gateway_pb2_grpc.GatewayServiceStub(channel).WatchDecisions(gateway_pb2.WatchDecisionsRequest())
        stream.initial_metadata()
        for number in range(1150):
            client.report(replace(LATE, delay=number % 2))
        heard = []
        with pytest.raises(grpc.RpcError) as caught:
            heard.extend(response.decision.version for response in stream)

    assert caught.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
    assert f"resume after version {heard[-1]}" in caught.value.details()
    assert heard + [decision.version for decision in client.decisions(heard[-1], follow=False)] == list(range(2, 1152))
