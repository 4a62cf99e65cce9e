"""Hands each message to its hub's planner."""

import asyncio
from contextlib import suppress

from nats.aio.msg import Msg

from maeder._broker import subjects
from maeder._broker.connection import BROKER_ERRORS
from maeder._broker.hub_set import HubSet, committed_version
from maeder._broker.payload_store import PayloadStore
from maeder._service import metrics
from maeder._service.process import Process
from maeder._wire.addresses import hub_name
from maeder.v1 import storage_pb2 as pb
from maeder_planner.hub_planner import HubPlanner
from maeder_planner.hub_preparer import HubPreparer
from maeder_planner.planner_group import PlannerGroup


async def serve(process: Process) -> None:
    await process.connect()
    broker = process.broker
    planners: dict[str, HubPlanner] = {}
    running: dict[str, list[asyncio.Task[None]]] = {}
    payloads = PayloadStore(broker, lasting=False)

    def wake_all() -> None:
        for planner in planners.values():
            planner.due.set()
        for preparer in preparers.by_name.values():
            preparer.due.set()

    def planner_for(message: Msg) -> HubPlanner:
        hub = hub_name(subjects.hub_of(message.subject))
        if hub not in planners:
            planners[hub] = HubPlanner(broker, hub, group)
            running[hub] = [tasks.create_task(planners[hub].run()), tasks.create_task(let_go_when_outlived(hub))]
        return planners[hub]

    def let_go(hub: str) -> None:
        if planners.pop(hub, None):
            for task in running.pop(hub):
                task.cancel()
            metrics.forget_hub(hub)

    async def let_go_when_outlived(hub: str) -> None:
        await planners[hub].until_outlived()
        let_go(hub)

    async def on_deleted(message: Msg) -> None:
        let_go(subjects.hub_of(message.subject))
        await preparers.on_deleted(message)

    async def on_graph(message: Msg) -> None:
        with suppress(*BROKER_ERRORS):
            planner_for(message).receive(pb.GraphUpdate.FromString(await payloads.unpack(message.data)))

    async def on_request(message: Msg) -> None:
        planner_for(message).resend(pb.TableRequest.FromString(message.data).trains[:])

    async def on_commit(message: Msg) -> None:
        await preparers.on_commit(message)
        planner_for(message).ledger_version = committed_version(message)

    async def on_prepared_request(message: Msg) -> None:
        preparer = preparers.add(hub_name(subjects.hub_of(message.subject)))
        if message.data == subjects.SEND_ALL:
            preparer.resend()

    async def on_prepared(message: Msg) -> None:
        if preparer := preparers.by_name.get(subjects.hub_of(message.subject)):
            await preparer.receive(message.data)

    group = PlannerGroup(broker, wake_all)
    async with asyncio.TaskGroup() as tasks:
        preparers = HubSet(
            broker, tasks, lambda hub: HubPreparer(broker, hub, group), metrics.forget_hub, follows_all=False
        )
        await broker.nats.subscribe(f"{subjects.PREPARED_REQUESTS}.*", cb=on_prepared_request)
        await broker.nats.subscribe(f"{subjects.PREPARED}.*", cb=on_prepared)
        await broker.nats.subscribe(f"{subjects.GRAPHS}.*", cb=on_graph)
        await broker.nats.subscribe(f"{subjects.TABLE_REQUESTS}.*", cb=on_request)
        await broker.nats.subscribe(f"{subjects.COMMITTED}.*", cb=on_commit)
        await broker.nats.subscribe(f"{subjects.DELETED}.*", cb=on_deleted)
        metrics.READY.set_function(lambda: broker.nats.is_connected)
        await group.run()
