"""`maeder layout` on files: formats, stations, bad input and real maps."""

import bz2
import gzip
import json
import subprocess
import sys

import osmium
import pytest

import maeder
from maeder._osm import osm_file
from maeder._osm.conversion import convert
from support.maps import through_station
from support.systems import command


def layout_of(path, name=None, around=None):
    return convert(path, name, around, 1500, lambda _: None).layout


@pytest.fixture
def files(tmp_path):
    drawn = through_station()
    xml = drawn.xml().encode()
    contents = {"m.json": drawn.json().encode(), "m.osm": xml, "m.gz": gzip.compress(xml), "m.bz2": bz2.compress(xml)}
    for name, data in contents.items():
        (tmp_path / name).write_bytes(data)
    with osmium.SimpleWriter(tmp_path / "m.pbf") as writer:
        for found in osmium.FileProcessor(tmp_path / "m.osm"):
            writer.add(found)
    return [tmp_path / name for name in (*contents, "m.pbf")]


def test_every_format_gives_the_same_layout_also_when_read_as_a_large_file(files, monkeypatch):
    layouts = {layout_of(path) for path in files}
    monkeypatch.setattr(osm_file, "_SMALL_FILE_BYTES", 0)
    monkeypatch.setattr(osm_file, "_IDS_IN_A_PASS", 8)
    assert layouts == {layout_of(files[-1])}


@pytest.mark.parametrize("share", [0, 0.1, 0.5, 0.9, 0.99])
def test_a_cut_off_file_is_refused(files, share):
    for path in files:
        data = path.read_bytes()
        path.write_bytes(data[: int(share * len(data))])
        with pytest.raises(maeder.InputError, match=f"{path.name}: is (empty|cut off)"):
            layout_of(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("train,length", "is not a map"),
        ("<html><p>busy</p></html>", "not an OpenStreetMap file"),
        ('{"elements": []}', "no railway track"),
        ('{"elements": [], "remark": "runtime error: Query timed out"}', "timed out"),
        ('{"elements": [{"type": "node", "id": 1, "lat": 95, "lon": 0}]}', "element 1: lat"),
    ],
)
def test_bad_input_names_the_file_and_the_cause_and_writes_nothing(tmp_path, text, cause):
    (tmp_path / "map").write_text(text)
    result = command("layout", tmp_path / "map", "-o", tmp_path / "out.json")
    assert (result.returncode, (tmp_path / "out.json").exists()) == (2, False)
    assert f"{tmp_path / 'map'}: " in result.stderr
    assert cause in result.stderr


def test_a_missing_or_ambiguous_name_lists_the_stations(tmp_path):
    drawn = through_station()
    drawn.stop((0, 0), "1", "Köln Hauptbahnhof")
    drawn.stop((0, 6), "2", "Köln Hauptbahnhof")
    drawn.stop((900, 0), "5", "Köln Ost")
    (path := tmp_path / "m.json").write_text(drawn.json())
    for name in None, "Köln", "Bonn":
        with pytest.raises(maeder.InputError, match=r"Found: (?=.*Köln Hauptbahnhof)(?=.*Köln Ost)"):
            layout_of(path, name)
    assert {part.name for part in layout_of(path, "koeln hbf").parts if part.platform} == {"platform-1", "platform-2"}
    assert {part.name for part in layout_of(path, "Köln", (10.012, 50)).parts if part.platform} == {"platform-5"}


def test_the_file_carries_coordinates_and_the_credit(files, tmp_path):
    result = command("layout", files[0], "--station", "Mittelstadt", "-o", tmp_path / "out.json")
    assert "platform-2" in result.stdout
    layout = maeder.read_layout(tmp_path / "out.json")
    assert "ODbL" in layout.attribution
    assert all(part.points and part.osm for part in layout.parts)


@pytest.mark.parametrize(
    ("file", "options", "platforms"),
    [
        ("aachen-hbf.osm.pbf", ["--station", "Aachen Hbf"], 7),
        ("koeln-hbf.osm.pbf", ["--station", "Köln Hbf"], 11),
        ("london-waterloo.osm.pbf", ["--station", "Waterloo"], 24),
        ("bad-hersfeld.osm.gz", ["--station", "Bad Hersfeld"], 5),
        ("st-poelten-hbf.overpass.json", [], 0),
    ],
)
def test_real_maps_give_a_day_that_the_judge_accepts(shared, tmp_path, file, options, platforms):
    layout, day, plan = (tmp_path / name for name in ("layout.json", "day.json", "plan.json"))
    report = json.loads(command("layout", shared / "stations" / file, *options, "-o", layout, "--json").stdout)
    assert (len(report["platforms"]), report["unreachable"]) == (platforms, {})
    assert command("generate", layout, "--driven", "--trains", "4", "-o", day).returncode == 0
    plan.write_text(command("plan", layout, day, "--json").stdout)
    judged = subprocess.run([sys.executable, shared / "check_driven.py", layout, day, plan], capture_output=True)
    assert judged.returncode == 0, judged
