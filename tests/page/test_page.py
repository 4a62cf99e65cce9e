"""The live page in a real browser, against the real services."""

import json
import signal
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from selenium.webdriver import Keys

import maeder
from maeder._model.clock import format_time
from support.pages import ODD_NAME, SIZES
from support.systems import command, eventually, send, started

READ, WRITE = "read-token-0123456789", "write-token-0123456789"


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
    live["table"].find_element("tag name", "summary").click()
    eventually(lambda: live["table-picture"].get_property("naturalWidth"))
    live["commit"].send_keys(Keys.ENTER)
    live.shows("commit-note", f"Committed as version {answer.version + 1}")
    assert hub.route("IC-3021") == answer.plans[0]


def test_a_name_stays_text_and_stranded_and_fragile_trains_are_on_top(live, hub):
    live.shows("fragile", "no plan after")
    hub.report(maeder.Delay(ODD_NAME, movement=1, ready="08:46"))
    for name in ("stranded", "decisions", "train", "chart"):
        live.shows(name, ODD_NAME)
    live.shows("stranded", f"stranded on {hub.route(ODD_NAME).movements[0].steps[-1].part}")
    live["stranded"].find_element("tag name", "button").send_keys(Keys.ENTER)
    assert live["train"].get_attribute("value") == ODD_NAME
    assert live.browser.find_elements("tag name", "b") == []


@pytest.mark.parametrize("size", SIZES)
def test_the_slider_follows_the_present_delay_and_picking_commits_nothing(live, hub, size):
    live.resize(size)
    late = hub.report(maeder.Delay("IC-3021", movement=0, delay=240))
    live.shows("late", "IC-3021")
    live.press(live["late"].find_element("tag name", "button"))
    live.shows("preview", "Ready 07:12:00: unchanged")
    assert live["delay"].get_attribute("value") == "240"
    assert not live["commit"].is_enabled()
    live.press(live["commit"])
    assert (hub.version, hub.route("IC-3021")) == (late.version, late.plans[0])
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


def test_now_does_not_depend_on_how_many_decisions_came_since(page, system, hub):
    hub.report(maeder.Delay("IC-3021", movement=0, delay=60, observed_at="07:05"))
    for seconds in range(25):  # more than the log loads
        hub.report(maeder.Delay("IC-3027", movement=0, delay=seconds))
    page.open(system)
    page.shows("to-now", "07:05:00")


def test_attention_lists_the_worst_first(live, hub):
    hub.report(maeder.Delay("IC-3019", movement=0, delay=60))
    hub.report(maeder.Delay("IC-3021", movement=0, delay=240))
    hub.report(maeder.Close("yard-1", start="12:00"))
    hub.report(maeder.Delay(ODD_NAME, movement=1, ready="08:46"))
    live.shows("stranded", ODD_NAME)
    entries = [button.get_attribute("textContent") for button in live.all("#worst-first button")]
    assert [entry.split()[:2] for entry in entries[:3]] == [["⚠", "SP-5620"], ["✖", ODD_NAME], ["⊘", "yard-1"]]
    assert [entry.split()[0] for entry in entries[3:]] == ["IC-3021"]  # a minute needs nobody to act


def test_attention_names_an_overdue_train(live, hub):
    first, second = (hub.route(name).movements for name in ("IC-3019", "IC-3021"))
    for name, steps in ("IC-3019", first[0].steps + first[1].steps[:-1]), ("IC-3021", second[0].steps):
        for step in steps:
            hub.report(maeder.Position(name, part=step.part, observed_at=step.at))

    hub.report(maeder.Tick(observed_at=second[1].departure + 90))

    live.shows("overdue", "IC-3021 overdue at e6")


def test_the_chart_zooms_by_keyboard(live):
    def bars():
        return len(live.browser.find_elements("css selector", "#chart rect.train"))

    before = bars()
    live["chart"].send_keys("++")
    assert 0 < bars() < before


def test_it_says_when_its_connection_is_lost_and_comes_back(live, system):
    live.try_delay("F-601", 3)
    system.stop("gateway", how=signal.SIGKILL)
    live.shows("connection", "Connection lost")
    assert not live["commit"].is_enabled()
    system.start("gateway")
    live.shows("connection", "Live")


def test_a_hub_that_cannot_be_loaded_does_not_look_live(live, hub):
    live.answer("hub", "Promise.reject(new Error())")
    hub.report(maeder.Delay("IC-3019", movement=0, delay=60))
    live.shows("connection", "Connection lost")


def test_now_is_read_by_the_calendar_of_the_latest_timetable(live, hub, station):
    for day in (1, 2):
        hub.publish(station[0], replace(station[1], calendar=maeder.Calendar(date(2020, 1, day), "UTC")), replace=True)
        hub.report(maeder.Delay("IC-3021", movement=0, delay=60, observed_at=f"2020-01-0{day}T07:0{day}:00Z"))
        live.shows("version", f"version {hub.version}")
        live.shows("to-now", f"07:0{day}:00")
    live.try_delay("IC-3027", 3)
    eventually(live["commit"].is_enabled)
    version = hub.version
    live.press(live["commit"])
    assert float(next(hub.decisions(version)).event.observed_at) == 7 * 3600 + 120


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
