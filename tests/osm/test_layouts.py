"""What `maeder layout` makes of small maps."""

import pytest

from maeder._model.layout import open_sides
from maeder._osm.conversion import convert
from support.maps import MAIN, PLANE, Map, through_station


@pytest.fixture
def made(tmp_path):
    def make(drawn, radius=1500):
        (tmp_path / "map.json").write_text(drawn.json())
        layout, report = convert(tmp_path / "map.json", None, PLANE.centre, radius, lambda _: None)
        return {part.name: part for part in layout.parts}, report

    return make


def at(parts, drawn, place):
    (part,) = (part for part in parts.values() if part.osm == (f"node/{drawn.node(place)}",))
    return part


def opening(parts):
    return {name for name, part in parts.items() if any(open_sides(part))}


def platforms(parts):
    return {name for name, part in parts.items() if part.platform}


def test_a_through_station_has_platforms_ends_and_a_closed_siding(made):
    parts, report = made(through_station())
    assert (platforms(parts), opening(parts)) == ({"platform-1", "platform-2"}, {"west-1", "east-1"})
    assert (parts["platform-1"].reversible, parts["platform-1"].signalled) == (True, "AB")
    assert [name for name, part in parts.items() if part.parking] == ["siding-1"]
    assert (parts["platform-1"].electrified, parts["siding-1"].electrified) == (True, False)
    assert report.unreachable == {}


def test_switches_reach_to_the_clearance_point_and_the_line_keeps_its_length(made):
    drawn = through_station()
    parts, _ = made(drawn)
    assert at(parts, drawn, (-300, 0)).length == pytest.approx(35, abs=2)
    line = [part for part in parts.values() if "way/1" in part.osm or part.kind == "switch"]
    assert sum(part.length for part in line) == pytest.approx(3000, abs=0.1)


def test_a_leg_stays_clear_where_the_other_is_too_short_to_give_its_share(made):
    drawn = through_station()
    drawn.ways[1]["nodes"].insert(1, drawn.node((-290, 1)))
    drawn.way((-290, 1), (-240, 12), (0, 12), service="siding")
    parts, _ = made(drawn)
    assert parts["platform-1"].length == pytest.approx(600 - 2 * 35, abs=4)
    fouled = parts[at(parts, drawn, (-300, 0)).b_side[0]]
    assert (fouled.signalled, fouled.reversible, fouled.platform) == ("", False, False)


@pytest.mark.parametrize(("side", "straight"), [(None, "platform-1"), ("left", "platform-1"), ("right", "platform-2")])
def test_the_straight_leg_comes_first(made, side, straight):
    drawn = through_station()
    drawn.node((-300, 0), {"railway": "switch"} | ({"railway:turnout_side": side} if side else {}))
    assert at(made(drawn)[0], drawn, (-300, 0)).b_side[0] == straight


def crossed(tags, along_curve=False):
    drawn = Map()
    ends = [(-2000, -200), (2000, 200), (-2000, 200), (2000, -200)]
    if along_curve:
        drawn.way(ends[0], (0, 0), ends[3], **MAIN)
        drawn.way(ends[1], (0, 0), **MAIN)
        drawn.way(ends[2], (0, 0), **MAIN)
    else:
        drawn.way(ends[0], (0, 0), ends[1], **MAIN)
        drawn.way(ends[2], (0, 0), ends[3], **MAIN)
    drawn.node((0, 0), tags)
    return drawn


STRAIGHT = {("east-1", "west-1"), ("east-2", "west-2")}  # ends are numbered clockwise


@pytest.mark.parametrize(
    ("tags", "along_curve", "curves"),
    [
        ({}, False, set()),
        ({}, True, set()),
        ({"railway": "railway_crossing"}, True, set()),
        ({"railway": "switch"}, False, set()),
        ({"railway": "switch", "railway:switch": "single_slip"}, False, set()),
        ({"railway": "switch", "railway:switch": "single_slip"}, True, {("east-2", "west-1")}),
        ({"railway": "switch", "railway:switch": "double_slip"}, False, {("east-2", "west-1"), ("east-1", "west-2")}),
    ],
)
def test_four_legs_have_only_the_ways_that_the_map_shows(made, tags, along_curve, curves):
    drawn = crossed(tags, along_curve)
    part = at(made(drawn)[0], drawn, (0, 0))

    def ways(*pairs):
        return {tuple(sorted((part.a_side[i], part.b_side[k]))) for i, k in pairs}

    if part.kind == "half_slip":
        assert (ways((0, 0), (1, 1)), ways((0, 1))) == (STRAIGHT, curves)
    else:
        assert (ways((0, 1), (1, 0)), ways((0, 0), (1, 1)) if part.double_slip else set()) == (STRAIGHT, curves)


@pytest.mark.parametrize("reverse", [False, True])
def test_main_signals_split_tracks_and_face_as_their_way(made, reverse):
    drawn = through_station()
    if reverse:
        drawn.ways[0]["nodes"].reverse()
    drawn.signal((-900, 0), "backward" if reverse else "forward")
    drawn.signal((-600, 0), "forward", "distant")
    parts, report = made(drawn)
    assert (report.found["main signals"], round(parts["west-1"].length)) == (1, 600)
    drawn.signal((-600, 0), "backward" if reverse else "forward", "combined")
    parts, _ = made(drawn)
    (block,) = (parts[name] for name in (*parts["west-1"].a_side, *parts["west-1"].b_side))
    assert round(block.length) == 300
    assert block.signalled == ("A" if block.points[0] < block.points[-1] else "B")


def test_speeds_in_mph_and_one_way_tags(made):
    drawn = through_station()
    drawn.ways[0]["tags"] |= {"railway:preferred_direction": "forward"}
    drawn.ways[1]["tags"] |= {"maxspeed": "25 mph", "oneway": "yes"}
    parts, _ = made(drawn)
    loop = parts["platform-2"]
    assert (loop.max_speed, parts["platform-1"].max_speed, parts["platform-1"].one_way) == (11.18, 33.33, "")
    assert loop.one_way == ("A" if loop.points[0] < loop.points[-1] else "B")


def test_other_stations_trams_and_separate_lines_are_left_out(made):
    drawn = through_station()
    drawn.stop((900, 0), "3", "Vorort")
    drawn.way((-600, 0), (-500, 9), railway="tram")
    drawn.way((-600, 0), (-500, -9), disused="yes")
    drawn.way((-600, -2000), (-600, 0), (-600, 2000), **MAIN)
    parts, report = made(drawn)
    assert (platforms(parts), opening(parts)) == ({"platform-1", "platform-2"}, {"west-1", "east-1"})
    assert report.dropped["track that is not connected to the station"] == ["way/6"]
    assert all(all((*part.a_side, *part.b_side)) for part in parts.values())


def test_platforms_are_found_by_their_outlines(made):
    drawn = through_station()
    for place in (0, 0), (0, 6):
        drawn.nodes[place]["tags"].clear()
    drawn.ways[1]["tags"]["railway:track_ref"] = "007"
    drawn.way((-100, 3), (100, 3), railway="platform", ref="7;8")
    drawn.way((-100, 2), (100, 2), railway="platform", ref="1", layer="-2")
    parts, _ = made(drawn)
    assert {name: parts[name].osm for name in platforms(parts)} == {"platform-7": ("way/2",), "platform-8": ("way/1",)}


def test_an_untagged_terminus_is_closed_and_a_cut_off_platform_is_reported(made):
    drawn = Map()
    drawn.way((-2000, 0), (0, 0), (20, 0), **MAIN)
    drawn.way((-200, 9), (0, 9), (20, 9), **MAIN)
    drawn.stop((0, 0), "1")
    drawn.stop((0, 9), "2")
    parts, report = made(drawn)
    assert opening(parts) == {"west-1"}
    assert report.unreachable == {"platform-2 cannot be reached from outside": [f"node/{drawn.node((0, 9))}"]}


@pytest.mark.parametrize("radius", [100, 1500])
def test_a_halt_on_plain_line_has_an_end_on_each_side(made, radius):
    drawn = Map()
    drawn.way((-900, 0), (0, 0), (900, 0), **MAIN)
    drawn.stop((0, 0), "1")
    parts, report = made(drawn, radius)
    assert (parts.keys(), report.unreachable) == ({"west-1", "platform-1", "east-1"}, {})
    assert min(parts[name].length for name in opening(parts)) >= 450


def test_missing_nodes_doubled_ways_and_loops_give_a_valid_layout(made):
    drawn = through_station()
    drawn.ways[1]["nodes"].insert(2, 999)
    drawn.way((0, 0), (300, 0), **MAIN)
    drawn.way((900, 0), (950, 5), (1000, 30), (1020, 80), (1030, 130), service="yard")
    turning_loop = [(1030, 180), (1000, 220), (1010, 260), (1050, 275), (1085, 255), (1085, 215), (1050, 180)]
    drawn.way((1030, 130), *turning_loop, (1030, 130), service="yard")
    parts, report = made(drawn)
    assert (opening(parts), report.unreachable, report.found["switches"]) == ({"west-1", "east-1"}, {}, 5)
