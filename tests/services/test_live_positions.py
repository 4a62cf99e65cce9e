"""Positions through the real services."""

import time
from datetime import UTC, datetime

import maeder
from maeder_delay_gateway.overdue_watch import OverdueWatch
from support.hubs import LATE, loop, timetable, train
from support.systems import command, eventually, metric, send, started


def test_a_position_that_agrees_leaves_every_table_in_use(tmp_path, station):
    with started(tmp_path) as system, maeder.Client(system.grpc, hub="seen") as client:
        client.publish(*station)
        client.preview(LATE, wait_for_tables=True)
        system.stop("builder", "planner")  # so a table that is outdated stays so
        step, decisions = client.route("IC-3021").movements[0].steps[1], client.decisions()

        send(system, "seen", {"type": "position", "train": "IC-3021", "part": step.part, "observed_at": step.at})

        decision = next(decisions)
        assert (decision.status, decision.source, decision.version) == ("unchanged", "table", 2)
        assert client.preview(maeder.Delay("IC-3021", movement=1, delay=60)).source == "table"


def test_the_planners_are_told_of_no_change_by_a_position_that_agrees(station):
    hub = maeder.Hub(*station)
    graph, step = hub._state.traffic.graph, hub.route("IC-3021").movements[0].steps[1]
    planners_copy = maeder._core.Graph.decode(graph.encode())

    hub.report(maeder.Position("IC-3021", part=step.part, observed_at=step.at))

    assert planners_copy.apply_update(graph.encode_update(range(graph.train_count))).trains == []


def test_a_late_position_from_the_command_line_gives_the_librarys_plan(running, client, hub_name, station):
    where = "--server", running.grpc, "--hub", hub_name
    done = command("position", "IC-3021", "--part", "platform-3", "--observed-at", "07:10", *where)

    expected = maeder.Hub(*station).report(maeder.Position("IC-3021", part="platform-3", observed_at="07:10"))
    assert (done.returncode, expected.status) == (0, "rerouted")
    assert client.preview(maeder.Delay("IC-3021", movement=1, delay=0), wait_for_tables=True).plans == expected.plans


def test_a_conflict_ahead_is_counted_until_it_is_over(running, client, hub_name):
    def counted():
        return metric(running.endpoints["gateway"]["metrics"], "maeder_conflicts_ahead", hub=hub_name)

    *_, switch, stop = client.route("IC-3021").movements[0].steps
    client.report(maeder.Position("IC-3021", part=switch.part, observed_at=switch.at))
    assert counted() == 0

    decision = client.report(maeder.Close(stop.part, end=stop.at + 5, observed_at=switch.at))
    assert counted() == len(decision.conflicts) == 1

    client.report(maeder.Delay("IC-3021", movement=1, delay=0, observed_at=stop.at + 10))
    assert counted() == 0


def test_a_live_hub_finds_an_overdue_train_by_its_own_clock_and_its_ledger_replays(running, hub_name):
    calendar = maeder.Calendar(datetime.now(UTC).date(), "UTC")
    now = round(time.time() - calendar.origin.timestamp())
    trains = train("Z", "WA", now - 300, "EA"), train("A", "WA", now - 200, "PA", now - 40, "EA")
    files = loop(), timetable(*trains, train("B", "WA", now + 20, "PA", now + 200, "EA"), calendar=calendar)
    with maeder.Client(running.grpc, hub_name) as client:
        client.publish(*files)
        for name, movement in ("Z", 0), ("A", 0):
            for step in (step for step in client.route(name).movements[movement].steps if step.action == "enter"):
                client.report(maeder.Position(name, part=step.part, observed_at=step.at))

        assert eventually(lambda: client.view().overdue) == (maeder.Overdue("A", "s2", now - 40),)
        assert metric(running.endpoints["gateway"]["metrics"], "maeder_overdue_trains", hub=hub_name) == 1
        assert "train A is overdue" in command("show", "--server", running.grpc, "--hub", hub_name).stdout
        decisions = list(client.decisions(1, follow=False))

    again = maeder.Hub(*files)
    assert (type(decisions[-1].event), decisions[-1].asked_by) == (maeder.Tick, "clock")
    assert [again.report(decision.event).plans for decision in decisions] == [decision.plans for decision in decisions]


def test_reports_from_hours_ago_do_not_set_the_clock_going():
    calendar = maeder.Calendar(datetime.now(UTC).date(), "UTC")
    then = round(time.time() - calendar.origin.timestamp()) - 3 * 3600
    hub = maeder.Hub(
        loop(), timetable(train("Z", "WA", then, "EA"), train("A", "WA", then + 100, "EA"), calendar=calendar)
    )
    for step in (*hub.route("Z").movements[0].steps[:-1], hub.route("A").movements[0].steps[0]):
        hub.report(maeder.Position("Z" if step.at < then + 100 else "A", part=step.part, observed_at=step.at))

    assert hub.preview(maeder.Tick()).overdue
    assert OverdueWatch(None, None)._tick_for(hub._state) is None
