"""A shift at a station that was imported from its map and its feed."""

import json
import os
from pathlib import Path

import pytest

import maeder
from support.downloads import save_downloads
from support.systems import command, eventually


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    save_downloads(folder := tmp_path_factory.mktemp("imported"))
    assert command("layout", "middleton.osm", "-o", "layout.json", cwd=folder).returncode == 0
    day = "--station", "Middleton", "--date", "2026-03-10", "-o", "day.json"
    assert command("timetable", "gtfs.zip", "layout.json", *day, cwd=folder).returncode == 0
    layout = maeder.read_layout(folder / "layout.json")
    return layout, maeder.read_timetable(folder / "day.json", layout)


@pytest.fixture
def hub(system, imported):
    with maeder.Client(system.grpc) as client:
        client.publish(*imported, policy="least-delay", replace=True)
        client.report(maeder.Delay("3021", movement=0, delay=0, observed_at="06:50"))
        yield client


def commit(live, hub):
    version = hub.version
    eventually(live["commit"].is_enabled)
    live.press(live["commit"])
    live.shows("version", f"version {version + 1}")


def row_of(live, train):
    return live.texts(f"#calls tr:nth-child({live.texts('#calls th').index(train) + 1}) td")


def photograph(live, name):
    if folder := os.environ.get("SCREENSHOTS"):
        live.browser.save_screenshot(Path(folder, f"{name}.png"))


@pytest.mark.parametrize("size", ["desktop", "tablet"])
def test_a_delay_a_closure_by_click_a_what_if_and_an_undo(live, hub, size):
    live.resize(size)
    eventually(lambda: live.texts("#calls th") == ["3021", "4410", "4412 → 4413"])
    live.press(live.all("#calls button")[0])
    live.fill(ready="+4m")
    commit(live, hub)
    eventually(lambda: row_of(live, "3021")[5] == "+3m30s")  # its stop is cut from 2m to 90s

    live.press('#diagram text[data-part="platform-2"]')
    live.fill(start="07:15", until="07:25")
    commit(live, hub)
    eventually(lambda: row_of(live, "4410")[4] == "1, not 2")
    assert live.texts("#calls td.changed") == ["1, not 2"]
    before = hub.view()

    live.fill(kind="restrict", part="platform-1", limit="20")
    live.press(live["add"])
    live.fill(kind="platform", train="4412", track="platform-1")
    live.shows("futures", "from platform-2, on time")
    live.shows("futures", "from platform-1")
    photograph(live, f"what-if-{size}")
    commit(live, hub)
    assert [type(event) for event in next(hub.decisions(before.version)).event.events] == [
        maeder.Restrict,
        maeder.Platform,
    ]
    live.shows("restrictions", "platform-1 at 20 km/h")

    live.press(eventually(lambda: live.all(f"[aria-label={json.dumps(f'Undo version {hub.version}')}]"))[0])
    commit(live, hub)
    assert (hub.view().plans, hub.view().restrictions) == (before.plans, ())

    live.press(live.all("#punctuality summary")[0])
    live.shows("punctuality", "Delay brought in: 4m.")


def test_the_board_is_searched_by_either_name_of_a_unit(live):
    live.fill(search="4413")
    eventually(lambda: live.texts("#calls th") == ["4412 → 4413"])
    assert live["train"].get_attribute("value") == "4412"


def test_a_time_far_from_now_is_asked_about(live, hub):
    version = hub.version
    live.fill(train="3021", ready="17:12")
    eventually(live["commit"].is_enabled)
    live["commit"].click()

    question = live.browser.switch_to.alert
    assert question.text.startswith("17:12:00 is 10h22m after now")
    question.dismiss()
    assert hub.version == version
