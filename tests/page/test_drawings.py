"""The track diagram and the chart on the live page."""

from dataclasses import replace
from itertools import combinations

import pytest

import maeder
from maeder._bench.timetables import dense_timetable
from maeder._osm.conversion import convert
from maeder._page.diagram import diagram_json
from maeder._pictures.bars import occupancy_bars, occupancy_rows
from support.hubs import DRIVEN
from support.maps import through_station
from support.pages import SIZES
from support.systems import eventually

WHEREABOUTS = """
const [time, done] = arguments;
import("./static/whereabouts.js").then(async ({ Whereabouts }) =>
  done(new Whereabouts(await (await fetch("api/hub", { headers: { "X-Maeder-Page": "1" } })).json()).at(time)));
"""


def drawn(page, selector):
    return page.browser.execute_script("return document.querySelector(arguments[0])?.getAttribute('d')", selector)


@pytest.mark.parametrize("size", SIZES)
def test_the_diagram_shows_the_trains_of_now_and_of_a_time_dragged_to(live, hub, size):
    live.resize(size)
    hub.report(maeder.Delay("IC-3027", movement=0, delay=10, observed_at="07:20"))
    eventually(lambda: sorted(live.texts("#diagram text[data-train]")) == ["IC-3022", "SP-5614"])
    live.press(live["time"], 0.5, 0.3, 0.13)
    live.shows("time-text", "not now")
    at = int(live["time"].get_attribute("value"))
    there = {visit.train for visit in hub.view().visits if visit.start <= at < visit.end}
    assert set(live.texts("#diagram text[data-train]")) == there != {"IC-3022", "SP-5614"}
    live.press(live["to-now"])
    live.shows("time-text", "07:20:00, now")


def test_the_route_that_is_set_is_what_the_train_has_reserved(page, system, hub):
    layout = maeder.read_layout(DRIVEN / "layout.json")
    hub.publish(layout, maeder.read_timetable(DRIVEN / "timetable.json", layout))
    page.open(system)
    visits = [visit for visit in hub.view().visits if visit.train == "IC-3021"]
    at = visits[0].start + 1
    (train,) = (t for t in page.browser.execute_async_script(WHEREABOUTS, at) if t["name"] == "IC-3021")
    assert train["on"] == ["west-2"]
    assert train["ahead"] == [v.part for v in visits if v.reserved is not None and v.reserved <= at < v.start] != []


def test_a_picked_train_has_its_old_and_new_route(live, hub):
    live.fill(train="IC-3021")
    published = eventually(lambda: drawn(live, "#routes .new"))
    assert not drawn(live, "#routes .old")
    live.fill(kind="platform", track="platform-4")
    left = eventually(lambda: drawn(live, "#routes .old"))
    previewed = drawn(live, "#routes .new")
    assert all(line in published and line not in previewed for line in left.split("M")[1:])
    hub.report(maeder.Platform("IC-3021", movement=0, track="platform-4"))
    live.shows("version", f"version {hub.version}")
    live.fill(kind="delay")
    live.shows("preview", "unchanged")
    assert (drawn(live, "#routes .old"), drawn(live, "#routes .new")) == (left, previewed)


def test_the_diagram_takes_the_coordinates_where_there_are_any(tmp_path, station):
    (tmp_path / "map.osm").write_text(through_station().xml())
    layout = convert(tmp_path / "map.osm", None, None, 1500, lambda _: None).layout
    diagram, points = diagram_json(layout), {part.name: part.points for part in layout.parts}
    platforms = [part for part in diagram["parts"] if part["stop"]]
    assert (diagram["mapped"], diagram_json(station[0])["mapped"], bool(platforms)) == (True, False, True)
    for part in platforms:
        degrees_east = points[part["name"]][-1][0] - points[part["name"]][0][0]
        metres = 71_475 * degrees_east  # at 50° north
        assert part["line"][-1][0] - part["line"][0][0] == pytest.approx(metres, abs=1)


def test_a_preview_gets_a_row_for_a_track_that_no_train_uses(page, system, hub, station):
    hub.publish(station[0], replace(station[1], trains=tuple(t for t in station[1].trains if t.name == "IC-3021")))
    page.open(system)
    page.shows("connection", "Live")
    assert "platform-4" not in page.texts("#committed text")
    page.fill(train="IC-3021", kind="platform", track="platform-4")
    eventually(lambda: "platform-4" in page.texts("#committed text"))
    assert any("on platform-4" in title for title in page.texts("#previewed title"))


def test_the_chart_has_the_bars_of_the_picture(live, hub):
    hub.report(maeder.Delay("SP-5616", movement=1, ready="08:16"))
    hub.report(maeder.Delay("IC-3021", movement=0, delay=240))
    live.shows("version", f"version {hub.version}")
    live["chart-all"].click()
    view = hub.view()
    expected = {kind: len(bars) for kind, bars in occupancy_bars(view, occupancy_rows(view)).items()}
    assert {kind: len(live.texts(f"#committed rect.{kind}")) for kind in expected} == expected


@pytest.mark.parametrize("size", SIZES)
def test_no_label_covers_another_on_a_dense_day(page, system, hub, station, size):
    timetable = dense_timetable(station[0], 150, seed=1)
    trains = tuple(replace(train, name=f"WM-{train.name}" * (1 + k % 4)) for k, train in enumerate(timetable.trains))
    hub.publish(station[0], replace(timetable, trains=trains))
    page.resize(size)
    page.open(system)
    page.shows("connection", "Live")
    page.try_delay(trains[70].name, 20)
    script = "return [...document.querySelectorAll(arguments[0])].map((node) => node.getBoundingClientRect().toJSON())"
    for button in ("chart-in", "chart-all"):
        page[button].click()
        page["diagram-out"].click()
        for drawing in ("chart", "chart-axis", "diagram"):
            boxes = page.browser.execute_script(script, f"#{drawing} text")
            assert len(boxes) > 3
            assert not [
                (a, b)
                for a, b in combinations(boxes, 2)
                if min(a["right"], b["right"]) > max(a["left"], b["left"])
                and min(a["bottom"], b["bottom"]) > max(a["top"], b["top"])
            ]
