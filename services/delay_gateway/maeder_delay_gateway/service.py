"""Wires the gateway: gRPC in front, the broker behind."""

import asyncio
from dataclasses import dataclass

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection
from nats.aio.msg import Msg

from maeder._broker import subjects
from maeder._broker.durability import require_syncing
from maeder._broker.hub_set import HubSet
from maeder._model import limits
from maeder._model.errors import UnavailableError
from maeder._service.metrics import READY, forget_hub
from maeder._service.process import Process
from maeder._wire.addresses import join_address, split_address
from maeder.v1 import gateway_pb2, gateway_pb2_grpc
from maeder_delay_gateway.access import Access
from maeder_delay_gateway.api import MOST_SUBSCRIBERS, Api
from maeder_delay_gateway.hub_service import HubService
from maeder_delay_gateway.queue_watch import QueueWatch
from maeder_delay_gateway.snapshots import Retention
from maeder_delay_gateway.store_watch import StoreWatch
from maeder_delay_gateway.sweeper import sweep

_SERVICE = gateway_pb2.DESCRIPTOR.services_by_name["GatewayService"].full_name
_HEALTH_SECONDS = 0.1
_GRACE_SECONDS = 1


@dataclass(frozen=True, slots=True)
class GatewaySettings:
    listen: str
    access: Access
    retention: Retention
    most_calls: int
    telemetry_only: bool


def _listen(settings: GatewaySettings) -> tuple[grpc.aio.Server, str]:
    server = grpc.aio.server(
        options=[
            ("grpc.max_receive_message_length", limits.LARGEST_MESSAGE_BYTES),
            ("grpc.so_reuseport", 0),  # else a second gateway would silently share the port
            ("grpc.http2.min_ping_interval_without_data_ms", 5000),
            ("grpc.http2.max_pings_without_data", 0),
            ("grpc.keepalive_time_ms", 30_000),
        ],
        maximum_concurrent_rpcs=2 * (2 * settings.most_calls + MOST_SUBSCRIBERS),
    )
    credentials = settings.access.server_credentials(settings.listen)
    try:
        if credentials is None:
            port = server.add_insecure_port(settings.listen)
        else:
            port = server.add_secure_port(settings.listen, credentials)
    except RuntimeError:
        raise UnavailableError(
            f"cannot listen on {settings.listen}: it is in use, or the TLS files are wrong"
        ) from None
    return server, join_address(split_address(settings.listen)[0], port)


async def serve(process: Process, settings: GatewaySettings) -> None:
    broker = process.broker
    server, address = _listen(settings)
    checks, streams_exist = health.aio.HealthServicer(), asyncio.Event()

    store, queues = StoreWatch(broker), QueueWatch(broker)

    async def on_tables(message: Msg) -> None:
        if hub := hubs.by_name.get(subjects.hub_of(message.subject)):
            hub.decider.tables.receive(message.data)

    async def on_prepared(message: Msg) -> None:
        if hub := hubs.by_name.get(subjects.hub_of(message.subject)):
            hub.prepared.receive(message.data)

    async def report_health() -> None:
        reported = None
        while True:
            if (ready := hubs.ready and streams_exist.is_set() and not store.fault) != reported:
                READY.set(reported := ready)
                for name in ("", _SERVICE):
                    await checks.set(name, "SERVING" if ready else "NOT_SERVING")
            await asyncio.sleep(_HEALTH_SECONDS)

    async with asyncio.TaskGroup() as tasks:
        hubs = HubSet(
            broker,
            tasks,
            lambda hub: HubService(broker, hub, queues, settings.retention, settings.telemetry_only),
            forget_hub,
        )
        api = Api(broker, hubs, settings.access, settings.most_calls)
        gateway_pb2_grpc.add_GatewayServiceServicer_to_server(api, server)
        health_pb2_grpc.add_HealthServicer_to_server(checks, server)
        names = [_SERVICE, health_pb2.DESCRIPTOR.services_by_name["Health"].full_name, reflection.SERVICE_NAME]
        reflection.enable_server_reflection(names, server)
        tasks.create_task(report_health())
        await server.start()
        try:
            await process.connect(grpc=address)
            await require_syncing(broker)
            await broker.nats.subscribe(f"{subjects.TABLES}.*", cb=on_tables)
            await broker.nats.subscribe(f"{subjects.PREPARED}.*", cb=on_prepared)
            tasks.create_task(sweep(broker, hubs.by_name.__contains__, streams_exist))
            tasks.create_task(queues.run(hubs.by_name))
            tasks.create_task(store.run())
            await hubs.run()
        finally:
            await checks.enter_graceful_shutdown()
            await server.stop(_GRACE_SECONDS)
