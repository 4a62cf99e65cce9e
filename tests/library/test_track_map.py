"""Layouts drawn from their coordinates."""

import json
import math
from dataclasses import replace
from itertools import combinations

import pytest
from click.testing import CliRunner
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex

from maeder import Hub, Layout, Part
from maeder._cli.commands.plot import plot
from maeder._formats.layout_json import layout_json
from maeder._pictures import canvas, projection, track_map
from support.hubs import loop, timetable, train

CREDIT = "© <Mappers> $x^$"


def terminus(bearing=30, platforms=16, longitude=7.0):
    """An open line, a switch, and platforms of 300 m that lie 4 m apart and point `bearing` degrees left of east."""

    def at(along, across):
        turned = complex(along, across) * 1j ** (bearing / 90) / 111_195
        return (longitude + 2 * turned.real + 180) % 360 - 180, 60 + turned.imag  # a degree east is half as long here

    names = tuple(f"platform-{number}" for number in range(platforms))
    parts = [
        Part("line", "track", 2000, (), ("s",), points=(at(-2100, 0), at(-100, 0))),
        Part("s", "switch", 0, ("line",), names, points=(at(-100, 0),)),
    ]
    for row, name in enumerate(names):
        points = at(0, 4 * row), at(300, 4 * row)
        parts.append(Part(name, "track", 300, ("s",), reversible=True, parking=True, platform=True, points=points))
    return Layout(tuple(parts), attribution=CREDIT)


def drawn(layout):
    return track_map.draw(Hub(layout, timetable(), policy="late-train").view())


@pytest.mark.parametrize(("bearing", "longitude"), [(0, 7), (30, 7), (100, -70), (200, 179.999)])
def test_the_platforms_lie_along_the_page_at_their_true_length(bearing, longitude):
    layout = terminus(bearing, longitude=longitude)
    turned = projection.along_the_station(layout)

    start, end = projection.part_lines(layout, turned)["platform-3"]

    assert (abs(end[0] - start[0]), end[1] - start[1]) == pytest.approx((300, 0), abs=0.1)
    further_north = turned.metres((turned.centre[0], turned.centre[1] + 1 / 111_195))
    assert turned.north == pytest.approx(further_north, abs=1e-6)
    assert turned.north[1] >= 0


def test_every_platform_and_open_end_is_named_and_no_names_overlap():
    figure = drawn(terminus())
    renderer = FigureCanvasAgg(figure).get_renderer()

    boxes = {text.get_text(): text.get_window_extent(renderer) for text in figure.axes[-1].texts}

    assert {f"platform-{number}" for number in range(16)} <= boxes.keys()
    assert not any(one.overlaps(other) for one, other in combinations(boxes.values(), 2))
    assert "line" in [text.get_text() for text in figure.axes[0].texts]


def test_ends_are_told_apart():
    marks = [line.get_marker() for line in drawn(terminus(platforms=3)).axes[0].lines]

    assert (marks.count("|"), marks.count(">")) == (3, 4)  # a signal leaves each platform, and one leads in


def test_a_route_is_highlighted():
    hub = Hub(terminus(), timetable(train("1", "lineA", 0, "platform-2A")), policy="late-train")

    axes = track_map.draw(hub.view(), hub.route("1")).axes[0]

    (route,) = (lines for lines in axes.collections if [*map(to_hex, lines.get_edgecolor())] == [canvas.ORANGE])
    assert len(route.get_segments()) == 5  # three parts and their two links
    assert "leaves 00:00:00" in [text.get_text() for text in axes.texts]


def test_a_part_without_points_lies_between_its_neighbours_or_is_counted():
    line, switch, platform = terminus(platforms=1).parts
    layout = Layout((line, replace(switch, points=()), platform, Part("apart", "track", 50)))

    lines = projection.part_lines(layout, projection.along_the_station(layout))

    assert math.dist(*lines["s"]) == pytest.approx(100, abs=0.1)
    assert b"not drawn: 1." in canvas.render(drawn(layout), "svg")


def test_a_layout_at_a_single_point_is_drawn():
    layout = Layout(tuple(replace(part, points=((1, 2),)) for part in loop().parts))

    assert canvas.render(drawn(layout), "png").startswith(b"\x89PNG")


@pytest.mark.parametrize(("layout", "shown"), [(terminus(), "© &lt;Mappers&gt; $x^$"), (loop(), "Thick: trains may")])
def test_the_command_draws_a_layout_alone_and_nothing_else_without_a_timetable(tmp_path, layout, shown):
    (tmp_path / "layout.json").write_text(json.dumps(layout_json(layout)))
    line = [str(tmp_path / "layout.json"), "-o", str(tmp_path / "out.svg")]

    for more in ([], ["--kind", "layout", "--train", "1"]):
        assert "needs its TIMETABLE" in CliRunner().invoke(plot, line + more).output
    assert CliRunner().invoke(plot, [*line, "--kind", "layout"]).exit_code == 0
    assert shown in (tmp_path / "out.svg").read_text()
