"""The measurements of `speed.py` that go through the services. The earlier release's Python runs this file too."""

import asyncio
import json
import re
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from itertools import count, islice
from pathlib import Path

import grpc
import nats

import maeder
from koeln import reports
from maeder._bench import bare_gateway
from maeder._bench.live import LiveHub, bare_call
from maeder._bench.samples import random_delays, spread, timed
from maeder._broker import subjects
from maeder._channel import channel_options
from maeder._service.local_system import SERVICES, LocalSystem, throwaway_system
from maeder._wire.addresses import DEFAULT_HUB
from maeder._wire.events import encode_event
from maeder.v1 import decision_pb2
from maeder.v1 import gateway_pb2 as pb
from speed_inputs import SEED, extra_train, heerlen, koeln
from turns import Figures

_CALLERS = 16
_PAUSE_SECONDS = 0.5
"""Between two first reports at Köln. On the day they came 90 s apart."""
_BURST = 20_000


@contextmanager
def _live(layout: maeder.Layout, timetable: maeder.Timetable) -> Iterator[LiveHub]:
    with throwaway_system() as system, closing(LiveHub(system, layout, timetable, policy="late-train")) as hub:
        yield hub


def _peak_mb(system: LocalSystem) -> Figures:
    """Only Linux keeps the peak of another process."""
    statuses = {name: Path(f"/proc/{system.processes[name].pid}/status").read_text() for name in SERVICES}
    return {name: int(re.findall(r"VmHWM:\s*(\d+) kB", text)[0]) * 1024 / 1e6 for name, text in statuses.items()}


def reply() -> Iterator[Figures]:
    with _live(*heerlen()) as hub, bare_call(hub.system) as bare:
        while True:
            paced = {name: times["p50_s"] for name, times in hub.paced(80, SEED, bare).items()}
            yield paced | {"ratio": paced["reply"] / paced["bare_call"]}


def _from_a_crowd(address: str, method: str, requests: list[bytes]) -> tuple[float, list[bytes]]:
    """Each caller calls back to back. They send and take plain bytes, to leave the cores to the services."""
    waiting, replies = iter(requests), []

    async def caller(call: grpc.aio.UnaryUnaryMultiCallable) -> None:
        replies.extend([await call(request) for request in waiting])

    async def crowd() -> float:
        async with grpc.aio.insecure_channel(address, channel_options(address)) as channel:
            await channel.channel_ready()
            began = time.perf_counter()
            await asyncio.gather(*(caller(channel.unary_unary(method)) for _ in range(_CALLERS)))
            return time.perf_counter() - began

    return asyncio.run(crowd()), replies


def sustained() -> Iterator[Figures]:
    """The bare call then stores the replies, which are a little smaller than the ledger's entries."""
    with _live(*heerlen()) as hub:
        line = [sys.executable, "-m", bare_gateway.__name__, hub.system.broker.urls]
        with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
            address = f"127.0.0.1:{int(server.stdout.readline())}"
            while True:
                requests = [request.SerializeToString() for request in hub._requests(1000, SEED)]
                took, replies = _from_a_crowd(hub.system.grpc, "/maeder.v1.GatewayService/Report", requests)
                decisions = [pb.ReportResponse.FromString(reply).decision for reply in replies]
                committed = {each.version for each in decisions if each.status == decision_pb2.STATUS_REROUTED}
                hub.wait_for_tables()
                bare = _from_a_crowd(address, bare_gateway.METHOD, replies)[0]
                yield {"per_s": len(committed) / took, "bare_per_s": len(replies) / bare}


def prepared() -> Iterator[Figures]:
    """A bare call comes before each first report, so it too shares the cores with the planner."""
    layout, afternoon = koeln()
    while True:
        with throwaway_system() as system, bare_call(system) as bare, maeder.Client(system.grpc, timeout=600) as client:
            client.publish(layout, afternoon, policy="least-delay")
            time.sleep(10 * _PAUSE_SECONDS)
            answers, baseline = [], []
            for delay in reports(afternoon):
                request = pb.ReportRequest(hub=DEFAULT_HUB, event=encode_event(delay))
                if delay.movement != 0:
                    client._stub.Report(request)
                    continue
                time.sleep(_PAUSE_SECONDS / 2)
                baseline.append(timed(partial(bare, request.SerializeToString()))[0])
                time.sleep(_PAUSE_SECONDS / 2)
                took, response = timed(partial(client._stub.Report, request))
                answers += [took] * (response.decision.source == decision_pb2.SOURCE_TABLE)
        own, plain = spread(answers), spread(baseline)
        yield own | {f"{key} ratio": own[key] / plain[key] for key in own} | {"share": len(answers) / len(baseline)}


def tables() -> Iterator[Figures]:
    with _live(*koeln("koeln-500")) as hub:
        while True:
            times = []
            for request in hub._requests(6, SEED):
                hub._stub.Report(request)
                soon = timed(hub.wait_for_tables)[0]
                # A delay that no table covers waits for the whole window.
                far = maeder.Delay(request.event.delay.train, movement=request.event.delay.movement, delay=7300)
                times.append((soon, soon + timed(partial(hub._client.preview, far, wait_for_tables=True))[0]))
            soon, whole = (spread(each)["p50_s"] for each in zip(*times, strict=True))
            yield {"soon": soon, "whole": whole, "publish": hub.publish_s + hub.first_tables_s} | _peak_mb(hub.system)


def beside() -> Iterator[Figures]:
    """The slowest report while another caller does something long at Köln."""
    layout, afternoon = koeln()
    with _live(layout, afternoon) as hub, maeder.Client(hub.system.grpc, timeout=600) as other:

        def slowest_during(work: Callable[[], object]) -> float:
            requests, times = hub._requests(40, SEED), []
            (thread := threading.Thread(target=work)).start()
            while requests and (thread.is_alive() or not times):
                times.append(timed(partial(hub._stub.Report, requests.pop(0)))[0])
            thread.join()
            for request in requests:
                hub._stub.Report(request)
            hub.wait_for_tables()
            return max(times)

        for turn, train in enumerate(afternoon.trains[::20]):
            extra = extra_train(train, f"extra-{turn}", 5 * 3600)
            more = replace(afternoon, trains=(extra,), routes=())
            yield {
                "slack": slowest_during(other.slack),
                "merge": slowest_during(partial(other.publish, layout, more, merge=True)),
            }


def burst() -> Iterator[Figures]:
    """All are waiting when the hub is published, which is the worst case."""
    (layout, day), subject = heerlen(), f"{subjects.EVENTS}.{DEFAULT_HUB}"

    async def send(url: str, payloads: list[bytes]) -> None:
        async with await nats.connect(url) as connection:
            for payload in payloads[:-1]:
                await connection.publish(subject, payload)
            await connection.jetstream(timeout=60).publish(subject, payloads[-1])

    for seed in count():
        delays = islice(random_delays(replace(day, trains=day.trains[:50]), seed), _BURST)
        payloads = [json.dumps({"train": d.train, "movement": 0, "delay": d.delay / 10}).encode() for d in delays]
        payloads[-1] = json.dumps({"train": day.trains[-1].name, "movement": 0, "delay": 60}).encode()
        with throwaway_system() as system, maeder.Client(system.grpc, timeout=600) as client:
            asyncio.run(send(system.broker.urls, payloads))
            client.publish(layout, day, policy="late-train")
            decisions, began = client.decisions(1), time.perf_counter()
            first = timed(partial(next, decisions))[0]
            next(each for each in decisions if each.train == day.trains[-1].name)
            figures = {"first": first, "all": time.perf_counter() - began}
        yield figures
