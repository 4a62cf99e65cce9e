import pytest

import maeder
from maeder._bench.large_hub import large_hub
from maeder._bench.timetables import dense_timetable, paper_timetable
from support.hubs import draw


@pytest.mark.parametrize("generate", [dense_timetable, paper_timetable])
@pytest.mark.parametrize("seed", range(3))
def test_a_generated_timetable_repeats_and_is_routed_without_a_slip(station, generate, seed):
    layout, _ = station

    timetable = generate(layout, 25, seed)

    assert (len(timetable.trains), maeder.Hub(layout, timetable).slips) == (25, ())
    assert timetable == generate(layout, 25, seed) != generate(layout, 25, seed + 1)


def test_the_large_hub_has_its_platforms_and_takes_trains():
    layout = large_hub()

    assert 450 <= len(layout.parts) <= 550
    assert sum(part.name.startswith("platform") for part in layout.parts) == 16
    assert maeder.Hub(layout, dense_timetable(layout, 20, 1), policy="late-train").slips == ()


def test_a_layout_with_no_way_in_is_explained():
    with pytest.raises(maeder.InputError, match="opens to the outside"):
        dense_timetable(draw("P s1 Q", stops="P Q"), 5, 1)
