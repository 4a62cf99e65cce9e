"""Contingencies and proposals through the real services."""

import maeder
from maeder import Delay, Improve
from support.hubs import draw, timetable, train
from support.systems import eventually, metric, started

HUB = draw("L"), timetable(train("A", "LA", 0, "LA"), train("B", "LA", 300, "LA"), following=200)


def test_the_gateway_answers_for_all_trains_from_what_the_planner_has_prepared(running, hub_name):
    with maeder.Client(running.grpc, hub_name) as client:
        client.publish(*HUB, policy="least-delay")
        assert eventually(lambda: client.table("A", 0).tipping_points)[0].after == "goes before B"
        eventually(lambda: metric(running.endpoints["gateway"]["metrics"], "maeder_covered_trains", hub=hub_name) == 2)

        decision = client.report(Delay("A", delay=200))

        assert (decision.source, [change.train for change in decision.changes]) == ("table", ["B"])


def test_two_planners_between_them_prepare_every_train_for_its_whole_window(tmp_path):
    with started(tmp_path, "gateway", "planner", "planner-2") as system, maeder.Client(system.grpc) as client:
        client.publish(*HUB, policy="least-delay")
        for name in "AB":
            for late in (Delay(name, delay=delay) for delay in (200, 1000, 3000, 7000)):
                assert eventually(lambda late=late: client.preview(late).source == "table")


def test_a_planner_that_starts_after_the_hub_was_published_prepares_for_it(tmp_path):
    with started(tmp_path, "gateway") as system, maeder.Client(system.grpc) as client:
        client.publish(*HUB, policy="least-delay")
        assert client.preview(Delay("A", delay=200)).source == "search"
        system.start("planner")
        assert eventually(lambda: client.preview(Delay("A", delay=200)).source == "table")


def test_a_dispatcher_sees_a_proposal_and_accepts_it(running, hub_name):
    with maeder.Client(running.grpc, hub_name) as client:
        client.publish(*HUB, policy="least-delay")
        client.report(Delay("A", delay=110, policy="late-train"))
        gateway = running.endpoints["gateway"]["metrics"]
        assert eventually(lambda: metric(gateway, "maeder_proposal_gain_seconds", hub=hub_name)) > 300

        seen = client.preview(Improve())

        assert (seen.source, client.report(Improve(), if_version=seen.version).plans) == ("table", seen.plans)


def test_a_hub_can_accept_proposals_by_itself(running, hub_name):
    with maeder.Client(running.grpc, hub_name) as client:
        client.publish(*HUB, policy="least-delay", accept_proposals=True)
        client.report(Delay("A", delay=110, policy="late-train"))
        accepted = next(iter(client.decisions(2)))
        assert (accepted.event, accepted.asked_by, client.route("A").movements[0].late) == (Improve(), "planner", 110)
