"""A gateway takes reports while it reads a hub or works out a merge."""

import asyncio
import threading
from dataclasses import replace

import pytest

import maeder
from maeder._broker.connection import Broker, BrokerSettings
from maeder._hub.queries.viewing import view
from maeder._hub.timetabling import merging
from maeder_delay_gateway.decider import Decider
from maeder_delay_gateway.publisher import Publisher
from maeder_delay_gateway.snapshots import Retention
from support.hubs import LATE


async def during(system, slow, event):
    """`slow` is given a decider, and a function to call in its thread. The event is reported within that call."""
    broker, begun, may_end = Broker(BrokerSettings(system.broker.urls)), threading.Event(), threading.Event()

    def pause():
        begun.set()
        assert may_end.wait(30)

    await broker.connect("test")
    try:
        decider = Decider(broker, "default", Retention(1000, 1000))
        task = asyncio.create_task(slow(decider, pause))
        assert await asyncio.to_thread(begun.wait, 30)
        decision = await decider.report(event, asked_by="test")
        may_end.set()
        return decision.version, await task, await decider.read(view)
    finally:
        await broker.close()


def test_a_report_is_answered_while_the_hub_is_being_read(gateway_only):
    def read(decider, pause):
        return decider.read(lambda state: pause() or state.version)

    reported, read_at, after = asyncio.run(during(gateway_only[0], read, LATE))

    assert (read_at, reported, after.version) == (1, 2, 2)


@pytest.mark.parametrize("event", [LATE, maeder.Close("platform-1", start="12:00", end="13:00")], ids=repr)
def test_a_merge_is_stored_with_the_report_that_came_meanwhile(gateway_only, station, event):
    (system, client), (layout, timetable) = gateway_only, station
    hub, like = maeder.Hub(layout, timetable, policy="late-train"), timetable.trains[-1]
    later = tuple(replace(movement, start=movement.start + 7200) for movement in like.movements)
    more = replace(timetable, trains=(replace(like, name="later", movements=later),))

    def merge(decider, pause):
        return Publisher(decider).merge(
            lambda mirror, base: (merging.merge(mirror, base, more), pause())[0], None, "test"
        )

    reported, publication, after = asyncio.run(during(system, merge, event))

    assert (reported, publication) == (hub.report(event).version, hub.merge(more))
    assert after == client.view() == hub.view()


@pytest.mark.parametrize("policy", ["late-train", "knock-on"])
def test_an_answer_that_waits_for_tables_gets_those_for_long_delays_too(client, policy):
    for delay in 60, 5000:
        assert client.preview(replace(LATE, delay=delay, policy=policy), wait_for_tables=True).source == "table"


def test_a_view_can_leave_out_the_other_trains(client):
    client.report(LATE)
    whole, one, none = client.view(), client._view_of("ic-3021"), client._view_of("")

    assert (one.plans, none.plans, none.layout) == ((client.route("IC-3021"),), (), whole.layout)
    assert one.visits == tuple(visit for visit in whole.visits if visit.train == "IC-3021")


def test_a_preview_knows_the_ids_of_earlier_events(client):
    client.report(once := replace(LATE, id="once", policy="least-delay"))

    assert client.preview(once).duplicate_of == 2
    assert client.preview(maeder.Undo(event="once")).plans[0].movements[0].late == 0
