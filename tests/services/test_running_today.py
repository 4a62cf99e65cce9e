"""A hub whose day is today, used with no options."""

import time
from dataclasses import replace
from datetime import UTC, datetime

import pytest

import maeder
from maeder import Cancel, Close, Delay, Hub, Platform
from support.hubs import LATE, STATION, loop, timetable, train
from support.systems import command, eventually, metric, send, started


@pytest.fixture
def today():
    """Train 1 has stood on P for ten minutes, and train 2 on Q. Returns the files, and the real time on their clock."""
    calendar = maeder.Calendar(datetime.now(UTC).date(), "UTC")

    def now():
        return time.time() - calendar.origin.timestamp()

    at = round(now())
    trains = (
        train(name, "WA", at - 660 + 60 * k, goal, at + 900 + 60 * k, "EA")
        for k, (name, goal) in enumerate([("1", "PA"), ("2", "QA")])
    )
    return (loop(), timetable(*trains, calendar=calendar)), now


@pytest.fixture(params=["library", "gateway"])
def hub(request, today, hub_name):
    if request.param == "library":
        yield Hub(*today[0])
        return
    with maeder.Client(request.getfixturevalue("running").grpc, hub_name) as client:
        client.publish(*today[0])
        yield client


def test_an_order_with_no_time_does_not_rewrite_the_past(hub):
    with pytest.raises(maeder.InputError, match="too late"):
        hub.report(Platform("1", track="Q", movement=0))

    came_in = hub.route("2").movements[0].arrival
    assert hub.report(Cancel("2")).plans[0].movements[0].arrival == came_in


def test_an_event_is_stamped_with_the_real_time_and_a_given_time_is_kept(hub, today):
    _, now = today
    before = now()
    decision = hub.report(Close("Q"))

    assert before - 1e-3 <= decision.event.observed_at == hub.view().closures[0].start <= now()
    assert hub.report(Delay("1", movement=1, delay=5, observed_at=round(before))).event.observed_at == round(before)


def test_an_order_outranks_a_report_from_a_clock_that_runs_ahead(hub, today):
    hub.report(Delay("1", movement=1, delay=60, observed_at=today[1]() + 120))

    assert hub.report(Delay("1", movement=1, delay=300)).plans[0].movements[1].late == 300


def test_a_hub_of_another_day_stamps_nothing(station):
    assert Hub(*station).report(LATE).event == LATE


def test_an_event_that_waited_in_the_queue_happened_when_it_was_stored_and_the_ledger_replays(tmp_path, today):
    files, now = today
    with started(tmp_path, "gateway") as system, maeder.Client(system.grpc) as client:
        client.publish(*files)
        system.stop("gateway")
        before = now()
        send(system, "default", {"type": "close", "part": "E", "end": "+30m"})
        stored = now()
        system.start("gateway")
        eventually(lambda: client.version == 2)
        (decision,), view = client.decisions(1, follow=False), client.view()

    assert before - 0.1 < decision.event.observed_at < stored + 0.1
    again = Hub(*files)
    again.report(decision.event)
    assert again.view() == view


def test_a_hub_that_has_decided_anything_is_replaced_only_on_request(running, client, hub_name, station):
    publish = (
        "publish",
        STATION / "layout.json",
        STATION / "timetable.json",
        "--hub",
        hub_name,
        "--server",
        running.grpc,
    )
    assert command(*publish).returncode == 0
    client.report(Close("platform-4"))
    before = client.view()

    refused = command(*publish)

    assert (refused.returncode, "--merge" in refused.stderr, "--replace" in refused.stderr) == (2, True, True)
    assert command(*publish, "--merge", "--replace").returncode == 2
    assert client.view() == before
    assert command(*publish, "--replace").returncode == 0
    assert client.view().closures == ()


def test_a_merged_timetable_is_not_dropped_by_a_plain_publish(client, station):
    layout, day = station
    client.publish(layout, replace(day, trains=(train("X", "west-2", 80_000, "east-2"),)), merge=True)

    with pytest.raises(maeder.InputError, match="--replace"):
        client.publish(*station)


def test_a_new_hub_has_least_delay_and_an_old_one_keeps_its_policy(running, hub_name, station):
    with maeder.Client(running.grpc, hub_name) as client:
        policies = []
        for asked in {}, {"policy": "knock-on"}, {}, {"replace": True}, {"merge": True}:
            client.publish(*station, **asked)
            policies.append(client.view().policy)

    assert policies == ["least-delay", *["knock-on"] * 4]


def test_a_decision_that_needed_no_route_does_not_count_as_prepared(running, client, hub_name):
    client.report(Close("yard-1", start="23:00"))

    counts = [
        metric(running.endpoints["gateway"]["metrics"], "maeder_decisions_total", hub=hub_name, source=source)
        for source in ("table", "none")
    ]
    assert counts == [0, 1]
