"""Slips on the command line get their cause, and change nothing."""

import shutil

import pytest

from support.hubs import STATION
from support.systems import command


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (["delete", "", "--yes", "--nats", "{nats}"], "name the hub"),
        (["delete", "old", "--yes", "--nats", ""], "it is empty"),
        (["delete", "old", "--yes", "--nats", "{nats}", "--nats-ca", "{layout}"], "certificates for NATS"),
        (["generate", "{layout}", "-o", "{layout}"], "is an input"),
        (["gtfs", "{layout}", "{timetable}", "http://[x/feed", "--once", "--nats", "{nats}"], "URL is malformed"),
    ],
)
def test_it_is_refused(tmp_path, unused_address, line, cause):
    layout = shutil.copy(STATION / "layout.json", tmp_path)
    values = {"nats": f"nats://{unused_address}", "layout": layout, "timetable": STATION / "timetable.json"}

    result = command(*(word.format(**values) for word in line))

    assert (result.returncode, cause in result.stderr) == (2, True), result.stderr
    assert (tmp_path / "layout.json").read_bytes() == (STATION / "layout.json").read_bytes()
