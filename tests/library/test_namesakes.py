"""A name that two units have goes to the one whose plan fits the report."""

from dataclasses import replace

import pytest

from maeder import Cancel, Delay, Gone, Halt, Hub, Platform, Position, Reinstate, Swap
from maeder._hub.reports import Amendment
from support.linked_sheets import PORTION_RULES, PORTIONS, read

THROUGH = (
    "RE 1,regional,west-1,07:05,1,,,,,,\nRE 2,regional,,,1,07:40,west-2,RE 1,,,\n"
    "S 3,regional,west-1,07:20,2,07:28,east-1,,,,\n"
)
TWO_TURNS = (
    "RE 1,regional,west-1,07:05,1,,,,,,\nRE 2,regional,,,1,07:20,west-2,RE 1,,,\n"
    "RE 3,regional,west-1,07:12,3,,,,,,\nRE 4,regional,,,3,07:40,west-2,RE 3,,,\n"
)


@pytest.fixture
def swapped(tmp_path):
    """The unit of RE 1 leaves as S 3, and that of S 3 as RE 2."""
    hub = Hub(*read(tmp_path, THROUGH))
    hub.report(Swap("RE 2", other="S 3", observed_at="07:10"))
    return hub


def renamed(folder, rows, train, movement, service, **rules):
    """The name is given as an amendment, so these tests hold whichever shared names a timetable may have."""
    hub = Hub(*read(folder, rows, **rules))
    state = hub._state
    number = state.names.number(train)
    movements, record = list(state.trains[number].movements), state.records[number]
    movements[movement] = replace(movements[movement], service=service)
    amendment = Amendment(replace(state.trains[number], movements=tuple(movements)), record.known.amended_at)
    state.set_record(number, record._replace(known=record.known._replace(amendment=amendment)))
    return hub


def entries(hub, train, movements):
    plan = next(plan for plan in hub.view().plans if plan.train == train)
    return [(train, s) for movement in plan.movements[movements] for s in movement.steps if s.action == "enter"]


def assert_each_position_finds_its_unit(hub, name, steps):
    for train, step in steps:
        for late in 0, 45:
            assert hub.preview(Position(name, part=step.part, observed_at=step.at + late)).train == train
    for train, step in sorted(steps, key=lambda pair: pair[1].at):
        decision = hub.report(Position(name, part=step.part, observed_at=step.at))
        assert (decision.train, decision.status) == (train, "unchanged")


def test_positions_after_a_swap(swapped):
    steps = entries(swapped, "S 3", slice(1)) + entries(swapped, "RE 1", slice(-1, None))
    assert_each_position_finds_its_unit(swapped, "S 3", steps)


def test_a_unit_may_report_its_whole_stay_under_its_own_name(swapped):
    assert_each_position_finds_its_unit(swapped, "S 3", entries(swapped, "S 3", slice(None)))


@pytest.mark.parametrize(
    ("event", "unit"),
    [
        (Halt("S 3", track="west-1", until="07:24", observed_at="07:19"), "S 3"),
        (Halt("S 3", track="platform-2", until="07:45", observed_at="07:22"), "S 3"),
        (Halt("S 3", track="platform-1", until="07:35", observed_at="07:22"), "RE 1"),
        (Delay("S 3", delay="5m", observed_at="07:12"), "S 3"),
        (Delay("S 3", delay="5m", observed_at="07:24"), "RE 1"),
        (Delay("S 3", ready="07:33", observed_at="07:22"), "RE 1"),
        (Delay("S 3", track="west-1", delay="15m", observed_at="07:24"), "S 3"),
        (Delay("S 3", track="platform-1", delay="5m", observed_at="07:12"), "RE 1"),
        (Delay("S 3", movement=0, delay="15m", observed_at="07:24"), "S 3"),
        (Platform("S 3", track="4", observed_at="07:12"), "S 3"),
        (Cancel("S 3", observed_at="07:12"), "RE 1"),
        (Gone("S 3", observed_at="07:26"), "RE 1"),
    ],
)
def test_other_reports_after_a_swap(swapped, event, unit):
    assert swapped.report(event).train == unit


def test_a_second_cancellation_spares_the_arrival(swapped):
    answers = [
        swapped.report(kind("S 3", observed_at=f"07:1{k}")) for k, kind in enumerate((Cancel, Cancel, Reinstate), 1)
    ]

    assert {answer.train for answer in answers} == {"RE 1"}
    assert {plan.state for plan in swapped.view().plans} == {"planned"}


def test_a_through_train_that_picks_up_a_portion(tmp_path):
    hub = renamed(tmp_path, PORTIONS, "RB 20", -1, "RB 22", **PORTION_RULES)
    assert hub.preview(Halt("RB 22", track="platform-2", until="07:24", observed_at="07:18")).train == "RB 20"
    assert [hub.preview(Delay("RB 22", movement=k, delay=60)).train for k in (0, 1)] == ["RB 22", "RB 20"]

    steps = entries(hub, "RB 22", slice(None)) + entries(hub, "RB 20", slice(-1, None))
    assert_each_position_finds_its_unit(hub, "RB 22", steps)


def test_a_through_train_that_drops_a_portion(tmp_path):
    hub = renamed(tmp_path, PORTIONS, "RB 30", 0, "RB 31", **PORTION_RULES)
    assert hub.preview(Delay("RB 31", delay=60, observed_at="07:30")).train == "RB 30"
    assert hub.preview(Halt("RB 31", track="platform-3", until="07:46", observed_at="07:42")).train == "RB 31"

    steps = entries(hub, "RB 30", slice(1)) + entries(hub, "RB 31", slice(None))
    assert_each_position_finds_its_unit(hub, "RB 31", steps)


@pytest.fixture
def twice(tmp_path):
    """RE 1 leaves as RE 2 at 07:20, and so does RE 3 at 07:40."""
    return renamed(tmp_path, TWO_TURNS, "RE 3", -1, "RE 2")


def test_a_service_that_runs_comes_before_a_cancelled_one(twice):
    assert twice.report(Cancel("RE 2", observed_at="07:15")).train == "RE 1"
    _, leaves_empty = entries(twice, "RE 1", slice(-1, None))[-1]

    assert twice.preview(Delay("RE 2", delay="2m", observed_at="07:16")).train == "RE 3"
    assert twice.preview(Position("RE 2", part="west-2", observed_at="07:28")).train == "RE 3"
    assert twice.preview(Position("RE 2", part="west-2", observed_at=leaves_empty.at + 20)).train == "RE 1"
    assert twice.preview(Reinstate("RE 2", observed_at="07:16")).train == "RE 1"


def test_a_late_service_is_known_by_its_plan_and_not_by_its_timetable(twice):
    twice.report(Delay("RE 2", ready="07:55", track="platform-1", observed_at="07:15"))

    assert twice.preview(Delay("RE 2", ready="07:57", observed_at="07:45")).train == "RE 1"
    assert twice.preview(Delay("RE 2", delay="2m", observed_at="07:35")).train == "RE 3"
    steps = entries(twice, "RE 1", slice(-1, None)) + entries(twice, "RE 3", slice(-1, None))
    assert_each_position_finds_its_unit(twice, "RE 2", steps)
