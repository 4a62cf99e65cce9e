"""Trains that join and divide."""

import json
import random
from dataclasses import replace

import pytest

import maeder
from maeder import BrokenConnection, Cancel, Close, Delay, Halt, Hub, InputError, Platform, Position, Reinstate, Undo
from maeder._formats.timetable.timetable_csv import rules_json, timetable_csv
from maeder._formats.timetable.timetable_json import timetable_json
from maeder._model.clock import parse_time
from maeder._model.policy import POLICIES
from maeder._wire import storage
from support.hubs import conflicts_ahead
from support.linked_sheets import PORTION_RULES, PORTIONS, linked_day, read

COUPLES = {"RB 22": "RB 20", "RB 31": "RB 30"}


@pytest.fixture
def files(tmp_path):
    return read(tmp_path, PORTIONS, **PORTION_RULES)


@pytest.fixture(params=POLICIES)
def hub(request, files):
    return Hub(*files, policy=request.param)


def arrives(hub, train):
    return hub.route(train).movements[0].arrival


def leaves(hub, service):
    return hub.route(service).movements[-1].departure


def clock(text):
    return parse_time(text, None)


def assert_together(hub):
    """A portion is planned to move on its platform only while its host stands there."""
    view = hub.view()
    plans = {plan.train: plan for plan in view.plans}
    for train in view.timetable.trains:
        own, host = plans[train.name].movements, plans[COUPLES.get(train.name, train.name)].movements
        if not (train.portion_of and own) or hub._state.records[hub._state.names.exact[train.name]].seen:
            continue
        joins = train.name == "RB 22"
        place, moves = (own[0].goal, own[0].steps[-1].at) if joins else (own[0].origin, own[0].departure)
        assert place[:-1] == host[0].goal[:-1]
        assert host[0].arrival <= moves + 1e-3
        if host[-1].goal[:-1] != place[:-1]:
            assert moves < host[-1].departure


def test_portions_keep_their_names_and_times_and_their_lengths_add_up(hub):
    trains = {train.name: train for train in hub.view().timetable.trains}
    assert {name: (train.length, train.portion_of) for name, train in trains.items() if name[0] == "R"} == {
        "RB 20": (152, ""),
        "RB 22": (76, "RB 20"),
        "RB 30": (152, ""),
        "RB 31": (76, "RB 30"),
    }
    times = [arrives(hub, "RB 22"), *(leaves(hub, name) for name in ("RB 24", "RB 31", "RB 33"))]
    assert times == pytest.approx([clock(at) for at in ("07:15", "07:21", "07:44", "07:48")], abs=1)
    assert hub.view().conflicts == ()
    assert max(visit.end for visit in hub.view().visits) < clock("08:00")


def test_a_late_portion_holds_the_train_that_it_joins(hub):
    decision = hub.report(Delay("RB 22", delay="10m", observed_at="07:10:30"))
    assert arrives(hub, "RB 22") == pytest.approx(clock("07:25"), abs=1)
    assert 240 - 0.01 < leaves(hub, "RB 24") - arrives(hub, "RB 22") < 300  # S 1 may go first, from another platform
    assert decision.conflicts == ()
    hub.report(Delay("RB 22", delay=0, observed_at="07:10:40"))
    assert leaves(hub, "RB 24") == pytest.approx(clock("07:21"), abs=1)


def test_a_portion_waits_for_its_late_host_and_not_for_longer(hub):
    assert hub.report(Delay("RB 20", delay="12m")).conflicts == ()
    assert arrives(hub, "RB 20") < arrives(hub, "RB 22") <= leaves(hub, "RB 24") - 240
    assert_together(hub)
    hub.report(Delay("RB 20", delay=0))
    assert arrives(hub, "RB 22") == pytest.approx(clock("07:15"), abs=1)


def test_a_late_arrival_delays_both_its_departures(hub):
    assert hub.report(Delay("RB 30", delay="15m")).conflicts == ()
    assert arrives(hub, "RB 30") + 150 <= leaves(hub, "RB 31") < leaves(hub, "RB 33")


def test_the_second_portion_does_not_leave_past_the_first(hub):
    assert hub.report(Delay("RB 31", delay="9m")).conflicts == ()
    assert clock("07:53") <= leaves(hub, "RB 31") < leaves(hub, "RB 33")


@pytest.mark.parametrize(("train", "track"), [("RB 22", "1"), ("RB 20", "1"), ("RB 31", "4"), ("RB 33", "4")])
def test_a_changed_platform_moves_all_portions(hub, train, track):
    assert hub.report(Platform(train, track=track, observed_at="06:50")).conflicts == ()
    assert hub.route("RB 20" if track == "1" else "RB 30").movements[0].goal[:-1] == f"platform-{track}"
    assert all(plan.state == "planned" for plan in hub.view().plans)
    assert_together(hub)


def test_a_train_leaves_without_a_cancelled_portion_and_names_it(hub):
    decision = hub.report(Cancel("RB 22", observed_at="06:50"))
    assert decision.broken_connections == (BrokenConnection("RB 20", "RB 22"),)
    assert leaves(hub, "RB 24") == pytest.approx(clock("07:21"), abs=1)


def test_a_departure_whose_train_does_not_come_is_named_and_waits_for_it(hub):
    decision = hub.report(Cancel("RB 30", observed_at="06:50"))
    assert decision.broken_connections == (BrokenConnection("RB 31", "RB 30"),)
    assert (hub.route("RB 31").state, hub.route("S 2").state, decision.conflicts) == ("stranded", "planned", ())
    hub.report(Reinstate("RB 30", observed_at="06:51"))
    assert leaves(hub, "RB 31") == pytest.approx(clock("07:44"), abs=1)


def test_a_portion_that_is_seen_there_without_its_host_goes_on_as_a_train_of_its_own(hub):
    hub.report(Delay("RB 20", delay="30m", observed_at="07:00"))
    decision = hub.report(Position("RB 22", part="platform-2", observed_at="07:15"))
    assert BrokenConnection("RB 20", "RB 22") in decision.broken_connections
    assert (decision.conflicts, leaves(hub, "RB 22")) == ((), pytest.approx(clock("07:21"), abs=1))
    assert hub.route("RB 22").movements[-1].goal == hub.route("RB 20").movements[-1].goal


@pytest.mark.parametrize(
    "reports",
    [
        [Delay("RB 31", delay="20m", observed_at="07:41"), maeder.Gone("RB 30", observed_at="07:46")],
        [Delay("RB 31", delay="20m", observed_at="07:41"), Position("RB 30", part="east-1", observed_at="07:48")],
        [Delay("RB 30", delay="30m", observed_at="07:30"), Position("RB 31", part="w6", observed_at="07:44")],
    ],
    ids=["the host is taken away", "the host leaves first", "the host has not come"],
)
@pytest.mark.parametrize("policy", POLICIES)
def test_a_portion_without_its_host_was_not_in_the_way_of_earlier_trains(tmp_path, policy, reports):
    earlier = "S 0,sprinter,east-2,07:00,3,07:01,west-2,,,,\n"
    hub = Hub(*read(tmp_path, earlier + PORTIONS, **PORTION_RULES), policy=policy)
    made = hub.route("S 0")

    decisions = [hub.report(report) for report in reports]
    hub.report(Delay("S 2", movement=0, delay=0, observed_at=clock(reports[-1].observed_at) + 1))

    assert BrokenConnection("RB 31", "RB 30") in decisions[-1].broken_connections
    assert hub.route("S 0") == made
    there = next(visit for visit in hub.view().visits if (visit.train, visit.part) == ("RB 31", "platform-3"))
    assert there.start > clock("07:39")


@pytest.mark.filterwarnings("ignore::maeder.InputWarning")
@pytest.mark.parametrize(
    "reports",
    [
        [Position("RB 0731", part="west-1", observed_at="07:16")],
        [
            maeder.Gone("RB 0720", observed_at="06:58"),
            Position("RB 0730", part="platform-4", observed_at="07:05:45"),
            Delay("RB 0730", movement=2, delay=450, observed_at="07:11:30"),
        ],
    ],
    ids=["a portion leaves long before its time", "a host is replanned twice in one decision"],
)
def test_the_others_make_way_for_a_portion_or_host_that_is_early(tmp_path, reports):
    hub = Hub(*linked_day(tmp_path, hours=1), policy="late-train")
    for report in reports:
        hub.report(report)
    assert conflicts_ahead(hub) == []


def test_an_undo_gives_a_host_its_portion_back(hub):
    before = hub.view().timetable, hub.route("RB 31")
    hub.report(Position("RB 30", part="east-1", observed_at="07:02"))
    hub.report(Undo())
    assert (hub.view().timetable, hub.route("RB 31")) == before


def test_a_portion_stays_at_its_hosts_new_platform_when_an_earlier_report_on_it_is_undone(hub):
    version = hub.report(Delay("RB 31", delay=0, observed_at="07:00")).version
    hub.report(Platform("RB 30", track="4", observed_at="07:01"))
    hub.report(Undo(version=version))
    assert hub.route("RB 31").movements[0].origin.startswith("platform-4")


def test_the_checker_refuses_a_portion_without_its_host(files):
    layout, timetable = files
    on_time, late = Hub(*files, policy="late-train"), Hub(*files, policy="late-train")
    late.report(Delay("RB 30", delay="40m"))
    assert maeder.check(layout, timetable, on_time.view().plans) == []
    mixed = [(late if plan.train == "RB 30" else on_time).route(plan.train) for plan in on_time.view().plans]
    assert [(c.rule, c.train, c.other) for c in maeder.check(layout, timetable, mixed)] == [
        ("portion", "RB 31", "RB 30")
    ]


def test_a_timetable_that_leaves_too_little_time_to_couple_says_so(tmp_path):
    with pytest.warns(maeder.InputWarning, match="RB 20 slips by 2m"):
        hub = Hub(*read(tmp_path, PORTIONS, coupleTime=480))
    assert leaves(hub, "RB 24") == pytest.approx(arrives(hub, "RB 22") + 480, abs=0.01)


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("RB 22,sprinter", "RB 22,intercity+intercity", r"RB 20 \(row 2\) and RB 22 \(row 3\) are 400 m long together"),
        ("07:15,2", "07:15,1", r"RB 22 \(row 3\) is at platform-1"),
        ("east-1,RB 30", "east-1,RB 30 + RB 20", "both join and divide"),
    ],
)
def test_portions_that_cannot_be_are_refused_with_their_rows(tmp_path, old, new, error):
    with pytest.raises(InputError, match=error):
        read(tmp_path, PORTIONS.replace(old, new))


def test_portions_are_written_and_read_as_json_and_as_a_sheet(files, tmp_path):
    layout, timetable = files
    (tmp_path / "written.json").write_text(json.dumps(timetable_json(timetable)))
    (tmp_path / "written.csv").write_text(timetable_csv(timetable))
    (tmp_path / "rules.json").write_text(json.dumps(rules_json(timetable)))
    assert maeder.read_timetable(tmp_path / "written.json", layout) == timetable
    assert maeder.read_timetable(tmp_path / "written.csv", layout, rules=tmp_path / "rules.json") == timetable


def test_each_days_portion_waits_for_that_days_host(tmp_path):
    layout, timetable = read(tmp_path, PORTIONS, serviceDate="2025-03-03", timeZone="UTC", **PORTION_RULES)
    hub, start = Hub(layout, timetable, policy="late-train"), timetable.calendar.service_date
    for day in (4, 5, 6):
        hub.report(Delay("S 2", movement=0, delay=1, observed_at=(day - 4) * 86400 + clock("07:00")))
        hub.merge(replace(timetable, calendar=replace(timetable.calendar, service_date=start.replace(day=day))))
    decision = hub.report(Delay("RB 30@2025-03-06", delay="15m"))
    assert {"RB 30@2025-03-06", "RB 31@2025-03-06"} <= {plan.train for plan in decision.plans}
    assert decision.conflicts == ()
    assert not {"RB 20", "RB 22"} & {plan.train for plan in hub.view().plans}


def test_a_host_that_runs_on_from_the_wrong_platform_can_still_be_held_for_its_portion(hub):
    decision = hub.report(Position("RB 20", part="platform-4", observed_at=26145))
    assert (decision.conflicts, hub.route("RB 20").state) == ((), "planned")


def test_a_host_that_is_seen_behind_another_train_is_not_passed_by_it(hub):
    hub.report(Position("S 2", part="e3", observed_at=25485))
    decision = hub.report(Position("RB 20", part="platform-3", observed_at=25610))
    assert {(conflict.train, conflict.part) for conflict in decision.conflicts} == {("RB 20", "platform-3")}
    assert conflicts_ahead(hub) == []


def test_a_cancelled_portion_takes_its_host_to_another_platform(files):
    hub = Hub(*files, policy="late-train")
    hub.report(Cancel("RB 22", movement=0, observed_at=26040))
    hub.report(Position("RB 20", part="west-1", observed_at=26400))
    hub.report(Platform("RB 22", track="platform-1", observed_at=26401))
    assert hub.route("RB 20").movements[0].goal.startswith("platform-1")


def test_a_train_that_has_halted_where_an_order_sent_it_stays_there_when_the_order_is_withdrawn(hub):
    hub.report(Platform("S 2", track="platform-2", observed_at=25178))
    hub.report(Halt("S 2", track="platform-2", until=25261, observed_at=25198))
    hub.report(Delay("S 2", movement=1, delay=615, observed_at=25260))
    for version in 2, 4:
        assert hub.report(Undo(version=version, observed_at=26040)).conflicts == ()
        assert hub.route("S 2").movements[0].goal.startswith("platform-2")


def test_a_train_that_later_ends_its_day_on_the_platform_does_not_strand_a_portion(hub):
    hub.report(Cancel("S 1", movement=1, observed_at=25185))
    hub.report(Close("east-1", start=25205, end=25225, replan=True, observed_at=25200))
    assert arrives(hub, "RB 22") == pytest.approx(clock("07:15"), abs=1)
    hub.report(Delay("RB 20", movement=0, delay=200, observed_at=25300))
    assert hub.route("RB 22").state == "planned"


def test_a_host_can_move_to_a_platform_that_its_portion_has_run_through(files):
    hub = Hub(*files, policy="late-train")
    hub.report(Position("RB 22", part="west-1", observed_at=25515))
    assert hub.report(Platform("RB 20", track="platform-1", observed_at=25650)).conflicts == ()
    assert hub.route("RB 22").movements[0].goal.startswith("platform-1")


def test_a_portion_still_joins_a_host_whose_departure_is_cancelled(hub):
    hub.report(Cancel("RB 20", movement=1, observed_at=25845))
    hub.report(Close("yard-3", start=25900, observed_at=25850))
    assert arrives(hub, "RB 22") == pytest.approx(clock("07:15"), abs=1)


@pytest.mark.parametrize("cancels", [False, True])
def test_a_closure_of_the_platform_at_another_time_does_not_keep_a_host_and_its_portion_apart(files, cancels):
    hub = Hub(*files, policy="least-delay")
    if cancels:
        hub.report(Cancel("RB 30", movement=1, observed_at=25260))
    hub.report(Close("platform-3", start=25372, end=25392, observed_at=25350, replan=True))
    hub.report(Delay("RB 30", movement=0, delay=120, observed_at=25360))
    assert leaves(hub, "RB 31") == pytest.approx(clock("07:44"), abs=60)


def random_event(rng, hub, now):
    plan = rng.choice(hub.view().plans)
    name, steps = plan.train, [step for movement in plan.movements for step in movement.steps]
    platform = f"platform-{rng.randint(1, 4)}"
    return rng.choice(
        [
            *[Delay(name, movement=0, delay=rng.choice([0, 60, 300, 900]), observed_at=now)] * 4,
            Delay(name, movement=max(0, len(plan.movements) - 1), delay=rng.choice([60, 600]), observed_at=now),
            Position(name, part=rng.choice(steps).part if steps else platform, observed_at=now),
            Halt(name, track=rng.choice(steps).part if steps else platform, until=now + 400, observed_at=now),
            Platform(name, track=platform, observed_at=now),
            Close(platform, start=now, end=now + rng.choice([300, 1800]), observed_at=now),
            Cancel(name, observed_at=now),
            Reinstate(name, observed_at=now),
            Undo(observed_at=now),
        ]
    )


@pytest.mark.parametrize("seed", [*range(45), 213, 231, 479])
def test_whatever_is_reported_portions_stay_with_their_hosts_and_a_restart_changes_nothing(files, seed):
    rng, hub, now = random.Random(seed), Hub(*files, policy=POLICIES[seed % 3]), clock("06:58")
    for _ in range(14):
        now += rng.uniform(0, 480)
        try:
            decision = hub.report(random_event(rng, hub, now))
        except InputError:
            continue
        assert all(conflict.rule != "portion" for conflict in decision.conflicts)
        if now < clock("07:05"):
            assert_together(hub)
    restarted = Hub(*files, policy="late-train")
    restarted._state = storage.restore(storage.capture(hub._state)())
    assert restarted.view() == hub.view()
