"""Coordinates and credit in a layout's files and messages."""

import json
from dataclasses import replace

import pytest

import maeder
from maeder._formats.layout_json import layout_json
from maeder._wire import hubs
from support.hubs import loop

FIRST, *REST = loop().parts
PLACED = replace(FIRST, points=((6.95, 50.94), (0.0, -1.5)), osm=("way/1", "way/2"))
LAYOUT = maeder.Layout((PLACED, *REST), attribution="© The mappers")


def read(folder, document):
    (folder / "layout.json").write_text(json.dumps(document))
    return maeder.read_layout(folder / "layout.json")


def test_they_survive_a_file_and_a_message(tmp_path):
    assert read(tmp_path, layout_json(LAYOUT)) == LAYOUT
    assert hubs.decode_layout(hubs.encode_layout(LAYOUT)) == LAYOUT


@pytest.mark.parametrize(
    ("points", "fault"),
    [
        ([[181, 0]], "the longitude of point 0 must lie between -180 and 180"),
        ([[0, 0], [0, -91]], "the latitude of point 1 must lie between -90 and 90"),
        ([[1]], r"trackParts\[0\].points\[0\]\[1\]: is missing"),
        ([["east", 1]], r"trackParts\[0\].points\[0\]\[0\]: must be a valid number"),
    ],
)
def test_a_bad_point_is_refused(tmp_path, points, fault):
    document = layout_json(LAYOUT)
    document["trackParts"][0]["points"] = points
    with pytest.raises(maeder.InputError, match=fault):
        read(tmp_path, document)
