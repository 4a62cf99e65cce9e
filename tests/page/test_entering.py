"""Entering events on the live page, by mouse, touch and keyboard."""

import json

import pytest
from selenium.webdriver import Keys

import maeder
from maeder._model.clock import format_time
from support.pages import ODD_NAME, SIZES
from support.systems import eventually

FREIGHT = {"name": "X-1", "length": "300", "speed": "36", "origin": "east-1", "goal": "west-1", "start": "07:45"}


def commit(live, hub):
    version = hub.version
    eventually(live["commit"].is_enabled)
    assert hub.version == version
    live.press(live["commit"])
    live.shows("version", f"version {version + 1}")
    return next(hub.decisions(version, follow=False))


@pytest.mark.parametrize("size", SIZES)
def test_each_event_is_previewed_and_committed(live, hub, size):
    live.resize(size)
    live["search"].send_keys("ic-3021")
    for kind, fields in [
        ("delay", {"ready": "07:09"}),
        ("cancel", {}),
        ("reinstate", {}),
        ("platform", {"track": "platform-3"}),
        ("halt", {"until": "07:20"}),
        ("close", {"part": "platform-1", "start": "07:10"}),
        ("reopen", {}),
        ("book", FREIGHT),
    ]:
        live.fill(kind=kind, **fields)
        assert max(live[name].rect["y"] for name in ("delay", "policy", "commit")) < SIZES[size][1] - 50
        assert type(commit(live, hub).event).__name__.lower() == kind
        if kind == "close":
            live.shows("closures", "platform-1 closed")
    assert live.browser.execute_script("return document.body.scrollWidth") <= SIZES[size][0]


def test_a_closure_is_previewed_on_its_own_and_committed_once(live, hub):
    live.fill(train="SP-5614", kind="close", part="platform-3", start="07:30", until="+30m")
    live.shows("preview", "IC-3023 is retimed")
    assert "Leaves" not in live["preview"].text
    assert "⊘ platform-3" in live.texts("#diagram text")
    commit(live, hub)
    live.shows("preview", "unchanged")
    assert not live["commit"].is_enabled()


def test_an_extra_train_leaves_in_the_window_that_was_chosen(live, hub):
    live.fill(kind="book", **FREIGHT)
    eventually(lambda: min(live.texts("#windows button"), default="") >= "Leave 07:45")
    eventually(lambda: live.all("#previewed rect.preview"))
    chosen = live.texts("#windows button")[1]
    live.press(live.all("#windows button")[1])
    booked = commit(live, hub)
    assert (booked.status, booked.event.train.speed) == ("booked", 10)
    assert chosen.startswith(f"Leave {format_time(booked.plans[0].movements[0].departure, hub.calendar)}")


def test_policies_stand_side_by_side_only_where_they_differ(live, hub):
    live.fill(train=ODD_NAME, movement="1", ready="08:46")
    late_train, knock_on, _ = eventually(lambda: live.texts("#policies button"))
    assert f"Strands {ODD_NAME}" in late_train
    assert "SP-5620" in knock_on.partition("Changes")[2]
    expected = hub.preview(maeder.Delay(ODD_NAME, movement=1, ready="08:46", policy="knock-on"))
    live.press(live.all("#policies button")[1])
    live.shows("preview", "SP-5620 is rerouted, loses")
    assert commit(live, hub).plans == expected.plans
    eventually(lambda: live["policy"].get_attribute("value") == "")
    live.try_delay("IC-3019", 1)
    eventually(lambda: not live.texts("#policies:not(.outdated) button") and not live.all("#policies.outdated"))


@pytest.mark.parametrize(
    ("rival", "cause"),
    [
        (maeder.Delay("IC-3019", movement=0, delay=60), "the hub has moved on"),
        (maeder.Delay("F-601", movement=0, delay=60, observed_at="06:31"), "outdated"),
    ],
)
def test_a_commit_says_that_another_report_came_first(live, hub, rival, cause):
    hub.report(maeder.Delay("IC-3019", movement=0, delay=10, observed_at="06:30"))
    live.shows("version", f"version {hub.version}")
    live.try_delay("F-601", 3)
    live.fill(observed="06:29")
    eventually(live["commit"].is_enabled)
    live.answer("hub", "new Promise(() => {})")  # the page has yet to load the new version
    version = hub.report(rival).version
    live.press(live["commit"])
    live.shows("commit-note", f"Not committed: {cause}")
    assert hub.version == version


def test_a_planned_closure_is_offered_for_reopening_from_its_start(live, hub):
    hub.report(maeder.Close("yard-1", start="05:00", end="06:00", observed_at="05:00"))
    hub.report(maeder.Close("yard-1", start="12:00", observed_at="05:10"))
    eventually(lambda: len(live.texts("#closures button")) == 2)
    for number, start in enumerate(["", "12:00:00"]):
        live.press(live.all("#closures button")[number])
        assert [live[name].get_attribute("value") for name in ("kind", "start")] == ["reopen", start]


def test_a_delay_is_known_at_now(live, hub):
    hub.report(maeder.Delay("IC-3019", movement=0, delay=10, observed_at="06:30"))
    live.shows("to-now", "06:30:00")
    live.try_delay("F-601", 3)
    assert float(commit(live, hub).event.observed_at) == 6.5 * 3600


def test_by_touch_alone(live, hub):
    live.resize("tablet")
    live.press(f"#chart rect[data-train={json.dumps('SP-5612')}]")
    eventually(lambda: live["train"].get_attribute("value") == "SP-5612")
    live.press(live["delay"], 0.03, 0.08, 0.14)
    delay = int(live["delay"].get_attribute("value"))
    assert delay > 0
    assert float(commit(live, hub).event.delay) == delay
    times = live.texts("#chart-axis text")
    live.press(live["chart"], 0.8, 0.6, 0.4)
    eventually(lambda: live.texts("#chart-axis text") != times)


def test_by_keyboard_alone(live, hub):
    version = hub.version
    live.tab_to("#search")
    live.type("5616")
    live.tab_to("#movement")
    live.type(Keys.ARROW_DOWN)
    live.tab_to("#ready")
    live.type("08:16")
    eventually(lambda: live.texts("#policies button"))
    live.tab_to("#policies li:last-child button")
    live.type(Keys.SPACE)
    eventually(live["commit"].is_enabled)
    live.tab_to("#commit")
    live.type(Keys.ENTER)
    live.shows("commit-note", "Committed")
    event = next(hub.decisions(version, follow=False)).event
    assert (event.train, event.movement, event.policy) == ("SP-5616", 1, "least-delay")
    live.tab_to("#time")
    before = live["time-text"].text
    live.type(Keys.ARROW_RIGHT)
    assert live["time-text"].text != before


def test_a_cancelled_train_is_taken_off_its_track(live, hub):
    hub.report(maeder.Cancel(ODD_NAME, movement=1))
    live.fill(kind="gone", train=ODD_NAME)
    assert commit(live, hub).status == "gone"
