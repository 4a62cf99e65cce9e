"""Station sheets whose units join, divide or change platform."""

import json
from dataclasses import replace

import pytest

import maeder
from maeder import Cancel, Delay, Hub, InputError, Platform
from maeder._formats.timetable.timetable_csv import rules_json, timetable_csv
from maeder._formats.timetable.timetable_json import timetable_json
from maeder._model.clock import format_time, parse_time
from maeder._model.policy import POLICIES
from maeder._wire import storage
from support.hubs import DRIVEN
from support.linked_sheets import layout_with_sections, read

pytestmark = pytest.mark.filterwarnings("error::maeder.InputWarning")
SHUNT = "A,sprinter,west-1,07:10,1,,,\nB,sprinter,,,3,07:30,west-2,A\n"
THROUGH = {
    "drops one that leaves later": "T,sprinter,west-1,07:10,2,07:14,east-1,\nP,regional,,,2,07:18,east-1,T\n",
    "drops one that leaves sooner": "T,sprinter,west-1,07:10,2,07:18,east-1,\nP,regional,,,2,07:14,east-1,T\n",
    "picks up one that comes later": "T,sprinter,west-1,07:10,2,07:20,east-1,P\nP,regional,west-1,07:15,2,,,\n",
    "picks up one that comes sooner": "T,sprinter,west-1,07:15,2,07:20,east-1,T + P\nP,regional,west-1,07:10,2,,,\n",
}


def board(hub):
    """The arrivals and departures as planned, under their public names and to the minute."""
    view, rows = hub.view(), []
    assert view.conflicts == ()
    for train, plan in zip(view.timetable.trains, view.plans, strict=True):
        for own, made in zip(train.movements, plan.movements, strict=True):
            if own.arrival is not None:
                rows.append((made.arrival, f"{train.name} to {made.goal[:-1]}"))
            if own.departure is not None:
                rows.append((made.departure, f"{own.service or train.name} from {made.origin[:-1]}"))
    return [f"{format_time(round(at / 60) * 60)[:5]} {what.replace('platform-', '')}" for at, what in sorted(rows)]


def changed_layout(folder, change):
    document = json.loads((DRIVEN / "layout.json").read_text())
    change({part["name"]: part for part in document["trackParts"]}, document["trackParts"])
    (folder / "layout.json").write_text(json.dumps(document))
    return maeder.read_layout(folder / "layout.json")


def continued_platform(parts, listed):
    """Platform 2 is 100 m long, and continues for 100 m more."""
    own, east = parts["platform-2"], parts["e5"]
    listed.append(own | {"id": 900, "name": "track-7", "length": 100, "aSide": [own["id"]], "stationPlatform": False})
    own |= {"length": 100, "bSide": [900], "continuesOn": ["track-7"]}
    east["aSide"] = [900 if leg == own["id"] else leg for leg in east["aSide"]]


def no_yard(parts, _):
    for name in "yard-1", "yard-2", "yard-3":
        parts[name]["length"] = 20


def one_way_lines(parts, _):
    no_yard(parts, _)
    for name in "west-1", "west-2", "east-1", "east-2":
        parts[name]["oneWay"] = "A"


@pytest.mark.parametrize(
    ("case", "trains", "times"),
    [
        (0, {"T": "", "T (portion)": "T"}, ["07:10 T to 2", "07:14 T from 2", "07:18 P from 2"]),
        (1, {"T": "", "P": "T"}, ["07:10 T to 2", "07:14 P from 2", "07:18 T from 2"]),
        (2, {"T": "", "P": "T"}, ["07:10 T to 2", "07:15 P to 2", "07:20 T from 2"]),
        (3, {"P": "", "T": "P"}, ["07:10 P to 2", "07:15 T to 2", "07:20 T from 2"]),
    ],
    ids=THROUGH,
)
def test_a_through_train_drops_or_picks_up_a_portion(tmp_path, case, trains, times):
    layout, timetable = read(tmp_path, list(THROUGH.values())[case])
    assert {train.name: train.portion_of for train in timetable.trains} == trains
    assert [train.length for train in timetable.trains if not train.portion_of] == [76 + 56]
    assert board(Hub(layout, timetable)) == times


@pytest.mark.parametrize("rows", [*THROUGH.values(), SHUNT])
def test_linked_trains_are_written_read_and_stored(tmp_path, rows):
    layout, timetable = read(tmp_path, rows)
    (tmp_path / "a.json").write_text(json.dumps(timetable_json(timetable)))
    (tmp_path / "b.csv").write_text(timetable_csv(timetable))
    (tmp_path / "b.rules.json").write_text(json.dumps(rules_json(timetable)))
    assert [maeder.read_timetable(tmp_path / name, layout) for name in ("a.json", "b.csv")] == [timetable] * 2
    assert storage.restore(storage.capture(Hub(layout, timetable)._state)()).timetabled == list(timetable.trains)


def test_a_late_through_train_delays_both_departures_and_keeps_its_connections(tmp_path):
    rows = THROUGH["drops one that leaves later"] + "S,regional,east-2,07:11,4,07:15,west-2,,T,2m,10m\n"
    hub = Hub(*read(tmp_path, rows))
    hub.report(Delay("T", movement=0, delay="10m"))
    times = {row[6:]: row[:5] for row in board(hub)}
    assert "07:22" <= times["T from 2"] < times["P from 2"]
    assert times["S from 4"] >= "07:22"


def test_a_portion_takes_the_open_end_of_its_side_that_is_free(tmp_path):
    rows = "T,unit,west-1,07:00,2,07:30,east-1,\nP,unit,,,2,07:15,east,T\nS,slow,west-1,07:08,1,07:10,east-1,"
    types = [{"name": "unit", "length": 60, "speed": 30}, {"name": "slow", "length": 60, "speed": 4}]
    hub = Hub(*read(tmp_path, rows, types=types))
    assert ("07:15 P from 2" in board(hub), hub.route("P").movements[0].goal) == (True, "east-2A")


def test_only_a_host_and_its_portions_may_share_a_name(tmp_path):
    layout, timetable = read(
        tmp_path, THROUGH["drops one that leaves later"] + "S,regional,east-2,08:00,4,08:01,west-2"
    )
    other = next(train for train in timetable.trains if train.name == "S")
    twin = replace(other, movements=(other.movements[0], replace(other.movements[1], service="T")))
    with pytest.raises(InputError, match="the name 'T' is that of train T too"):
        Hub(layout, replace(timetable, trains=tuple(twin if each is other else each for each in timetable.trains)))


def test_portions_after_midnight_are_of_the_next_day(tmp_path):
    rows = "P,regional,,,2,00:03,east-1,A\nQ,regional,,,2,00:07,east-1,A\nS,regional,east-2,12:00,4,12:01,west-2\n"
    assert board(Hub(*read(tmp_path, rows + "A,regional,west-1,23:58,2,,,\n")))[-2:] == [
        "24:03 P from 2",
        "24:07 Q from 2",
    ]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("T,regional,west-1,07:10,2,07:20,east-1,T", "row 2, formed by: T cannot be formed by itself"),
        ("T,regional,west-1,pass,2,07:20,east-1,\nP,regional,,,2,07:30,east-1,T", r"T \(row 2\) must arrive and stop"),
        ("T,regional,west-1,07:10,2,07:12,east-1,P\nP,regional,west-1,07:15,2,,,", "does not arrive until 07:15"),
        ("A,regional,west-1,07:10,2,,,\nB,regional,west-1,07:15,2,,,A", "B must depart from a stop"),
        (THROUGH["picks up one that comes later"] + "X,regional,,,2,07:30,east-1,T", "both join and divide"),
        (
            THROUGH["drops one that leaves later"].replace(",2,07:18", ",3,07:12"),
            r"P \(row 3\) is at platform-3.* only the unit",
        ),
    ],
)
def test_a_link_that_cannot_be_is_refused(tmp_path, rows, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, rows)


JOIN = "A,sprinter,west-1,07:10,{},,,\nB,sprinter,west-1,07:15,{},,,\nC,sprinter,,,{},07:21,east-1,A + B\n"
DIVIDE = "A,sprinter,west-1,07:10,{},,,\nB,sprinter,,,{},07:15,east-1,A\nC,sprinter,,,{},07:21,west-2,A\n"


@pytest.mark.parametrize("rows", [JOIN, DIVIDE], ids=["join", "divide"])
@pytest.mark.parametrize("policy", POLICIES)
def test_portions_stand_along_a_platform_that_continues(tmp_path, rows, policy):
    layout = changed_layout(tmp_path, continued_platform)
    hub = Hub(*read(tmp_path, rows.format(2, 2, 2), layout), policy=policy)
    assert [(row[:5], row[-9:]) for row in board(hub)] == [(at, "2 (whole)") for at in ("07:10", "07:15", "07:21")]
    hub.report(Delay("A", movement=0, delay="10m"))
    assert board(hub)[0].startswith("07:20 A")
    with pytest.raises(InputError, match=r"324 m long together, but platform-2 \(whole\) has 200 m"):
        read(tmp_path, rows.format(2, 2, 2).replace("sprinter", "intercity"), layout)


@pytest.mark.parametrize("rows", [JOIN, DIVIDE], ids=["join", "divide"])
@pytest.mark.parametrize(
    ("codes", "berth"), [(("2 B", "2 A", ""), "2"), (("2", "2 B", "2 A"), "2"), (("2 B", "2 B", ""), "2 (B)")]
)
def test_portions_stand_in_the_berth_that_spans_their_sections(tmp_path, rows, codes, berth):
    hub = Hub(*read(tmp_path, rows.format(*codes), layout_with_sections(tmp_path, "platform-2")))
    assert [(row[:5], row.split(" ", 3)[3]) for row in board(hub)] == [
        (at, berth) for at in ("07:10", "07:15", "07:21")
    ]


def test_portions_leave_the_sections_that_they_do_not_name_to_others(tmp_path):
    def in_thirds(parts, _):
        parts["platform-2"]["sections"] = [{"name": name, "length": 120} for name in "ABC"]

    rows = JOIN.format("2 C", "2 B", "") + "S,regional,west-1,07:19,2 A,07:30,west-2,\n"
    times = board(Hub(*read(tmp_path, rows, changed_layout(tmp_path, in_thirds))))
    assert times[1:4] == ["07:15 B to 2 (B-C)", "07:19 S to 2 (A)", "07:21 C from 2 (B-C)"]


@pytest.fixture(params=["by the yard", "beyond the layout"])
def shunted(request, tmp_path):
    if request.param == "by the yard":
        return read(tmp_path, SHUNT)
    with pytest.warns(maeder.InputWarning, match="row 3, formed by: the unit of A changes platform by leaving"):
        return read(tmp_path, SHUNT, changed_layout(tmp_path, no_yard))


@pytest.mark.parametrize("policy", POLICIES)
def test_a_unit_that_changes_platform_carries_its_delay_over(shunted, policy):
    hub = Hub(*shunted, policy=policy)
    assert board(hub) == ["07:10 A to 1", "07:30 B from 3"]
    hub.report(Delay("A", movement=0, delay="5m"))
    assert board(hub) == ["07:15 A to 1", "07:30 B from 3"]
    hub.report(Delay("A", movement=0, delay="30m"))
    assert hub.route("B").movements[-1].departure > parse_time("07:41", None)


def test_each_platform_of_a_shunted_unit_can_be_changed_and_its_departure_cancelled(shunted):
    hub = Hub(*shunted)
    hub.report(Platform("B", track="4", observed_at="06:50"))
    hub.report(Platform("A", track="2", observed_at="06:51"))
    assert board(hub) == ["07:10 A to 2", "07:30 B from 4"]
    assert hub.report(Cancel("B", observed_at="06:52")).conflicts == ()
    assert max(visit.end for visit in hub.view().visits) < parse_time("08:00", None)


@pytest.mark.parametrize("policy", ["late-train", "knock-on", "least-delay"])
@pytest.mark.parametrize(
    ("row", "time"),
    [
        ("P,regional,,,1,07:14,east-1,A", "07:14 P from 1"),
        ("P,regional,,,3,07:36,east-1,A", "07:36 P from 3"),
        ("P,regional,west-1,07:15,1,,,", "07:15 P to 1"),
        ("P,regional,east-2,07:35,3,,,", "07:35 P to 3"),
    ],
)
def test_a_host_that_shunts_meets_its_portion_at_either_platform(tmp_path, row, time, policy):
    rows = f"{row}\nA,sprinter,west-1,07:10,1,,,\nB,sprinter,,,3,07:40,west-2,{'A + P' if ' to ' in time else 'A'}\n"
    hub = Hub(*read(tmp_path, rows), policy=policy)
    assert board(hub) == ["07:10 A to 1", time, "07:40 B from 3"]
    hub.report(Delay("A", movement=0, delay="40m"))
    assert [row[6] for row in board(hub)] == ["A", "P", "B"]


def test_a_unit_makes_way_at_both_its_platforms(tmp_path):
    rows = (
        SHUNT.replace("07:30", "08:00")
        + "S,regional,west-1,07:20,1,07:40,east-1,\nU,regional,east-2,07:25,3,07:45,west-2,"
    )
    with pytest.warns(maeder.InputWarning, match="leaving the layout") as said:
        times = board(Hub(*read(tmp_path, rows)))
    assert (len(said), [row[:5] for row in times]) == (1, ["07:10", "07:20", "07:25", "07:40", "07:45", "08:00"])


def test_a_shunt_without_a_route_or_the_time_is_refused(tmp_path):
    with pytest.raises(
        InputError, match=r"row 3, formed by: its unit needs .* to get from platform-1 to platform-3, and has 1m"
    ):
        read(tmp_path, SHUNT.replace("07:30", "07:11"))
    with pytest.raises(InputError, match="row 3, formed by: its unit has no route from platform-1 to platform-3"):
        read(
            tmp_path,
            SHUNT.replace("west-2", "east-2").replace("sprinter", "intercity"),
            changed_layout(tmp_path, one_way_lines),
        )
