"""Feeds whose trips run coupled, join, divide or change platform, and their live updates."""

import json
import re
from dataclasses import replace
from datetime import date

import pytest

import maeder
from maeder._formats.timetable.rules import Rules
from maeder._gtfs.calls import calls_of_hub
from maeder._gtfs.day_timetable import day_timetable
from maeder._gtfs.feed import feeds_in
from maeder._gtfs.services import feed_calendar
from maeder._gtfs.station_day import RAIL, read_station_day
from maeder._gtfs.translator import Translator
from maeder._hub.timetabling.placing import IMPORTING
from maeder._model.clock import format_time
from maeder._model.stock import Stock
from maeder._wire import storage
from support.downloads import save_feed, trip
from support.feeds import feed
from support.hubs import DRIVEN
from support.systems import command

pytestmark = pytest.mark.filterwarnings("error::maeder.InputWarning")
LAYOUT = maeder.read_layout(DRIVEN / "layout.json")
IN, THROUGH = "W 7:00, M2 7:10", "W 7:00, M2 7:10 7:14, E 7:40"
DIVIDES = trip("a", IN), trip("b", "M2 7:14, E 7:40"), trip("c", "M2 7:18, E 7:45")
JOINS = trip("a", IN), trip("b", "W 7:05, M2 7:15"), trip("c", "M2 7:20, E 7:45")
DROPS = trip("a", THROUGH), trip("c", "M2 7:18, E 7:45")
COUPLED = trip("a", THROUGH), trip("c", f"N 6:30, {THROUGH}")
BLOCK = trip("a", "W 7:00, M1 7:10", block="K7"), trip("b", "M3 7:30, W 7:50", block="K7")


def transfers(pairs, stop="M2"):
    rows = "".join(f"{stop},{stop},{one},{other},4\n" for one, other in pairs.split())
    return f"from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\n{rows}"


@pytest.fixture
def day(tmp_path):
    def made(trips, links="", stop="M2", layout=LAYOUT, length=None, **tables):
        feeds = feeds_in(save_feed(tmp_path / "gtfs.zip", *trips, transfers=transfers(links, stop), **tables))
        calendar, rules = feed_calendar(feeds[0], date(2026, 3, 10), None), Rules()
        rules.units |= {"default": Stock(length, 39, 0.8, 0.7)} if length else {}
        return day_timetable(read_station_day(feeds, ["M"], calendar, RAIL), layout, rules, calendar, IMPORTING, 1e9)

    return made


def shapes(made):
    """For each train, its host, and the trips on which it comes and goes."""
    assert not made.placement.unplaced
    return {
        train.name: (train.portion_of, *("+".join((m.trip, *m.coupled_trips)) for m in train.movements if m.trip))
        for train in made.placement.timetable.trains
    }


class Live:
    """A hub that takes what the bridge makes of each reading."""

    def __init__(self, made, layout=LAYOUT):
        self.hub, self._minute = maeder.Hub(layout, made.placement.timetable), 30
        self.translator = Translator(calls_of_hub(self.hub._state, made.placement.timetable, None))

    def read(self, **trips):
        """Each trip is cancelled (None), late here by so many minutes, or at another stop."""
        self._minute += 1
        whole = feed(made=f"06:{self._minute}")
        del whole.entity[:]
        for name, news in trips.items():
            here = {"stop_id": self.translator.calls.by_trip[name][0].stop}
            if isinstance(news, str):
                here["stop_time_properties"] = {"assigned_stop_id": news}
            else:
                here |= dict.fromkeys(("arrival", "departure"), {"delay": 60 * (news or 0)})  # noqa: RUF024
            cancelled = feed(trip=name, descriptor={"schedule_relationship": "CANCELED"})
            whole.entity.extend((cancelled if news is None else feed(here, trip=name)).entity)
        events = self.translator.news(whole, self.hub._state)
        for event in events:
            assert self.hub.report(event).conflicts == ()
        assert self.translator.news(whole, self.hub._state) == []
        return [(type(e).__name__, e.train.partition("@")[0], getattr(e, "movement", None)) for e in events]

    def plan(self, train):
        return next(plan for plan in self.hub.view().plans if plan.train == train)

    def arrives(self, train):
        return format_time(self.plan(train).movements[0].arrival + 30)[:5]

    def leaves(self, train):
        return format_time(self.plan(train).movements[-1].departure + 30)[:5]


@pytest.mark.parametrize("stop", ["M2", "M", ""])
@pytest.mark.parametrize(
    ("trips", "links", "expected"),
    [
        (DIVIDES, "ab ac", {"a": ("", "a", "c"), "b": ("a", "b")}),
        (JOINS, "ac bc", {"a": ("", "a", "c"), "b": ("a", "b")}),
        (DROPS, "ac", {"a": ("", "a", "c"), "a (portion)": ("a", "a")}),
        ((trip("a", "W 7:00, M2 7:10 7:18, E 7:45"), DIVIDES[1]), "ab", {"a": ("", "a", "a"), "b": ("a", "b")}),
        ((trip("a", "W 7:00, M2 7:10 7:20, E 7:45"), JOINS[1]), "ba", {"a": ("", "a", "a"), "b": ("a", "b")}),
        ((trip("a", IN), trip("b", "W 7:05, M2 7:15 7:20, E 7:45")), "ab", {"a": ("", "a", "b"), "b": ("a", "b")}),
    ],
    ids=[
        "divides",
        "joins",
        "drops a later one",
        "drops a sooner one",
        "picks up a later one",
        "picks up a sooner one",
    ],
)
def test_transfers_make_portions(day, trips, links, expected, stop):
    made = day(trips, links, stop)
    assert (shapes(made), made.unlinked) == (expected, [])
    assert max(made.placement.late.values()) < 1
    assert maeder.Hub(LAYOUT, made.placement.timetable).view().conflicts == ()


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        ("W 7:00, M2 7:10 7:18, E 7:45", {"a": ("", "a+c", "c"), "a (portion)": ("a", "a")}),
        ("W 6:55, M2 7:05 7:14, E 7:40", {"c": ("", "c", "a+c"), "a": ("c", "a")}),
        (IN, {"c": ("", "c+a", "a")}),
    ],
)
def test_whole_trips_that_share_only_their_arrival_or_departure_divide_or_join(day, other, expected):
    assert shapes(day([trip("a", THROUGH), trip("c", other)])) == expected


def test_coupled_trips_of_two_blocks_divide(day):
    trips = [
        trip(n, at, block=k)
        for n, at, k in zip("abcd", (IN, IN, "M2 7:14, E 7:40", "M2 7:18, E 7:45"), "xyxy", strict=True)
    ]
    assert shapes(day(trips)) == {"a": ("", "a+b", "d"), "c": ("a", "c")}


@pytest.mark.parametrize(
    ("second", "stop"),
    [("E 7:45, M2 8:00 8:01, W 8:20", ""), ("M2 7:50, W 8:20", ""), ("M2 7:20, E 7:45, N 8:00", "E")],
)
def test_a_transfer_at_another_station_links_nothing_here(day, second, stop):
    made = day([trip("a", THROUGH), trip("b", second)], "ab", stop)
    assert shapes(made) == {"a": ("", "a", "a"), "b": ("", "b", "b")}


def test_each_run_of_a_frequency_divides(day):
    rows = "".join(
        f"{name},{at},9:00:00,3600\n" for name, at in zip("abc", ("7:00:00", "7:14:00", "7:18:00"), strict=True)
    )
    made = day(DIVIDES, "ab ac", frequencies=f"trip_id,start_time,end_time,headway_secs\n{rows}")
    assert {name: shape[0] for name, shape in shapes(made).items() if shape[0]} == {
        "b-0714": "a-0710",
        "b-0814": "a-0810",
    }


@pytest.mark.parametrize(("length", "expected"), [(None, [120, 60]), (100, [200, 100]), (300, [300, 150])])
def test_only_known_lengths_that_fit_add_up(day, length, expected):
    made = day(DIVIDES, "ab ac", length=length)
    assert [train.length for train in made.placement.timetable.trains] == expected
    assert any("share one train's length: a." in line for line in made.assumptions) == (length == 300)


@pytest.mark.parametrize(
    ("trips", "links", "link", "reason"),
    [
        (
            (*DIVIDES[:2], trip("c", "M3 7:12, E 7:45")),
            "ac ab",
            "trip a to trip c (transfers.txt)",
            "only the unit that arrives first",
        ),
        (
            (*JOINS, trip("d", "M2 7:40, E 8:00")),
            "ac bc bd",
            "trip b to trip d (transfers.txt)",
            "both join and divide",
        ),
        ((DIVIDES[0], trip("b", "M2 9:30, E 9:50")), "ab", "trip a to trip b (transfers.txt)", "within two hours"),
        ((BLOCK[0], trip("b", "M3 7:11, W 7:50", block="K7")), "", "trip a to trip b (block K7)", "needs .* has 1m"),
        ((BLOCK[0], trip("b", "M9 7:30, W 7:50", block="K7")), "", "trip a to trip b (block K7)", "no route"),
        ((trip("a", "W 7:00, M1 7:10, M3 7:11, E 7:30"),), "", "trip a", "needs .* has 1m"),
    ],
)
def test_a_link_that_cannot_be_honoured_is_named_and_costs_no_trip(day, trips, links, link, reason):
    made = day(trips, links)
    assert [named for named, _ in made.unlinked] == [link]
    assert re.search(reason, made.unlinked[0][1])
    assert {name for shape in shapes(made).values() for name in shape[1:]} == {row[0] for row, _ in trips}


def test_a_portion_that_has_no_way_out_is_parted_from_its_host(day):
    layout = maeder.Layout(tuple(replace(p, one_way="A") if p.name.startswith("west") else p for p in LAYOUT.parts))
    made = day((DIVIDES[0], trip("b", "M2 7:14, W 7:40"), DIVIDES[2]), "ab ac", layout=layout)
    assert set(shapes(made)) >= {"a"}
    assert len(made.unlinked) == 1


def test_the_command_names_a_block_that_it_does_not_honour(tmp_path):
    path = save_feed(tmp_path / "gtfs.zip", BLOCK[0], trip("b", "M3 7:11, W 7:50", block="K7"))
    words = (
        "timetable",
        path,
        DRIVEN / "layout.json",
        "--station",
        "M",
        "--date",
        "2026-03-10",
        "-o",
        tmp_path / "d.json",
    )
    assert "not honoured (1):\n  trip a to trip b (block K7): its unit needs" in command(*words).stdout
    assert json.loads(command(*words, "--json").stdout)["unlinked"][0]["link"] == "trip a to trip b (block K7)"


@pytest.mark.parametrize("has_yard", [True, False])
@pytest.mark.parametrize("link", ["block", "transfer"])
def test_a_unit_that_changes_platform_follows_the_live_feed(day, link, has_yard):
    layout = maeder.Layout(
        tuple(p if has_yard or p.name[:5] != "yard-" else replace(p, length=20) for p in LAYOUT.parts)
    )
    plain = trip("a", "W 7:00, M1 7:10"), trip("b", "M3 7:30, W 7:50")
    made = day(BLOCK, layout=layout) if link == "block" else day(plain, "ab", "", layout=layout)
    assert (shapes(made), made.placement.turned_elsewhere) == ({"a": ("", "a", "b")}, [])
    assert any("leaving the layout" in line for line in made.assumptions) != has_yard
    live = Live(made, layout)
    assert (live.arrives("a"), live.leaves("a")) == ("07:10", "07:30")
    live.read(a=25, b="M4a")
    assert live.leaves("a") > "07:37"
    assert live.plan("a").movements[-1].origin[:-1] == "platform-4"


def test_what_is_left_of_a_divided_train_may_leave_from_another_platform(day):
    made = day((*DIVIDES[:2], trip("c", "M3 7:40, E 7:55")), "ab ac")
    assert (shapes(made), made.unlinked) == ({"a": ("", "a", "c"), "b": ("a", "b")}, [])
    assert max(made.placement.late.values()) < 1


def test_a_trip_with_two_rows_leaves_from_the_second_platform(day):
    made = day([trip("a", "W 7:00, M1 7:10, M3 7:30, E 7:50"), trip("b", "W 7:05, M1 7:18 7:19, E 7:40")])
    assert max(made.placement.late.values()) < 1
    leaves = Live(made).plan("a").movements[-1]
    assert (leaves.origin[:-1], format_time(leaves.departure)) == ("platform-3", "07:30:00")


def test_the_bridge_feeds_each_portion(day):
    live = Live(day(DIVIDES, "ab ac"))
    assert live.read(b=2) == [("Delay", "b", 0)]
    assert (live.leaves("b"), live.leaves("a")) == ("07:16", "07:18")
    assert live.read(b="M3") == [("Platform", "b", 0)]
    assert live.plan("a").movements[0].goal[:-1] == "platform-3"
    live = Live(day(JOINS, "ac bc"))
    live.read(b=10)
    assert (live.arrives("b"), live.leaves("a")) == ("07:25", "07:28")


def test_a_cancelled_arrival_still_comes_for_the_portions_that_run(day):
    assert Live(day(DIVIDES, "ab ac")).read(a=None, b=0, c=None) == [("Cancel", "a", 1)]
    assert Live(day(JOINS, "ac bc")).read(a=None) == []
    assert Live(day(JOINS, "ac bc")).read(a=None, b=None) == [("Cancel", "a", 0), ("Cancel", "b", 0)]


def test_a_through_trip_that_leaves_as_a_portion_is_cancelled_and_reinstated_with_its_host(day):
    live = Live(day(DROPS, "ac"))
    live.read(a=None, c=None)
    assert {plan.state for plan in live.hub.view().plans} == {"cancelled"}
    live.read(a=3, c=0)
    assert (live.arrives("a"), live.leaves("a (portion)")) == ("07:13", "07:17")
    assert {plan.state for plan in live.hub.view().plans} == {"planned"}


def test_a_coupled_train_follows_any_of_its_trips_and_is_cancelled_only_with_all(day):
    live = Live(day(COUPLED))
    live.read(a=0, c=3)
    assert live.arrives("a") == "07:13"
    live.read(a=None, c=5)
    assert (live.arrives("a"), live.translator.reading.passed_over["coupled_trip"]) == ("07:15", 1)
    assert live.read(a=None) == []
    assert live.read(c=None) == [("Cancel", "a", 0)]
    assert live.read(a=None) == []
    assert live.read(a=None, c="M3") == [("Reinstate", "a", None), ("Platform", "a", 0)]


@pytest.mark.parametrize("name", ["day.json", "day.csv"])
def test_coupled_trips_are_written_read_and_stored(tmp_path, name):
    path = save_feed(tmp_path / "gtfs.zip", trip("a", THROUGH), trip("b|1+2", THROUGH), trip("c", THROUGH))
    command("timetable", path, DRIVEN / "layout.json", "--station", "M", "--date", "2026-03-10", "-o", tmp_path / name)
    state = maeder.Hub(LAYOUT, maeder.read_timetable(tmp_path / name, LAYOUT))._state
    (train,) = storage.restore(storage.capture(state)()).timetabled
    assert [movement.coupled_trips for movement in train.movements] == [("b|1+2", "c")] * 2
