"""Measures through a throwaway broker and the three services."""

import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import grpc
import psutil

from maeder._bench import bare_gateway
from maeder._bench.samples import commits, spread, timed
from maeder._channel import channel_options
from maeder._client import Client
from maeder._hub.events import Delay
from maeder._hub.hub import Hub
from maeder._model.errors import MaederError
from maeder._model.layout import Layout
from maeder._model.plans import TrainPlan
from maeder._model.policy import Policy
from maeder._model.timetable import Timetable
from maeder._service.local_system import SERVICES, LocalSystem, throwaway_system
from maeder._wire.addresses import DEFAULT_HUB
from maeder._wire.answers import decode_decision
from maeder._wire.events import encode_event
from maeder.v1 import gateway_pb2 as pb
from maeder.v1.gateway_pb2_grpc import GatewayServiceStub

_WARM_UP = 20
_ROUNDS = 5


@contextmanager
def bare_call(system: LocalSystem) -> Iterator[Callable[[bytes], bytes]]:
    command = [sys.executable, "-m", bare_gateway.__name__, system.broker.urls]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, process_group=0) as server:
        assert server.stdout is not None
        address = f"127.0.0.1:{int(server.stdout.readline())}"
        with grpc.insecure_channel(address, channel_options(address)) as channel:
            call: grpc.UnaryUnaryMultiCallable[bytes, bytes] = channel.unary_unary(bare_gateway.METHOD)
            yield call


def memory_mb(system: LocalSystem) -> dict[str, float]:
    return {name: psutil.Process(system.processes[name].pid).memory_info().rss / 1e6 for name in SERVICES}


class LiveHub:
    """One published hub. Calls go through the plain generated stub, as the baseline's do."""

    def __init__(
        self, system: LocalSystem, layout: Layout, timetable: Timetable, hub: str = DEFAULT_HUB, **settings: Any
    ) -> None:
        self.system, self.hub = system, hub
        self._client = Client(system.grpc, hub, timeout=600)
        self._stub = GatewayServiceStub(self._client._channel)
        self._publish = partial(self._client.publish, layout, timetable, replace=True, **settings)
        self._twin = partial(Hub, layout, timetable, engine="search", **settings)
        self._timetable = timetable
        self.publish_s = timed(self._publish)[0]
        self.first_tables_s = timed(self.wait_for_tables)[0]
        self._chooser, self._judge = self._twin(), self._twin()
        self.reported = 0

    def close(self) -> None:
        self._client.close()

    def wait_for_tables(self) -> None:
        probe = Delay(self._timetable.trains[0].name, movement=0, delay=0)
        self._stub.Preview(
            pb.PreviewRequest(hub=self.hub, event=encode_event(probe), wait_for_tables=True), timeout=600
        )

    def _requests(self, count: int, seed: int) -> list[pb.ReportRequest]:
        delays = commits(self._chooser, count, seed + self.reported)
        self.reported += len(delays)
        return [pb.ReportRequest(hub=self.hub, event=encode_event(delay)) for delay in delays]

    def _cross_check(self, responses: list[pb.ReportResponse]) -> None:
        """Under least-delay, an answer that was prepared may rightly differ from one that is searched now."""
        if self._judge._state.settings.policy == "least-delay":
            return
        for decision in (decode_decision(response.decision) for response in responses):
            assert decision.event is not None
            if self._judge.report(decision.event).plans != decision.plans:
                raise MaederError(f"the services and rSIPP disagree on {decision.event}")

    def paced(self, count: int, seed: int, bare: Callable[[bytes], bytes]) -> dict[str, Any]:
        """Each report waits for the tables of the one before. A bare call alternates with it, on the same broker."""
        replies, tables, baseline, responses = [], [], [], []
        for request in self._requests(count + _WARM_UP, seed):
            baseline.append(timed(partial(bare, request.SerializeToString()))[0])
            took, response = timed(partial(self._stub.Report, request))
            replies.append(took)
            tables.append(timed(self.wait_for_tables)[0])
            responses.append(response)
        self._cross_check(responses)
        series = {"reply": replies, "bare_call": baseline, "commit_to_tables": tables}
        return {name: spread(times[_WARM_UP:] or times) for name, times in series.items()}

    def sustained(self, count: int, seed: int, bare: Callable[[bytes], bytes]) -> dict[str, float]:
        """One caller reports back to back. Rounds alternate with the baseline, so both see the same machine."""
        requests = self._requests(count, seed)
        own = baseline = catching_up = 0.0
        responses: list[pb.ReportResponse] = []
        for first in range(0, len(requests), size := max(1, len(requests) // _ROUNDS)):
            batch = requests[first : first + size]
            baseline += timed(partial(list, map(bare, [request.SerializeToString() for request in batch])))[0]
            own += timed(partial(responses.extend, map(self._stub.Report, batch)))[0]
            catching_up = max(catching_up, timed(self.wait_for_tables)[0])
        self._cross_check(responses)
        return {"per_s": len(requests) / own, "bare_per_s": len(requests) / baseline, "catch_up_s": catching_up}

    def recompute_everything(self, count: int) -> dict[str, float]:
        """From the commit of a whole new timetable to all its tables at the gateway."""
        times = []
        for _ in range(count):
            self._publish()
            times.append(timed(self.wait_for_tables)[0])
        self._chooser, self._judge = self._twin(), self._twin()
        return spread(times)


def measure(
    layout: Layout,
    timetable: Timetable,
    routes: Sequence[TrainPlan],
    window: float,
    delays: int,
    seed: int,
    policy: Policy,
) -> dict[str, Any]:
    with throwaway_system() as system, bare_call(system) as bare:
        hub = LiveHub(system, layout, timetable, routes=routes, window=window, policy=policy)
        try:
            figures = hub.paced(max(10, delays // 5), seed, bare) | {"sustained": hub.sustained(delays, seed, bare)}
            return figures | {"memory_mb": memory_mb(system), "recompute_everything": hub.recompute_everything(5)}
        finally:
            hub.close()
