"""A long train stands over a switch along its platform, and keeps the others off all that lies beneath it."""

import json
import random

import pytest

import maeder
from maeder import Close, Delay, Hub, Platform
from maeder._model.clock import parse_time
from maeder._model.policy import POLICIES
from maeder._osm.conversion import convert
from support.hubs import conflicts_ahead
from support.linked_sheets import read
from support.maps import MAIN, Map

pytestmark = pytest.mark.filterwarnings("ignore:.*train OVER slips")

TYPES = [
    {"name": name, "length": length, "speed": 30, "acceleration": 1, "braking": 1}
    for name, length in (("short", 70), ("long", 400))
]
ROWS = (
    "LONG,long,west-2,07:10,1,07:20,east-1,,,,\n"
    "OVER,short,west-1,07:12,2,07:14,east-1,,,,\n"
    "SHORT,short,west-2,07:40,1,07:42,east-1,,,,\n"
)


def mapped(tmp_path, whole_platforms, backwards=False):
    """Two lines, with a crossover halfway along their platforms."""
    drawn = Map()
    for x in (260, 1200) if backwards else ():  # a stretch points away from its lowest node
        drawn.node((x, 0))
    for y in 0, -6:
        drawn.way(*((x, y) for x in (-1200, -260, -200, -100, -20, 40, 200, 260, 1200)), **MAIN)
    drawn.way((-20, -6), (40, 0), service="crossover")
    drawn.way((-260, 0), (-300, 5), (-400, 5), service="siding")
    drawn.way((260, 0), (300, 5), (400, 5), service="siding")
    for ref, y, edge in ("1", 0, 2), ("2", -6, -8):
        drawn.stop((-100, y), ref)
        drawn.way((-220, edge), (220, edge), railway="platform_edge", ref=ref)
    (path := tmp_path / "map.osm").write_text(drawn.xml())
    return convert(path, None, None, 1500, lambda stage: None, "none", None, whole_platforms)


def edited(tmp_path, change):
    document = mapped(tmp_path, False).document()
    change({part.get("name"): part for part in document["trackParts"]})
    (path := tmp_path / "layout.json").write_text(json.dumps(document))
    return maeder.read_layout(path)


@pytest.fixture(params=["map", "map drawn backwards", "by hand"])
def station(request, tmp_path):
    layout = mapped(tmp_path, True, backwards="backwards" in request.param).layout
    if request.param == "by hand":
        further = next(part for part in layout.parts if part.name == "platform-1 (whole)").overlaps[-1]
        layout = edited(tmp_path, lambda parts: parts["platform-1"].update(continuesOn=[further]))
    return read(tmp_path, ROWS, layout, types=TYPES)


def stands_at(hub, train):
    return hub.route(train).movements[0].steps[-1].part


def test_only_a_train_that_needs_it_takes_the_whole_platform(station):
    hub = Hub(*station)
    assert [stands_at(hub, train) for train in ("LONG", "SHORT")] == ["platform-1 (whole)", "platform-1"]
    assert hub.route("LONG").movements[0].arrival == pytest.approx(parse_time("07:10", None), abs=1)


def test_no_train_takes_the_crossover_beneath_it(station):
    layout, day = station
    hub = Hub(layout, day, policy="late-train")
    assert hub.route("OVER").movements[-1].arrival > hub.route("LONG").movements[-1].departure

    alone = Hub(layout, maeder.Timetable(day.trains[1:2], signal_margin=day.signal_margin), policy="late-train")
    plans = [alone.route("OVER") if plan.train == "OVER" else plan for plan in hub.view().plans]
    assert ("occupancy", {"LONG", "OVER"}) in [(c.rule, {c.train, c.other}) for c in maeder.check(layout, day, plans)]


def test_closing_the_switch_closes_the_whole_platform(station):
    parts = {part.name: part for part in station[0].parts}
    switch = next(name for name in parts["platform-1 (whole)"].overlaps if parts[name].kind == "switch")
    hub = Hub(*station, policy="knock-on")
    hub.report(Close(switch, start="07:00", end="07:30", replan=True, observed_at="06:50"))
    assert hub.route("LONG").movements[0].arrival > parse_time("07:30", None)


def test_a_platform_change_finds_the_whole_platform(tmp_path):
    layout = mapped(tmp_path, True).layout
    hub = Hub(*read(tmp_path, "LONG,long,west-1,07:10,2,07:20,east-2,,,,\n", layout, types=TYPES), policy="late-train")
    assert "already calls at platform-2 (whole)" in hub.report(Platform("LONG", track="2")).reason


@pytest.mark.parametrize("policy", POLICIES)
def test_it_stays_safe_under_any_delays(station, policy):
    rng, hub = random.Random(1), Hub(*station, policy=policy)
    for _ in range(12):
        hub.report(Delay(rng.choice(["LONG", "OVER", "SHORT"]), movement=rng.randrange(2), delay=rng.randrange(2400)))
        assert not conflicts_ahead(hub)


def test_a_map_gives_no_berth_unless_asked_and_names_the_flag(tmp_path):
    layout, report = mapped(tmp_path, False)
    assert not any(part.overlaps for part in layout.parts)
    assert any("--whole-platforms" in remark for remark in report.dropped)


@pytest.mark.parametrize(
    ("field", "cause"),
    [
        ({"continuesOn": ["nowhere"]}, "cannot continue on 'nowhere'"),
        ({"continuesOn": ["platform-2"]}, "cannot continue on 'platform-2'"),
        ({"continuesOn": ["east-1"]}, "east-1 is an open end"),
        ({"continuesOn": ["east-1"], "sections": [{"name": "A", "length": 9}]}, "berths twice"),
    ],
)
def test_a_continuation_that_cannot_be_is_refused(tmp_path, field, cause):
    with pytest.raises(maeder.InputError, match=f"layout.json: part 'platform-1'.*{cause}"):
        edited(tmp_path, lambda parts: parts["platform-1"].update(field))
