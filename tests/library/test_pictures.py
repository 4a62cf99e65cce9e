from dataclasses import replace
from xml.etree import ElementTree

import pytest

from maeder import Close, Delay, Hub, Layout
from maeder._pictures import canvas, occupancy, placement, schematic, start_times
from support.hubs import draw, loop, timetable, train
from support.random_hubs import random_hub

ODD = '<b>&"$x^$'


def texts(figure):
    return "\n".join(node.text or "" for node in ElementTree.fromstring(canvas.render(figure, "svg")).iter())


@pytest.fixture
def hub():
    return Hub(
        loop(),
        timetable(train(ODD, "WA", 0, "PA", 100, "EA"), train("2", "WA", 200, "PA", 300, "EA")),
        policy="late-train",
    )


def test_occupancy_shows_names_as_text_and_each_kind_of_trouble(hub):
    hub.report(Delay(ODD, movement=1, ready=250))
    hub.report(Close("Q", start=0, end=60))

    shown = texts(occupancy.draw(hub.view())).splitlines()

    assert {ODD, "2", "P", "as published", "headway", "stranded or cancelled", "closed", "conflict"} <= set(shown)


def test_a_table_names_who_leaves_no_plan(hub):
    assert "blocked by 2" in texts(start_times.draw(hub.table(ODD, 1), hub.view()))


def test_a_schematic_notes_the_route(hub):
    assert "arrives 00:00:20, leaves 00:01:40" in texts(schematic.draw(hub.view(), hub.route(ODD)))


def test_a_schematic_names_a_platform_however_short():
    halt = {"platform": True, "length": 60, "parking": False, "reversible": False}
    layout = Layout(tuple(replace(part, **halt) if part.name == "P" else part for part in loop().parts))

    assert "P" in texts(schematic.draw(Hub(layout, timetable(), policy="late-train").view())).splitlines()


def test_a_hub_with_no_trains_is_drawn():
    assert canvas.render(occupancy.draw(Hub(loop(), timetable(), policy="late-train").view()), "png").startswith(
        b"\x89PNG"
    )


@pytest.mark.parametrize(
    "layout", [*(random_hub(seed, 2)[0] for seed in range(8)), draw("W s1 r1 s2 E", "s2 r2 s1", "X")]
)
def test_no_two_parts_are_drawn_on_top_of_each_other(layout):
    spots = sorted(placement.place(layout).values(), key=lambda spot: (spot.row, spot.left))

    assert len(spots) == len(layout.parts)
    assert all(one.row < other.row or one.right < other.left for one, other in zip(spots, spots[1:], strict=False))  # noqa: RUF007
