"""The same station in each form that Overpass and editors deliver, and maps that mislead."""

import gzip
import json
import re

import osmium
import pytest

import maeder
from maeder._osm.conversion import convert
from support.maps import MAIN, Map, through_station


def made(tmp_path, text, station=None, **options):
    (path := tmp_path / "map").write_bytes(text if isinstance(text, bytes) else text.encode())
    return convert(path, station, None, 1500, lambda stage: None, **options)


def shape(conversion):
    return sorted(
        (part.kind, part.length, part.signalled, part.platform and part.name)
        for part in conversion.layout.parts
        if not part.platform
    ), conversion.report.platforms


def signalled_station():
    drawn = through_station()
    drawn.signal((-600, 0), "forward")
    return drawn


def with_geometry(drawn, keeps_ids):
    """`out geom` lists only the tagged nodes, and each way with its coordinates."""
    by_id = {node["id"]: node for node in drawn.nodes.values()}
    text = re.sub(r"<node [^>]*>\n</node>\n", "", drawn.xml())

    def place(match):
        node = by_id[int(match[1])]
        return f'<nd {match[0][4:-2] if keeps_ids else ""} lat="{node["lat"]}" lon="{node["lon"]}"/>'

    return re.sub(r'<nd ref="(\d+)"/>', place, text)


def with_bare_copies(drawn):
    bare = "".join(f'<node id="{n["id"]}" lat="{n["lat"]}" lon="{n["lon"]}"/>' for n in drawn.nodes.values())
    return drawn.xml().replace("</osm>", f"{bare}</osm>")


FORMS = {
    "json": Map.json,
    "json, last first": lambda drawn: json.dumps({"elements": json.loads(drawn.json())["elements"][::-1]}),
    "gzip": lambda drawn: gzip.compress(with_bare_copies(drawn).encode()),
    "out body, then skel": with_bare_copies,
    "out geom": lambda drawn: with_geometry(drawn, True),
    "out tags geom": lambda drawn: with_geometry(drawn, False),
    "utf-16": lambda drawn: drawn.xml().encode("utf-16"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_layout_that_pbf_does(tmp_path, form):
    drawn = signalled_station()
    (tmp_path / "plain.osm").write_text(drawn.xml())
    with osmium.SimpleWriter(tmp_path / "plain.pbf") as writer:
        osmium.apply(tmp_path / "plain.osm", writer)

    assert shape(made(tmp_path, FORMS[form](drawn))) == shape(made(tmp_path, (tmp_path / "plain.pbf").read_bytes()))


@pytest.mark.parametrize(
    "deleted",
    [
        lambda text: text.replace('<way id="2"', '<way id="2" visible="false"'),
        lambda text: text.replace('<way id="2"', '<way id="2" action="delete"'),
        lambda text: text.replace("</osm>", '<delete><way id="2"/></delete></osm>'),
    ],
)
def test_a_deleted_way_is_no_track(tmp_path, deleted):
    assert list(made(tmp_path, deleted(through_station().xml())).report.platforms) == ["platform-1"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            through_station().xml().replace("</osm>", "<remark>runtime error: out of memory</remark></osm>"),
            "incomplete",
        ),
        (through_station().xml()[:-200], "cut off"),
        (re.sub("<tag [^>]*>", "", through_station().xml()), "out body"),
        ('{"type": "FeatureCollection", "features": []}', "GeoJSON"),
    ],
    ids=lambda value: value[:12],
)
def test_what_is_no_whole_map_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(maeder.InputError, match=cause):
        made(tmp_path, text)


def with_a_second_railway(refs=("11", "12"), name="Mittelstadt", **tags):
    drawn = through_station()
    drawn.way(*((x, 60) for x in (-2000, -300, 0, 300, 2000)), **MAIN | tags)
    drawn.way((-300, 60), (-240, 66), (0, 66), (240, 66), (300, 60), **MAIN | tags)
    for y, ref in zip((60, 66), refs, strict=True):
        drawn.stop((0, y), ref, name)
    return drawn


def test_a_layout_has_one_gauge_which_is_the_stations_own(tmp_path):
    text = with_a_second_railway(name="Talbahn", railway="narrow_gauge", gauge="760").xml()
    main_line, valley = made(tmp_path, text, "Mittelstadt"), made(tmp_path, text, "Talbahn")

    assert (list(main_line.report.platforms), list(valley.report.platforms)) == (
        ["platform-1", "platform-2"],
        ["platform-11", "platform-12"],
    )
    assert any("760 mm" in remark for remark in main_line.report.dropped)


def test_another_gauge_can_be_asked_for(tmp_path):
    drawn = with_a_second_railway(gauge="1668")
    for way in drawn.ways[:3]:
        way["tags"]["gauge"] = "1435"
    assert list(made(tmp_path, drawn.xml(), gauge=1668).report.platforms) == ["platform-11", "platform-12"]


def test_two_railways_may_each_have_a_platform_1(tmp_path):
    platforms = made(tmp_path, with_a_second_railway(("1", "2")).xml()).report.platforms
    assert list(platforms) == ["platform-1a", "platform-1b", "platform-2a", "platform-2b"]


def test_a_code_that_all_stops_share_is_no_platforms_number(tmp_path):
    drawn = through_station()
    for way, y, ref in zip(drawn.ways, (0, 6), "78", strict=False):
        drawn.stop((0, y), "MST")
        way["tags"]["railway:track_ref"] = ref
    assert list(made(tmp_path, drawn.xml()).report.platforms) == ["platform-7", "platform-8"]


def test_an_extract_that_ends_at_a_switch_leaves_the_line_open(tmp_path):
    drawn = through_station()
    for x in (-2000, -900, -600):
        del drawn.nodes[x, 0]
    assert made(tmp_path, drawn.xml()).report.open_ends == ["east-1", "west-1"]


def test_the_report_names_a_platform_that_a_switch_divides(tmp_path):
    drawn = through_station()
    drawn.way((0, 0), (60, -5), (100, -5), service="siding")
    drawn.way((-200, 3), (200, 3), railway="platform", ref="1;2")
    assert any("divides" in remark for remark in made(tmp_path, drawn.xml()).report.dropped)
