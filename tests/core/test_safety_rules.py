"""Each rule at its limit: exactly on it is safe, and the search and the checker agree on where it lies."""

from dataclasses import replace

import pytest

import maeder
from maeder import Delay, Hub, Layout, Part
from support.hubs import EXAMPLES, draw, loop, parts_of, timetable, train


def earlier(plan, seconds):
    movements = (
        replace(m, arrival=m.arrival - seconds, steps=tuple(replace(step, at=step.at - seconds) for step in m.steps))
        for m in plan.movements
    )
    return replace(plan, movements=tuple(movements))


def test_the_intervals_of_the_papers_figure_6():
    layout = maeder.read_layout(EXAMPLES / "paper" / "layout.json")
    state = Hub(
        layout, maeder.read_timetable(EXAMPLES / "paper" / "timetable.json", layout), policy="late-train"
    )._state

    near, far = state.traffic.graph.unsafe_intervals(state.index.parts.number("E"))

    found = [[at / 1e6 for at in interval] for end in (near, far) for interval in (end.following, end.crossing)]
    assert found == [[100, 260], [100, 210], [200, 360], [200, 310]]


@pytest.mark.parametrize(
    ("second", "following", "crossing", "departure", "rule"),
    [
        # The first train enters the line at 0 and leaves at 10, and its rear passes 5 s after its front.
        (("LA", 0, "LA"), 20, 10, 25, "headway"),  # 0 + 5 + 20
        (("LA", 0, "LA"), 0, 10, 15, "occupancy"),  # 10 + 5
        (("LB", 0, "LB"), 20, 10, 25, "headway"),  # 10 + 5 + 10
        (("LB", 0, "LB"), 5, 40, 55, "headway"),  # 10 + 5 + 40
        (("LB", 0, "LB"), 0, 0, 15, "occupancy"),  # two trains never swap ends
    ],
)
def test_a_second_train_goes_exactly_on_the_limit(second, following, crossing, departure, rule):
    trains = timetable(train("1", "LA", 0, "LA"), train("2", *second), following=following, crossing=crossing)
    first, other = Hub(draw("L"), trains, policy="late-train").view().plans

    assert other.movements[0].departure == departure
    assert maeder.check(draw("L"), trains, [first, other]) == []
    assert [conflict.rule for conflict in maeder.check(draw("L"), trains, [first, earlier(other, 0.01)])] == [rule]


def test_a_reversal_keeps_the_track_until_the_walk_and_a_headway_are_over():
    # Train 1 stands at the end of P at 20, walks until 30, draws up until 35 and leaves by the west.
    layout = draw("W s1 P s2 E", stops="P")
    trains = timetable(train("1", "WA", 0, "WB"), train("2", "EB", 1, "PB"), following=60, crossing=0)
    first, second = Hub(layout, trains, policy="late-train").view().plans

    assert [step.at for step in second.movements[0].steps if step.part == "P"] == [90]
    assert [conflict.rule for conflict in maeder.check(layout, trains, [first, earlier(second, 1)])] == ["reversal"]


@pytest.mark.parametrize(
    ("kind", "reachable"), [("switch", "00 01 10 11"), ("half_slip", "00 01 11"), ("crossing", "01 10")]
)
def test_which_legs_a_part_joins(kind, reachable):
    ends = [Part(f"a{n}", "track", 100, (), ("x",)) for n in (0, 1)] + [
        Part(f"b{n}", "track", 100, ("x",)) for n in (0, 1)
    ]
    layout = Layout((Part("x", kind, 0, ("a0", "a1"), ("b0", "b1")), *ends))
    hub = Hub(layout, timetable(), policy="late-train")

    for a, b in ("00", "01", "10", "11"):
        for stops in ((f"a{a}A", 0, f"b{b}A"), (f"b{b}B", 0, f"a{a}B")):
            assert (hub.preview(maeder.Book(train("1", *stops))).status == "booked") == (a + b in reachable)


def test_a_queue_leaves_in_timetable_order():
    layout = draw("P s1 E", stops="P")
    hub = Hub(layout, timetable(train("front", "PA", 0, "EA"), train("back", "PA", 100, "EA")), policy="late-train")

    assert hub.preview(Delay("front", delay=75)).status == "rerouted"  # 75 + 5 + 20 = 100
    assert hub.preview(Delay("front", delay=75.001)).blocked_by == ("back",)


def test_a_train_leaves_its_queue_and_comes_back_if_it_cannot_turn_there_in_time():
    layout = draw("P s1 E", "s1 Q", stops="P Q")
    hub = Hub(
        layout, timetable(train("front", "PA", 0, "PB", 20, "EA"), train("back", "PA", 100, "EA")), policy="late-train"
    )

    there_and_back, _ = hub.preview(Delay("front", movement=0, delay=60)).plans[0].movements

    assert [step.part for step in there_and_back.steps] == ["s1", "Q", "Q", "s1", "P"]


def test_a_train_that_stays_for_good_leaves_the_rest_of_its_queue_free_to_move():
    trains = timetable(train("front", "PA", 0, "PA"), train("back", "PA", 100, "PA"))

    assert (
        Hub(draw("P s1 E", stops="P"), trains, policy="late-train").preview(Delay("front", delay=10)).status
        == "rerouted"
    )


def test_an_overlength_train_stretches_only_tracks_to_stand_on():
    long_train = train("1", "WA", 0, "PA", length=300)
    with pytest.raises(maeder.InputError, match=r"too long for P \(100 m\); --allow-overlength"):
        Hub(loop(), timetable(long_train), policy="late-train")

    (movement,) = Hub(loop(), timetable(long_train, allow_overlength=True), policy="late-train").route("1").movements
    assert movement.arrival == 10 + 30


def test_a_ladder_with_a_million_ways_is_routed():
    lines = [f"s{n} a{n} s{n + 1}" for n in range(20)] + [f"s{n} b{n} s{n + 1}" for n in range(20)]
    layout = draw("W s0", *lines, "s20 E", **{f"{leg}{n}": 10 + (leg == "b") for leg in "ab" for n in range(20)})

    (movement,) = Hub(layout, timetable(train("1", "WA", 0, "EA")), policy="late-train").route("1").movements

    assert parts_of(movement) == ["W", *(f"a{n}" for n in range(20)), "E"]


def test_a_ring_of_short_tracks_does_not_trap_the_search():
    layout = draw("W s1 r1 s2 E", "s2 r2 s1", r1=10, r2=10)
    hub = Hub(layout, timetable(train("1", "WA", 0, "EA"), train("2", "WA", 1, "EA")), policy="late-train")

    assert hub.preview(Delay("1", delay=5)).plans[0].movements[0].departure == 50
