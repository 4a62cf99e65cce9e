"""The live page in a real browser, against the real services."""

import json
import signal
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select

import maeder
from maeder._model.clock import format_time
from support.browser import MISSING, chromium
from support.systems import command, eventually, send, started

ODD_NAME = '<b>&"'
READ, WRITE = "read-token-0123456789", "write-token-0123456789"


class Page:
    def __init__(self, browser):
        self.browser = browser

    def __getitem__(self, name):
        return self.browser.find_element("id", name)

    def open(self, system):
        self.browser.get(system.endpoints["page"]["url"])

    def shows(self, name, text):
        return eventually(lambda: text in self[name].get_attribute("textContent"))

    def try_delay(self, train, steps):
        """By keyboard. A step is 10 s."""
        Select(self["train"]).select_by_value(train)
        self["delay"].send_keys(Keys.ARROW_RIGHT * steps)
        eventually(lambda: self["preview"].get_attribute("data-delay") == str(10 * steps))


@pytest.fixture(scope="module")
def page():
    if MISSING:
        pytest.skip(MISSING)
    with chromium() as browser:
        yield Page(browser)


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    with started(tmp_path_factory.mktemp("page")) as system:
        system.start_page()
        yield system


@pytest.fixture
def hub(system, station):
    trains = tuple(replace(train, name=ODD_NAME) if train.name == "SP-5618" else train for train in station[1].trains)
    with maeder.Client(system.grpc) as client:
        client.publish(station[0], replace(station[1], trains=trains))
        yield client


@pytest.fixture
def live(page, system, hub):
    page.open(system)
    page.shows("connection", "Live")
    return page


def test_a_delay_on_nats_appears_without_a_reload(live, system, hub):
    live.browser.execute_script("window.sameLoad = true")
    send(system, "default", {"train": "IC-3021", "movement": 0, "delay": 240})
    live.shows("decisions", "IC-3021 ready 07:12:00: retimed")
    eventually(lambda: live.browser.find_elements("css selector", "#chart rect.replanned[data-train='IC-3021']"))
    assert live.browser.find_elements("css selector", "#chart rect.published")
    assert live.browser.execute_script("return window.sameLoad")


def test_the_slider_shows_the_grpc_answer_and_commits_just_that(live, hub):
    live.try_delay("IC-3021", 24)
    answer = hub.preview(maeder.Delay("IC-3021", movement=0, delay=240))
    for movement in answer.plans[0].movements:
        departure, arrival = (format_time(at, hub.calendar) for at in (movement.departure, movement.arrival))
        assert f"Leaves {departure}, arrives {arrival}" in live["preview"].text
    assert hub.version == answer.version
    for picture in ("table-picture", "route-picture"):
        eventually(lambda name=picture: live[name].get_property("naturalWidth"))
    live["commit"].send_keys(Keys.ENTER)
    live.shows("commit-note", f"Committed as version {answer.version + 1}")
    assert hub.route("IC-3021") == answer.plans[0]


def test_a_name_stays_text_and_stranded_and_fragile_trains_are_on_top(live, hub):
    live.shows("fragile", "no plan after")
    hub.report(maeder.Delay(ODD_NAME, movement=1, ready="08:46"))
    for name in ("stranded", "decisions", "train", "chart"):
        live.shows(name, ODD_NAME)
    live["stranded"].find_element("tag name", "button").send_keys(Keys.ENTER)
    assert live["train"].get_attribute("value") == ODD_NAME
    assert live.browser.find_elements("tag name", "b") == []


def test_the_slider_follows_the_present_delay_and_picking_commits_nothing(live, hub):
    published = hub.route("IC-3021").movements[0].departure
    leaves = hub.report(maeder.Delay("IC-3021", movement=0, delay=240)).plans[0].movements[0].departure
    live.shows("late", "IC-3021")
    live["late"].find_element("tag name", "button").click()
    live.shows("preview", f"Ready {format_time(leaves, hub.calendar)}: unchanged")
    assert int(live["delay"].get_attribute("value")) == pytest.approx(leaves - published, abs=5)
    assert not live["commit"].is_enabled()
    hub.report(maeder.Delay("IC-3021", movement=0, delay=18 * 3600))
    eventually(lambda: live["delay"].get_attribute("value") == str(18 * 3600))


def test_it_opens_on_the_latest_time_heard(page, system, hub):
    hub.report(maeder.Delay("IC-3021", movement=0, delay=60, observed_at="07:05"))
    page.open(system)
    page.shows("to-now", "07:05:00")
    assert page.browser.find_elements("css selector", "#now line")
    page.shows("decisions", "by anonymous")


def test_on_todays_timetable_now_moves(page, system, hub, station):
    hub.publish(station[0], replace(station[1], calendar=maeder.Calendar(datetime.now(UTC).date(), "UTC")))
    page.open(system)

    def line():
        return page.browser.execute_script("return document.querySelector('#now line')?.getAttribute('x1')")

    first = float(eventually(line))
    eventually(lambda: float(line()) > first)


def test_among_merged_days_it_commits_to_the_run_that_was_picked(page, system, hub, station):
    through = tuple(train for train in station[1].trains if train.name in ("IC-3021", "F-601"))
    layout, timetable = station[0], replace(station[1], trains=through)
    tomorrow = timetable.calendar.service_date + timedelta(1)
    hub.publish(layout, timetable)
    hub.publish(layout, replace(timetable, calendar=replace(timetable.calendar, service_date=tomorrow)), merge=True)
    hub.report(maeder.Delay(f"F-601@{tomorrow}", movement=0, delay=10, observed_at=f"{tomorrow}T06:00:00"))
    page.open(system)
    page.shows("connection", "Live")
    for name in ("IC-3021", f"IC-3021@{tomorrow}"):
        version = hub.version
        page.try_delay(name, 2)
        eventually(page["commit"].is_enabled)
        page["commit"].click()
        page.shows("version", f"version {version + 1}")
        assert next(hub.decisions(version, follow=False)).train == name


@pytest.mark.parametrize("size", [(1600, 1000), (820, 1180)])
def test_each_event_is_previewed_and_committed(live, hub, size):
    metrics = {"width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": False}
    live.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    live["search"].send_keys("ic-3021")
    assert live["delay"].rect["y"] < live["commit"].rect["y"] < size[1] - 50
    for kind, fields in [
        ("delay", {"ready": "07:09"}),
        ("cancel", {}),
        ("reinstate", {}),
        ("platform", {"track": "platform-3"}),
        ("halt", {"until": "07:20"}),
        ("close", {"part": "platform-1", "start": "07:10"}),
        ("reopen", {}),
    ]:
        version = hub.version
        Select(live["kind"]).select_by_value(kind)
        for name, value in fields.items():
            if live[name].tag_name == "select":
                Select(live[name]).select_by_value(value)
            else:
                live[name].send_keys(value)
        eventually(live["commit"].is_enabled)
        assert hub.version == version
        live["commit"].click()
        live.shows("version", f"version {version + 1}")
        assert type(next(hub.decisions(version, follow=False)).event).__name__.lower() == kind
        if kind == "close":
            live.shows("closures", "platform-1 closed")


def test_the_chart_zooms_by_keyboard(live):
    def bars():
        return len(live.browser.find_elements("css selector", "#chart rect.train"))

    before = bars()
    live["chart"].send_keys("+++")
    assert 0 < bars() < before


def test_it_says_when_its_connection_is_lost_and_comes_back(live, system):
    live.try_delay("F-601", 3)
    system.stop("gateway", how=signal.SIGKILL)
    live.shows("connection", "Connection lost")
    assert not live["commit"].is_enabled()
    system.start("gateway")
    live.shows("connection", "Live")


def test_it_follows_the_gateways_access_rules(page, tmp_path, station, monkeypatch):
    monkeypatch.setenv("MAEDER_READ_TOKEN", READ)
    monkeypatch.setenv("MAEDER_WRITE_TOKEN", WRITE)
    with started(tmp_path, "gateway") as system, maeder.Client(system.grpc, token=WRITE) as client:
        client.publish(*station)
        system.start_page()
        page.open(system)
        page.shows("connection", "Not let in")
        page["token"].send_keys(READ, Keys.ENTER)
        page.shows("connection", "Live")
        page.try_delay("F-601", 3)
        assert not page["commit"].is_enabled()
        assert post_report(system, 1, {"X-Maeder-Page": "1", "Authorization": f"Bearer {READ}"}) == 403
        page["token"].clear()
        page["token"].send_keys(WRITE, Keys.ENTER)
        eventually(page["commit"].is_enabled)


def post_report(system, version, headers):
    event = json.dumps({"train": "F-601", "delay": 60}).encode()
    request = Request(f"{system.endpoints['page']['url']}api/report?version={version}", event, headers)
    try:
        return build_opener(ProxyHandler({})).open(request).status
    except HTTPError as error:
        return error.code


def test_another_website_cannot_make_it_commit(system, hub):
    version, own = hub.version, {"X-Maeder-Page": "1"}
    from_elsewhere = [{}, own | {"Origin": "http://other.example"}, own | {"Host": "other.example"}]
    assert [post_report(system, version, headers) for headers in from_elsewhere] == [403, 403, 403]
    assert (hub.version, post_report(system, version, own)) == (version, 200)


def test_beyond_loopback_it_does_not_start_without_tls(unused_address):
    result = command("view", "--page-listen", "0.0.0.0:0", "--server", unused_address)
    assert (result.returncode, "is not loopback" in result.stderr) == (2, True)
