"""Normal directions, and the lengths and faces of platforms."""

import pytest

from maeder import InputError
from maeder._osm.conversion import convert
from maeder._osm.countries import usual_side
from support.maps import MAIN, Map


def double_track(north=(), south=()):
    """Both tracks are drawn from west to east, with a stop on each."""
    drawn = Map()
    for y, ref, tags in (9, "1", north), (0, "2", south):
        drawn.way(*((x, y) for x in (-2000, -700, 0, 700, 2000)), **MAIN | dict(tags))
        drawn.stop((0, y), ref)
    return drawn


def made(drawn, folder, side=None):
    (folder / "map.osm").write_text(drawn.xml())
    return convert(folder / "map.osm", None, None, 1500, lambda stage: None, side)


def eastbound_platform(conversion):
    (name,) = (
        part.name
        for part in conversion.layout.parts
        if part.platform and (part.normal_direction == "A") == (part.points[0] < part.points[-1])
    )
    return name


@pytest.mark.parametrize(("country", "platform"), [("DE-ESO:hp", "platform-2"), ("CH-FDV:l", "platform-1")])
def test_a_map_without_directions_runs_on_its_countrys_side(tmp_path, country, platform):
    drawn = double_track()
    drawn.node((700, 0), {"railway": "signal", "railway:signal:distant": country})
    assert eastbound_platform(made(drawn, tmp_path)) == platform


def test_a_tag_beats_the_country_and_the_flag_beats_the_tag(tmp_path):
    drawn = double_track(north={"railway:preferred_direction": "forward"})
    tagged = made(drawn, tmp_path)
    assert eastbound_platform(tagged) == "platform-1"
    assert tagged.report.normal_directions == {"railway:preferred_direction": 1, "the track beside it": 1}
    assert eastbound_platform(made(drawn, tmp_path, "right")) == "platform-2"
    assert not any(part.normal_direction for part in made(drawn, tmp_path, "none").layout.parts)


def test_signals_that_all_face_one_way_give_the_direction(tmp_path):
    drawn = double_track()
    drawn.signal((-700, 9), "forward")
    drawn.signal((700, 0), "backward")
    assert eastbound_platform(made(drawn, tmp_path)) == "platform-1"


def test_an_island_gives_both_its_tracks_its_length(tmp_path):
    drawn = double_track()
    drawn.way((-45, 4.5), (45, 4.5), railway="platform")
    faces = [part for part in made(drawn, tmp_path).layout.parts if part.platform]
    assert [(face.island, face.platform_length) for face in faces] == [("way/3", pytest.approx(100, abs=15))] * 2


def test_a_signal_just_beyond_the_stop_ends_a_long_platform_track(tmp_path):
    drawn = Map()
    drawn.way(*((x, 0) for x in (-2000, -300, 0, 300, 2000)), **MAIN)
    drawn.way((-300, 0), (-240, 6), (0, 6), (20, 6), (240, 6), (300, 0), **MAIN)
    drawn.stop((0, 6), "1")
    drawn.signal((20, 6), "forward")
    assert made(drawn, tmp_path).report.platforms["platform-1"] == pytest.approx(290, abs=30)


@pytest.mark.parametrize(
    ("place", "side"),
    [((6.09, 50.77), "right"), ((5.57, 50.62), "left"), ((12.57, 55.67), "right"), ((7.73, 48.58), None)],
    ids=["Aachen", "Liège", "Copenhagen", "Strasbourg"],
)
def test_the_side_follows_the_borders_and_is_not_guessed_where_regions_differ(place, side):
    assert usual_side([], place) == side


def test_a_side_that_nothing_tells_is_asked_for(tmp_path):
    drawn = double_track()
    drawn.node((700, 0), {"railway": "signal", "railway:signal:distant": "AT-V2:vorsignal"})
    with pytest.raises(InputError, match="--running-side"):
        made(drawn, tmp_path)
    assert eastbound_platform(made(drawn, tmp_path, "left")) == "platform-1"
