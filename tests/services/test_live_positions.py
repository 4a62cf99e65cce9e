"""Positions through the real services."""

import maeder
from support.hubs import LATE
from support.systems import command, metric, send, started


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
