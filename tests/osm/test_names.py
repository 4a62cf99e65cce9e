"""The railway's own numbers, against those that the importer makes up."""

import pytest

import maeder
from maeder._osm.conversion import convert
from support.maps import PLANE, through_station


@pytest.fixture
def hub(tmp_path):
    """The map's switches are 3, 2 and one without a number. Its platforms are 1 and 2."""
    drawn = through_station()
    for x in -600, -900, 900:
        drawn.signal((x, 0), "forward")
    for place, number in ((-300, 0), "3"), ((300, 0), "2"):
        drawn.node(place, {"railway": "switch", "ref": number})
    (tmp_path / "map.json").write_text(drawn.json())
    layout, _ = convert(tmp_path / "map.json", None, PLANE.centre, 1500, lambda _: None)
    assert {"track-3", "track-4", "switch-x1"} <= {part.name for part in layout.parts}
    return maeder.Hub(layout, maeder.Timetable(()))


@pytest.mark.parametrize(
    ("typed", "part"),
    [("3", "switch-3"), ("1", "platform-1"), ("W2", "switch-2"), ("Gleis 2", "platform-2"), ("track-3", "track-3")],
)
def test_the_railways_number_comes_first_and_the_answer_names_the_part(hub, typed, part):
    decision = hub.report(maeder.Close(typed))

    assert (decision.part, hub.view().closures[0].part, part in decision.reason) == (part, part, True)


@pytest.mark.parametrize(("typed", "cause"), [("2", "could be 'platform-2' or 'switch-2'"), ("4", "'4'")])
def test_a_number_of_two_parts_or_a_made_up_one_is_refused(hub, typed, cause):
    with pytest.raises(maeder.InputError, match=cause):
        hub.report(maeder.Close(typed))
