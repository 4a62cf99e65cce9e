"""Reports name real tracks and switches, and mean the train's berth on them."""

import json

import pytest

import maeder
from maeder import Delay, Halt, Hub, Platform, Position
from maeder._model.clock import parse_time
from maeder._model.policy import POLICIES
from support.hubs import DRIVEN
from support.linked_sheets import layout_with_sections, read

SHARING = {
    "through": "S 1,regional,west-1,07:10,3 B,07:20,east-1,,,,\nS 2,regional,west-1,07:15,3 A,07:26,east-1,,,,\n",
    "turning": "S 1,regional,west-1,07:10,3 B,07:30,west-2,,,,\nS 2,regional,west-1,07:15,3 A,07:24,west-2,,,,\n",
    "facing": "S 1,regional,east-2,07:10,3 B,07:30,east-1,,,,\nS 2,regional,west-1,07:15,3 A,07:24,west-2,,,,\n",
}
LONG = {
    "eastwards": ("IC 1,intercity,west-1,07:10,1,07:20,east-1,,,,\n", ("platform-1", "m1", "track-9")),
    "westwards": ("IC 1,intercity,east-2,07:10,1,07:20,west-2,,,,\n", ("track-9", "m1", "platform-1")),
    "turning": ("IC 1,intercity,west-1,07:10,1,07:20,west-2,,,,\n", ("platform-1", "m1", "track-9")),
}


def at(clock):
    return parse_time(clock, None)


def shared(folder, rows=SHARING["through"], policy=None):
    return Hub(*read(folder, rows, layout_with_sections(folder, "platform-3")), policy=policy)


def divided(folder, rows=LONG["eastwards"][0]):
    """Platform 1 lies on platform-1, the switch m1 and track-9."""
    document = json.loads((DRIVEN / "layout.json").read_text())
    parts = {part["name"]: part for part in document["trackParts"]}
    platform, east = parts["platform-1"], parts["e5"]
    east["aSide"] = ["track-9" if leg == platform["id"] else leg for leg in east["aSide"]]
    track = {key: platform[key] for key in ("type", "sawMovementAllowed", "isElectrified")}
    document["trackParts"] += [
        {
            "id": "m1",
            "name": "m1",
            "type": east["type"],
            "length": 30,
            "aSide": [platform["id"]],
            "bSide": ["track-9", "stub"],
        },
        track | {"id": "track-9", "name": "track-9", "length": 130, "aSide": ["m1"], "bSide": [east["id"]]},
        track | {"id": "stub", "name": "stub", "length": 50, "aSide": ["m1"], "bSide": ["stop"]},
        {"id": "stop", "name": "stop", "type": "Bumper", "length": 0, "aSide": ["stub"], "bSide": []},
    ]
    platform.update(length=120, bSide=["m1"], continuesOn=["track-9"])
    (folder / "layout.json").write_text(json.dumps(document))
    return Hub(*read(folder, rows, maeder.read_layout(folder / "layout.json")))


def entries(hub, train):
    return [step for movement in hub.route(train).movements for step in movement.steps if step.action == "enter"]


def on_platform_3(hub, train):
    return [step for step in entries(hub, train) if step.part.startswith("platform-3") and "-end" not in step.part]


def stands_at(hub, train):
    return hub.route(train).movements[0].steps[-1].part


def assert_on_time(hub, positions):
    plans = hub.view().plans
    for position in positions:
        decision = hub.report(position)
        assert (decision.status, decision.conflicts) == ("unchanged", ()), position
    assert hub.view().plans == plans


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("rows", SHARING.values(), ids=SHARING)
def test_a_day_of_positions_on_real_parts_changes_nothing(tmp_path, rows, policy):
    hub, heard = shared(tmp_path, rows, policy), []
    for train in "S 1", "S 2":
        heard += [(s.at, train, s.part) for s in entries(hub, train) if not s.part.startswith("platform-3")]
        comes, goes = on_platform_3(hub, train)[0].at, hub.route(train).movements[-1].departure
        heard += [(time, train, "platform-3") for time in (comes, comes + 5, comes + 120, goes - 0.5)]

    assert_on_time(hub, (Position(train, part=part, observed_at=time) for time, train, part in sorted(heard)))


@pytest.mark.parametrize("rows", SHARING.values(), ids=SHARING)
def test_a_first_position_may_come_from_any_section(tmp_path, rows):
    hub = shared(tmp_path, rows)
    for train in "S 1", "S 2":
        for step in on_platform_3(hub, train):
            decision = hub.preview(Position(train, part="3", observed_at=step.at))
            assert (decision.status, decision.plans[0]) == ("unchanged", hub.route(train))


def test_a_train_that_comes_when_it_was_to_leave_by_the_same_section_is_late(tmp_path):
    hub = shared(tmp_path, SHARING["turning"].splitlines(keepends=True)[0])

    hub.report(Position("S 1", part="platform-3", observed_at="07:30:10"))

    assert (on_platform_3(hub, "S 1")[0].at, stands_at(hub, "S 1")) == (at("07:30:10"), "platform-3 (B)")


def test_a_repeated_position_keeps_a_train_in_its_section_and_a_duplicate_is_ignored(tmp_path):
    hub = shared(tmp_path)
    first = Position("S 1", part="platform-3", observed_at=on_platform_3(hub, "S 1")[0].at)
    assert [hub.report(first).status for _ in range(2)] == ["unchanged", "ignored"]

    decision = hub.report(Position("S 1", part="platform-3", observed_at="07:22"))

    assert (decision.plans[0].movements[-1].departure, decision.conflicts) == (at("07:22"), ())


def test_a_train_that_was_sent_elsewhere_and_comes_anyway_is_in_its_own_section(tmp_path):
    hub = shared(tmp_path)
    comes = on_platform_3(hub, "S 1")[0].at
    hub.report(Platform("S 1", track="4", observed_at="07:00"))

    hub.report(Position("S 1", part="platform-3", observed_at=comes))

    first, _, berth, *_ = on_platform_3(hub, "S 1")
    assert (first.part, first.at, berth.part) == ("platform-3 before B", comes, "platform-3 (B)")


@pytest.mark.parametrize("train", ["S 1", "S 2"])
def test_a_halt_and_a_delay_hold_a_train_in_its_section(tmp_path, train):
    hub = shared(tmp_path)
    for event in Halt(train, track="platform-3", until="07:40"), Delay(train, track="Gleis 3", ready="07:40"):
        assert hub.preview(event).plans[0].movements[-1].departure == at("07:40")


def test_a_platform_order_keeps_a_section_and_gives_it_back(tmp_path):
    hub = shared(tmp_path)
    for track, berth in (
        ("3", "platform-3 (A)"),
        ("4", "platform-4"),
        ("platform-3", "platform-3 (A)"),
        ("3 A-B", "platform-3"),
    ):
        hub.report(Platform("S 2", track=track))
        assert stands_at(hub, "S 2") == berth


@pytest.mark.parametrize(("rows", "beneath"), LONG.values(), ids=LONG)
def test_each_part_beneath_a_whole_platform_reports_on_time(tmp_path, rows, beneath):
    hub = divided(tmp_path, rows)
    comes = hub.route("IC 1").movements[0].steps[-1]
    positions = [Position("IC 1", part=p, observed_at=comes.at + 8 * k) for k, p in enumerate(beneath)]
    assert comes.part == "platform-1 (whole)"

    for position in positions:
        assert_on_time(divided(tmp_path, rows), [position])
    assert_on_time(hub, [*positions, Position("IC 1", part=beneath[-1], observed_at="07:15")])


@pytest.mark.parametrize("was_seen", [False, True])
def test_a_train_that_has_reversed_enters_the_first_track_again_as_it_leaves(tmp_path, was_seen):
    hub = divided(tmp_path, LONG["turning"][0])
    times = [hub.route("IC 1").movements[0].steps[-1].at] * was_seen + [at("07:20:04")]
    assert_on_time(hub, (Position("IC 1", part="platform-1", observed_at=time) for time in times))


@pytest.mark.parametrize("part", LONG["eastwards"][1])
def test_a_late_train_stays_on_its_whole_platform(tmp_path, part):
    hub = divided(tmp_path)

    hub.report(Position("IC 1", part=part, observed_at="07:14"))

    assert stands_at(hub, "IC 1") == "platform-1 (whole)"
    assert at("07:14") <= hub.route("IC 1").movements[0].arrival < at("07:15")


def test_a_long_train_that_strays_onto_a_whole_platform_stands_on_all_of_it(tmp_path):
    hub = divided(tmp_path, LONG["eastwards"][0].replace(",1,", ",2,"))

    hub.report(Position("IC 1", part="platform-1", observed_at=hub.route("IC 1").movements[0].steps[-1].at))

    assert stands_at(hub, "IC 1") == "platform-1 (whole)"


@pytest.mark.parametrize("track", ["platform-1", "track-9"])
def test_halts_delays_and_orders_may_name_either_track_of_a_whole_platform(tmp_path, track):
    hub = divided(tmp_path)
    for event in Halt("IC 1", track=track, until="07:40"), Delay("IC 1", track=track, ready="07:40"):
        assert hub.preview(event).plans[0].movements[-1].departure == at("07:40")

    hub = divided(tmp_path, LONG["eastwards"][0].replace(",1,", ",2,"))
    hub.report(Platform("IC 1", track=track))
    assert stands_at(hub, "IC 1") == "platform-1 (whole)"


def test_no_train_is_overdue_at_a_section_that_only_others_enter_first(tmp_path):
    rows = "".join(f"E {k},regional,east-2,07:{k}0,3 B,07:{k}2,east-1,,,,\n" for k in range(4))
    rows += "S 1,regional,west-1,07:45,3 B,07:55,west-2,,,,\nX 1,regional,east-2,07:46,1,07:47,east-1,,,,\n"
    hub, heard = shared(tmp_path, rows), []
    for train in (plan.train for plan in hub.view().plans):
        heard += [(s.at, train, s.part) for s in entries(hub, train) if not s.part.startswith("platform-3")]
        heard += [(s.at, train, "platform-3") for s in on_platform_3(hub, train)[:1]]

    assert_on_time(hub, (Position(train, part=part, observed_at=time) for time, train, part in sorted(heard)))
