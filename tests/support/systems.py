"""Real processes, and waiting on conditions."""

import asyncio
import json
import subprocess
import sys
import time
from contextlib import contextmanager

import grpc
import nats
from grpc_health.v1 import health_pb2, health_pb2_grpc
from prometheus_client.parser import text_string_to_metric_families

import maeder
from maeder._service.local_system import LocalSystem, read_metrics


@contextmanager
def started(directory, *names, arguments=()):
    with LocalSystem(directory) as system:
        system.start(*names, arguments=arguments)
        yield system


def eventually(condition, seconds=60):
    """Polls until the condition gives something true, and returns that."""
    deadline, failure = time.monotonic() + seconds, None
    while time.monotonic() < deadline:
        try:
            if result := condition():
                return result
        except (maeder.UnavailableError, OSError) as error:
            failure = error
        time.sleep(0.02)
    raise AssertionError(f"the condition did not come true in {seconds} s") from failure


def with_nats(url, work, **options):
    """Runs `work(connection)` with a plain NATS client, as any other program would."""

    async def run():
        connection = await nats.connect(url, allow_reconnect=False, **options)
        try:
            return await work(connection)
        finally:
            await connection.close()

    return asyncio.run(run())


def send(system, hub, *payloads, headers=None):
    async def publish(connection):
        for payload in payloads:
            data = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
            await connection.jetstream().publish(f"maeder.events.{hub}", data, headers=headers)

    with_nats(system.broker.urls, publish)


def waiting_events(system, hub):
    async def count(connection):
        info = await connection.jetstream().stream_info("MAEDER_EVENTS", f"maeder.events.{hub}")
        return sum((info.state.subjects or {}).values())

    return with_nats(system.broker.urls, count)


def metric(url, name, **labels):
    samples = (s for family in text_string_to_metric_families(read_metrics(url)) for s in family.samples)
    values = [sample.value for sample in samples if sample.name == name and labels.items() <= sample.labels.items()]
    return sum(values) if values else None


def is_serving(address):
    with grpc.insecure_channel(address) as channel:
        reply = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), timeout=10)
    return reply.status == health_pb2.HealthCheckResponse.SERVING


def command(*arguments, **options):
    line = [sys.executable, "-m", "maeder", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, check=False, **options)
