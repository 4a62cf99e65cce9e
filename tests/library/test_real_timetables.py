"""Normal directions, due times, alternatives, and the routes that come with a timetable."""

import json
from dataclasses import replace

import pytest

import maeder
from maeder import Close, Delay, Hub, Movement, Train
from maeder._model.plans import remarks
from maeder._model.platforms import platforms_coded
from support.hubs import DRIVEN, draw, loop, parts_of, timetable, train
from support.systems import command


def changed(layout, **parts):
    return replace(layout, parts=tuple(replace(part, **parts.get(part.name, {})) for part in layout.parts))


def two_lines():
    """The wrong line Q is the quicker by 10 s."""
    return changed(loop(P=200), P={"normal_direction": "A"}, Q={"normal_direction": "B"})


@pytest.mark.parametrize("engine", ["table", "search"])
@pytest.mark.parametrize("policy", ["late-train", "least-delay"])
def test_a_train_keeps_to_the_normal_direction_until_nothing_else_is_left(engine, policy):
    hub = Hub(two_lines(), timetable(train("1", "WA", 100, "EA")), engine=engine, policy=policy)
    assert parts_of(hub.report(Delay("1", delay=30)).plans[0].movements[0]) == ["W", "P", "E"]

    decision = hub.report(Close("P", start=0, observed_at=0, replan=True))

    assert decision.plans[0].movements[0].wrong_line == ("Q",)
    assert remarks(decision.plans) == ["train 1 runs against the normal direction on Q"]


@pytest.mark.parametrize(("closed_until", "track"), [(200, "P"), (900, "Q")])
def test_least_delay_takes_the_wrong_line_only_for_more_than_its_price(closed_until, track):
    hub = Hub(two_lines(), timetable(train("1", "WA", 100, "EA")), policy="least-delay")
    assert parts_of(hub.report(Close("P", start=0, end=closed_until, observed_at=0)).plans[0].movements[0])[1] == track


def test_a_train_that_was_planned_late_is_late_until_it_is_on_time():
    def calling(name, start, due):
        return Train(name, 50, 10, (Movement("WA", "PA", start, arrival=due), Movement("PA", "EA", 300, departure=300)))

    hub = Hub(draw("W P E", stops="P"), timetable(calling("1", 0, 20), calling("2", 1, 21)), policy="least-delay")
    arrival, departure = hub.route("2").movements
    assert (arrival.late, departure.late) == (arrival.arrival - 21, departure.departure - 300)
    assert arrival.late > 250

    (_, plan) = hub.report(Delay("1", movement=0, delay=600)).plans

    assert (plan.movements[0].arrival, plan.movements[0].late) == (21, 0)


def test_the_other_face_of_an_island_is_the_cheapest_platform():
    layout = draw("W s1 P s2 E", "s1 Q s2", "s1 R s2", stops="P Q R", R=150)
    calling = Train("1", 50, 10, (Movement("WA", "PA", 100, alternatives=("QA", "RA")), Movement("PA", "EA", 200)))
    hub = Hub(changed(layout, P={"island": "a"}, R={"island": "a"}), timetable(calling), policy="least-delay")
    assert remarks(hub.report(Close("P", start=0, observed_at=0)).plans) == ["train 1 uses R instead of P"]


def test_a_train_that_turns_can_do_so_at_an_alternative_platform():
    movements = Movement("WA", "PA", 100, alternatives=("Q",)), Movement("PA", "PB", 120), Movement("PB", "WB", 200)
    hub = Hub(loop(), timetable(Train("1", 50, 10, movements)), policy="least-delay")
    plan = hub.report(Close("P", start=0, end=3000, observed_at=0)).plans[0]
    assert ([movement.goal for movement in plan.movements], plan.movements[2].departure) == (["QA", "QB", "WB"], 200)


@pytest.mark.parametrize(
    ("code", "numbers"),
    [("2", "2"), ("Gleis 02", "2"), ("1-3", "1 2 3"), ("2+3", "2 3"), ("1/2", "1 2"), ("11 B-C", "11"), ("9", "")],
)
def test_a_platform_code_means_each_platform_that_it_names(code, numbers):
    layout = draw("W platform-1 track-2 platform-2 platform-3 platform-11 E")
    assert [part.name for part in platforms_coded(layout, code)] == [f"platform-{n}" for n in numbers.split()]


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    """Two trains are due in by one line at once, so one must come early."""
    folder = tmp_path_factory.mktemp("imported")
    (folder / "sheet.csv").write_text(
        "train,stock,from,arrival,platform,departure,to,alternatives\n"
        "A,regional,west-1,08:00,1,08:02,east,\n"
        "B,regional,west-1,08:00,2,08:05,east,none\n"
    )
    arguments = folder / "sheet.csv", DRIVEN / "layout.json", "--rules", DRIVEN / "rules.json", "--json", "-o"
    reports = [
        json.loads(command("timetable", *arguments, folder / name).stdout) for name in ("day.json", "again.json")
    ]
    assert (folder / "day.json").read_bytes() == (folder / "again.json").read_bytes()
    layout = maeder.read_layout(DRIVEN / "layout.json")
    return layout, maeder.read_timetable(folder / "day.json", layout), reports[0]


def test_a_train_comes_early_and_waits_where_that_lets_all_fit(imported):
    layout, day, report = imported
    arrivals = sorted(
        plan.movements[0].arrival - 8 * 3600 for plan in Hub(layout, day, policy="late-train").view().plans
    )
    assert (report["late"], -150 <= arrivals[0] < -30, -1 < arrivals[1] <= 0) == ([], True, True)
    assert {train.name: bool(train.movements[0].alternatives) for train in day.trains} == {"A": True, "B": False}


def test_the_routes_travel_with_the_timetable_to_a_running_hub(imported, running, hub_name):
    layout, day, _ = imported
    with maeder.Client(running.grpc, hub_name) as client:
        client.publish(layout, day)
        assert client.view().plans == Hub(layout, day).view().plans
    assert [plan.movements[0].arrival for plan in day.routes] == pytest.approx(
        [plan.movements[0].arrival for plan in Hub(layout, day).view().plans], abs=0.01
    )


def test_a_route_that_an_edit_has_outdated_is_found_anew(imported):
    layout, day, _ = imported
    first, second = day.trains
    later = replace(second, movements=tuple(replace(m, start=m.start + 3600) for m in second.movements))
    with pytest.warns(maeder.InputWarning, match=f"no longer fit train {second.name}, so"):
        hub = Hub(layout, replace(day, trains=(first, later)))
    assert hub.route(second.name).movements[0].arrival > 8.9 * 3600


def test_a_train_turns_in_a_siding_if_another_needs_its_only_platform_meanwhile(tmp_path):
    (tmp_path / "sheet.csv").write_text(
        "train,stock,from,arrival,platform,departure,to\n"
        "TURNS,sprinter,west,08:00,3,08:40,west\n"
        "CALLS,sprinter,west,08:15,3,08:17,east\n"
    )
    files = tmp_path / "sheet.csv", DRIVEN / "layout.json", "--rules", DRIVEN / "rules.json"
    report = json.loads(command("timetable", *files, "--json", "-o", tmp_path / "day.json").stdout)
    assert (report["late"], report["turned_elsewhere"]) == ([], ["TURNS"])


def test_a_due_time_may_be_that_of_the_end_of_a_turn():
    layout, turning = loop(), Train("1", 50, 10, (Movement("WA", "PB", 100),))
    ends = Hub(layout, timetable(turning), policy="late-train").route("1").movements[0].arrival
    hub = Hub(
        layout,
        timetable(replace(turning, movements=(replace(turning.movements[0], arrival=ends),))),
        policy="late-train",
    )
    assert hub.report(Delay("1", delay=20)).plans[0].movements[0].late == pytest.approx(20)
