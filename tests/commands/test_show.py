"""The overview of `maeder show`, and its filters."""

import pytest

import maeder
from maeder._cli.overview import overview_lines, picked
from support.hubs import LATE, loop, timetable, train
from support.systems import command


@pytest.fixture(scope="module")
def view():
    hub = maeder.Hub(loop(), timetable(train("1", "WA", 0, "PA", 60, "EA"), train("2", "WA", 600, "QA", 700, "EA")))
    hub.report(maeder.Delay("2", movement=1, delay=120))
    return hub.view()


def test_each_train_has_one_line(view):
    assert [" ".join(line.split()) for line in overview_lines(view)][1:] == [
        "1 00:00:00 00:01:10 planned WA > PA > EA",
        "2 00:10:00 00:13:50 2m planned WA > QA > EA",
    ]


@pytest.mark.parametrize(
    ("filters", "names"),
    [
        ({}, {"1", "2"}),
        ({"since": "00:05"}, {"2"}),
        ({"until": "00:05"}, {"1"}),
        ({"track": "p"}, {"1"}),
        ({"track": "P", "since": "00:05"}, set()),
        ({"late": "2m"}, {"2"}),
        ({"late": "121"}, set()),
    ],
)
def test_filters_pick_trains(view, filters, names):
    assert picked(view, **dict.fromkeys(("since", "until", "track", "late")) | filters) == names


def test_the_command_lists_late_trains_and_names_an_unknown_track(running, client, hub_name):
    client.report(LATE)
    where = "--hub", hub_name, "--server", running.grpc

    lines = command("show", "--late", "1m", *where).stdout.splitlines()
    unknown = command("show", "--track", "platfrom-3", *where)

    assert [line.split()[0] for line in lines] == ["train", "IC-3021"]
    assert (unknown.returncode, "did you mean 'platform-3'" in unknown.stderr) == (2, True)
