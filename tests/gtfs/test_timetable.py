"""`maeder timetable` on small feeds, for the bundled driven station, whose a-side is its west."""

import json
import re
from dataclasses import replace
from datetime import date

import pytest

import maeder
from maeder._formats.timetable.rules import Rules
from maeder._gtfs.calls import find_calls
from maeder._gtfs.day_timetable import day_timetable
from maeder._gtfs.feed import feeds_in
from maeder._gtfs.services import feed_calendar
from maeder._gtfs.station_day import RAIL, read_station_day
from maeder._gtfs.translator import Translator
from maeder._hub.timetabling.call_trains import Freedom
from maeder._model.clock import format_time, parse_time
from support.downloads import TABLES, save_feed, trip
from support.feeds import at, feed
from support.hubs import STATION
from support.systems import command

LAYOUT_FILE = STATION.parent / "driven" / "layout.json"
LAYOUT = maeder.read_layout(LAYOUT_FILE)
THROUGH = "W 7:00, M1 7:10 7:12, E 7:30"
EVERY_20_MINUTES = "trip_id,start_time,end_time,headway_secs\nf,08:00:00,09:00:00,1200\n"


def made_from(path, day=date(2026, 3, 10), layout=LAYOUT, station="middleton", types=RAIL):
    calendar = feed_calendar(feeds_in(path)[0], day, None)
    return day_timetable(
        read_station_day(feeds_in(path), [station], calendar, types), layout, Rules(), calendar, Freedom(), 600
    )


@pytest.fixture
def path(tmp_path):
    return tmp_path / "gtfs.zip"


def trains(path, **options):
    return {train.name: train for train in made_from(path, **options).placement.timetable.trains}


def arrivals(path, **options):
    return sorted(format_time(train.movements[0].arrival) for train in trains(path, **options).values())


def tracks(train):
    return [train.movements[0].origin[:-3], *(movement.goal[:-1] for movement in train.movements)]


def run(path, output, *more):
    return command("timetable", path, LAYOUT_FILE, "--station", "Middleton", "-o", output, *more)


def test_a_train_stands_at_its_platform_at_its_arrival_time(path):
    timetable = made_from(save_feed(path, trip("1", THROUGH), trip("2", "E 8:00, M4a 8:10 8:11, W 8:30"))).placement
    first, second = timetable.timetable.trains
    assert (tracks(first)[:2], tracks(first)[2][:4]) == (["west", "platform-1"], "east")
    assert (tracks(second)[:2], tracks(second)[2][:4]) == (["east", "platform-4"], "west")
    comes, goes = maeder.Hub(LAYOUT, timetable.timetable).view().plans[0].movements
    assert 0 <= parse_time("7:10", None) - comes.arrival < 1
    assert goes.departure == parse_time("7:12", None)


def test_the_side_follows_from_the_coordinates_of_the_open_ends(path):
    def mirrored(part):
        lons = {"west": (5.02, 5.003), "east": (4.997, 4.98), "plat": (5.002, 4.998)}.get(part.name[:4], ())
        return replace(part, points=tuple((lon, 52.0) for lon in lons))

    layout = maeder.Layout(tuple(map(mirrored, LAYOUT.parts)))
    assert tracks(trains(save_feed(path, trip("1", THROUGH)), layout=layout)["1"])[0] == "east"


def test_calendars_and_their_exceptions(path):
    services = ("daily", "weekend", "extra")
    trips = [trip(name, f"W {7 + n}:00, M1 {7 + n}:10, E {7 + n}:30", service=name) for n, name in enumerate(services)]
    save_feed(path, *trips, calendar_dates="service_id,date,exception_type\ndaily,20260311,2\nextra,20260311,1\n")
    days = {10: {"daily"}, 11: {"extra"}, 14: {"daily", "weekend"}}
    assert {day: set(trains(path, day=date(2026, 3, day))) for day in days} == days
    with pytest.raises(maeder.InputError, match="runs from 2026-01-01 to 2026-12-31"):
        made_from(path, day=date(2027, 3, 1))


@pytest.mark.parametrize(
    ("day", "expected"), [(8, ["00:10:00", "24:10:00"]), (9, ["00:10:00"]), (29, ["01:10:00", "24:10:00"])]
)
def test_last_nights_trips_are_on_todays_clock_also_when_the_clocks_change(path, day, expected):
    night, evening = "W 23:50, M1 24:10, E 24:30", "W 22:50, M2 22:55, E 23:00"
    save_feed(path, trip("n", night, service="weekend"), trip("e", evening, service="weekend"))
    assert [time for time in arrivals(path, day=date(2026, 3, day)) if time != "22:55:00"] == expected


def test_frequencies_count_from_the_first_stop_and_end_before_their_end_time(path):
    save_feed(path, trip("f", THROUGH, short_name=""), frequencies=EVERY_20_MINUTES)
    assert list(trains(path)) == ["RE-0812", "RE-0832", "RE-0852"]


def test_an_untimed_stop_is_interpolated_and_a_passed_one_is_not_stopped_at(path):
    save_feed(path, trip("u", "W 7:00, N, M1, E 7:30"), trip("p", "W 8:00, M2! 8:10, E 8:30"))
    assert arrivals(path) == ["07:20:00", "08:10:00"]
    assert [movement.via for movement in trains(path)["p"].movements] == [("platform-2",)]


def test_only_rail_is_taken_unless_other_types_are_asked_for(path):
    routes = ("re", "ic", "metro", "bus", "relief")
    save_feed(path, *(trip(r, f"W {7 + n}:00, M1 {7 + n}:10, E {7 + n}:30", route=r) for n, r in enumerate(routes)))
    assert {name: train.length for name, train in trains(path).items()} == {"re": 120, "ic": 200}
    assert list(trains(path, types=[1])) == ["metro"]


@pytest.mark.parametrize(
    ("onward", "options", "blocks", "joined"),
    [
        ("M1 7:25", {}, ("", ""), True),
        ("M0 7:25", {}, ("", ""), True),
        ("M2 7:25", {}, ("", ""), False),
        ("M1 8:25", {}, ("", ""), False),
        ("M1 7:25", {"route": "ic"}, ("", ""), False),
        ("M1 8:25", {"route": "ic"}, ("x", "x"), True),
        ("M1 7:25", {}, ("x", "y"), False),
    ],
)
def test_trips_that_end_and_begin_here(path, onward, options, blocks, joined):
    ends, begins = (
        trip("a", "W 7:00, M1 7:10", block=blocks[0]),
        trip("b", f"{onward}, W 9:00", block=blocks[1], **options),
    )
    placement = made_from(save_feed(path, ends, begins)).placement
    ties = [(train.movements[0].trip, train.movements[-1].trip) for train in placement.timetable.trains]
    assert ties == ([("a", "b")] if joined else [("a", ""), ("b", "b")])
    assert max(placement.late.values()) < 1
    assert all(
        plan.movements[-1].steps[-1].action == "exit" for plan in maeder.Hub(LAYOUT, placement.timetable).view().plans
    )


def test_an_assigned_platform_is_not_one_that_a_later_train_is_booked_for(path):
    booked = [trip(code, f"E 7:00, M{code} 7:{15 + 4 * n} 7:{17 + 4 * n}, W 8:00") for n, code in enumerate("123")]
    assert tracks(trains(save_feed(path, trip("x", "W 7:00, M0 7:10 7:40, E 8:00"), *booked))["x"])[1] == "platform-4"


def test_a_train_that_is_late_or_has_an_unknown_platform_is_kept_unless_asked(path, tmp_path):
    save_feed(
        path,
        trip("stays", "W 7:00, M1 7:10 8:00, E 8:30"),
        trip("blocked", "W 7:10, M1 7:20, E 7:30"),
        trip("lost", "W 9:00, M9 9:10, E 9:30"),
    )
    report = json.loads(run(path, tmp_path / "day.json", "--date", "2026-03-10", "--json").stdout)
    assert (report["trains"], report["unplaced"], report["late"][0]["seconds"] > 600) == (3, [], True)
    assert [(one["train"], "no platform '9'" in one["reason"]) for one in report["moved"]] == [("lost", True)]
    asked = run(path, tmp_path / "day.json", "--date", "2026-03-10", "--most-late", "10m", "--json")
    assert [one["train"] for one in json.loads(asked.stdout)["unplaced"]] == ["stays"]


def test_an_import_that_would_lose_a_train_writes_nothing(path, tmp_path):
    save_feed(
        path,
        trip("fine", THROUGH),
        trip("untimed", "W, M1, E 10:30"),
        trip("long", "W 11:00, M1 11:10, E 11:30", route="ic"),
    )
    rules = tmp_path / "rules.json"
    rules.write_text(json.dumps({"types": [{"name": "IC", "length": 4000, "speed": 40}]}))
    result = run(path, tmp_path / "day.json", "--date", "2026-03-10", "--rules", rules)
    assert (result.returncode, (tmp_path / "day.json").exists()) == (2, False)
    assert re.search("untimed.*no time.*long.*too long", result.stderr, re.DOTALL)


def test_routing_a_crowded_day_finds_the_plans_that_placing_found(path):
    ends = ("W 6:00, M0 {0} {1}, E 9:00", "E 6:00, M0 {0} {1}, W 9:00", "E 6:00, M3 {0} {1}, E 9:00")
    trips = [trip(str(n), ends[n % 3].format(f"7:{n * 2:02}", f"7:{n * 2 + 3:02}")) for n in range(25)]
    made = made_from(save_feed(path, *trips))
    calls = {call.name: call for call in made.calls}
    late = {
        plan.train: max(0, comes.arrival - calls[plan.train].arrival, goes.departure - calls[plan.train].departure)
        for plan in maeder.Hub(LAYOUT, made.placement.timetable).view().plans
        for comes, goes in [(plan.movements[0], plan.movements[-1])]
    }
    assert max(late.values()) > 30
    assert late == pytest.approx(made.placement.late)


@pytest.mark.parametrize("day", ["2026-03-10", "2026-03-29", "2026-10-25"])
def test_the_csv_with_its_rules_reads_as_the_json_does(path, tmp_path, day):
    nights = [trip(f"={hour}", f"W 0:00, M1 {hour}:00 {hour}:02, E 9:00") for hour in range(5)]
    save_feed(path, *nights, trip("007", "W 23:00, M2! 24:30, E 25:00"), trip("turns", "W 8:00, M3 8:10 8:20, W 8:30"))
    assert run(path, tmp_path / "day.json", "--date", day).returncode == 0
    assert (
        f"{tmp_path / 'day.rules.json'}, which is read with it" in run(path, tmp_path / "day.csv", "--date", day).stdout
    )
    from_csv = maeder.read_timetable(tmp_path / "day.csv", LAYOUT)
    assert from_csv == maeder.read_timetable(tmp_path / "day.json", LAYOUT)


@pytest.mark.parametrize("with_static", [False, True])
def test_the_bridge_follows_the_trips_of_the_result(path, with_static):
    timetable = made_from(
        save_feed(path, trip("a", "W 7:00, M1 7:10"), trip("b", "M1 7:25, W 8:00"))
    ).placement.timetable
    translator = Translator(find_calls(LAYOUT, timetable, path if with_static else None))
    late_in = feed({"stop_id": "M1", "arrival": {"time": at("07:14")}}, trip="a")
    late_out = feed({"stop_id": "M1", "departure": {"time": at("07:26")}}, trip="b")
    events = [*translator.news(late_in), *translator.news(late_out)]
    assert [(event.train, event.movement, event.delay) for event in events] == [("a", 0, 240), ("a", 2, 60)]


def test_the_bridge_tells_the_runs_of_a_frequency_apart(path):
    timetable = made_from(save_feed(path, trip("f", THROUGH), frequencies=EVERY_20_MINUTES)).placement.timetable
    update = feed({"stop_id": "W", "departure": {"time": at("08:23")}}, trip="f", descriptor={"start_time": "08:20:00"})
    events = Translator(find_calls(LAYOUT, timetable, path)).news(update)
    assert [(event.train, event.delay) for event in events] == [("f-0832", 180)]


BAD = {
    "has no station 'Middleton'; did you mean 'Midleton'": {"stops": "stop_id,stop_name\nM1,Midleton\n"},
    "could be 'Middleton Park', 'Middleton Road'": {
        "stops": "stop_id,stop_name\nM1,Middleton Park\nE,Middleton Road\n"
    },
    "several stations are named": {"stops": TABLES["stops.txt"].replace("Easton", "Middleton")},
    "Choose with --route-type 1": {"routes": "route_id,route_type\nre,1\n"},
    "routes.txt cannot be read": {"routes": None},
    "trips.txt has no column trip_id": {"trips": ""},
    "trips.txt: line 2 has too few cells": {"trips": "trip_id,route_id,service_id\n1,r"},
    "neither calendar.txt nor": {"calendar": None},
    "calendar.txt: line 2: end_date": {"calendar": TABLES["calendar.txt"].replace("20261231", "20261331")},
    "line 2: headway_secs": {"frequencies": "trip_id,start_time,end_time,headway_secs\n1,8:00:00,9:00:00,0\n"},
    "unknown time zone": {"agency": "agency_timezone\nMars/Olympus\n"},
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_feed_is_refused_with_its_name_and_the_cause(path, cause):
    with pytest.raises(maeder.InputError, match=f"gtfs.zip: .*{cause}"):
        made_from(save_feed(path, trip("1", THROUGH), **BAD[cause]), station="Middleton")


@pytest.mark.parametrize("kept", [0, 400])
def test_an_empty_or_cut_off_zip_writes_nothing(path, tmp_path, kept):
    path.write_bytes(save_feed(path, trip("1", THROUGH)).read_bytes()[:kept])
    result = run(path, tmp_path / "day.csv", "--date", "2026-03-10")
    assert (result.returncode, "cut off" in result.stderr, list(tmp_path.iterdir())) == (2, True, [path])


def test_a_real_terminus(shared):
    made = made_from(shared / "feeds" / "bart-static.zip", date(2019, 3, 12), station="Richmond", types=[1])
    assert not made.placement.unplaced
    assert len(maeder.Hub(LAYOUT, made.placement.timetable).view().plans) == len(made.calls) > 100


def services(path):
    return {name: train.movements[-1].service for name, train in trains(path).items()}


@pytest.mark.parametrize("kind", ["4", "5"])
def test_a_transfer_in_one_vehicle_joins_two_trips_of_different_routes(path, kind):
    legs = trip("in", "W 7:00, M1 7:10"), trip("out", "M1 7:55, E 8:20", route="ic")
    assert services(save_feed(path, *legs)) == {"in": "", "out": ""}
    transfers = f"from_trip_id,to_trip_id,transfer_type\nin,out,{kind}\n"
    assert services(save_feed(path, *legs, transfers=transfers)) == {"in": "out"}


def test_a_number_that_goes_on_is_one_train(path):
    legs = trip("a", "W 7:00, M1 7:10", short_name="77"), trip("b", "M1 7:22, E 7:40", route="ic", short_name="77")
    assert services(save_feed(path, *legs)) == {"77": ""}


def test_trips_that_could_not_both_stand_at_their_platform_are_one_unit(path):
    legs = trip("in", "W 7:00, M1 7:10"), trip("out", "M1 7:13, E 7:40", route="ic")
    assert services(save_feed(path, *legs)) == {"in": "out"}


def test_coupled_portions_are_one_train(path):
    assert services(save_feed(path, trip("front", THROUGH), trip("rear", THROUGH))) == {"front": ""}


def test_a_trip_that_is_listed_twice_is_one_train_also_without_a_platform(path):
    twice = (trip(name, "W 7:00, M0 7:10 7:12, E 7:30", short_name="77") for name in "ab")
    assert list(trains(save_feed(path, *twice))) == ["77"]


def test_a_csv_that_has_lost_its_rules_is_refused(path, tmp_path):
    save_feed(path, trip("1", THROUGH))
    assert run(path, tmp_path / "day.csv", "--date", "2026-03-10").returncode == 0
    (tmp_path / "day.rules.json").rename(tmp_path / "elsewhere.json")

    with pytest.raises(maeder.InputError, match=r"was written with the rules file 'day\.rules\.json'"):
        maeder.read_timetable(tmp_path / "day.csv", LAYOUT)
    assert maeder.read_timetable(tmp_path / "day.csv", LAYOUT, rules=tmp_path / "elsewhere.json").signal_margin == 35


@pytest.mark.parametrize("name", ["day.json", "day.csv"])
def test_a_timetable_keeps_the_ends_that_were_opened_for_it(path, tmp_path, name):
    save_feed(path, trip("1", THROUGH))
    assert run(path, tmp_path / name, "--date", "2026-03-10", "--open-end", "yard-1").returncode == 0

    hub = maeder.Hub(LAYOUT, maeder.read_timetable(tmp_path / name, LAYOUT))

    assert [part.name for part in hub.view().layout.parts if part.open_ended] == ["yard-1"]


@pytest.mark.parametrize("name", ["day.json", "day.csv"])
def test_the_bridge_knows_the_order_of_stops_without_the_static_feed(path, tmp_path, name):
    save_feed(path, trip("1", "N 6:40, W 7:00, M1 7:10 7:12, E 7:30"))
    assert run(path, tmp_path / name, "--date", "2026-03-10").returncode == 0
    day = maeder.read_timetable(tmp_path / name, LAYOUT)

    def delays(stop):
        update = feed({**stop, "departure": {"delay": 600}}, trip="1", made="06:30")
        return [event.delay for event in Translator(find_calls(LAYOUT, day, None)).news(update)][:1]

    assert [delays({"stop_id": "W"}), delays({"stop_sequence": 5})] == [[600], [600]]
    assert [delays({"stop_id": "E"}), delays({"stop_sequence": 15})] == [[], []]
