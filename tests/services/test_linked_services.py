"""Linked trains through the real services."""

import maeder
from maeder import Delay, Hub
from support.linked_sheets import PORTION_RULES, PORTIONS, read


def test_the_services_answer_for_portions_as_the_library_does(running, hub_name, tmp_path):
    files = read(tmp_path, PORTIONS, **PORTION_RULES)
    hub = Hub(*files)
    with maeder.Client(running.grpc, hub_name) as client:
        client.publish(*files)
        for delay in Delay("RB 30", delay="15m"), Delay("RB 31", delay="20m"), Delay("RB 22", delay="10m"):
            assert client.preview(delay, wait_for_tables=True).source == hub.preview(delay).source
            assert client.report(delay).plans == hub.report(delay).plans
        assert client.table("RB 31", 0).rows == hub.table("RB 31", 0).rows
        assert client.view().timetable == hub.view().timetable
