"""Live feeds that withdraw, replace, skip, or name their trips in another way."""

from datetime import date

import pytest

import maeder
from maeder._formats.timetable.rules import Rules
from maeder._gtfs.calls import find_calls
from maeder._gtfs.day_timetable import day_timetable
from maeder._gtfs.feed import feeds_in
from maeder._gtfs.services import feed_calendar
from maeder._gtfs.source import _retry_after
from maeder._gtfs.station_day import RAIL, read_station_day
from maeder._gtfs.translator import Translator
from maeder._hub.timetabling.call_trains import Freedom
from support.downloads import save_feed, trip
from support.feeds import at, feed
from support.hubs import DRIVEN

TRIP = "winter-weekday_4711"


@pytest.fixture
def translator(tmp_path):
    path = save_feed(tmp_path / "f.zip", trip(TRIP, "N 6:40, W 7:00, M1 7:10 7:12, E 7:30", short_name="10"))
    layout, feeds = maeder.read_layout(DRIVEN / "layout.json"), feeds_in(path)
    calendar = feed_calendar(feeds[0], date(2026, 3, 10), None)
    day = day_timetable(read_station_day(feeds, ["M"], calendar, RAIL), layout, Rules(), calendar, Freedom(), 600)
    return Translator(find_calls(layout, day.placement.timetable, path))


def news(translator, *stops, trip=TRIP, made="06:30", **update):
    events = translator.news(feed(*stops, trip=trip, made=made, **update))
    for event in events:
        translator.mark_sent(event)
    return [(type(e).__name__, e.movement, getattr(e, "delay", getattr(e, "track", None))) for e in events]


@pytest.mark.parametrize("then", [{"stop_sequence": 10}, {"stop_id": "W"}])
def test_a_platform_that_is_no_longer_assigned_is_the_timetables_again(translator, then):
    assigned = {"stop_sequence": 10, "stop_time_properties": {"assigned_stop_id": "M3"}}
    assert news(translator, assigned) == [("Platform", 0, "platform-3")]
    assert news(translator, then, made="06:31") == [("Platform", 0, "platform-1")]


@pytest.mark.parametrize(
    ("journey", "cancelled_from"), [("N W", [0]), ("E", [0]), ("N W M1", [1]), ("N W E", []), ("W M1 E", [])]
)
def test_a_replacement_lists_the_whole_journey(translator, journey, cancelled_from):
    stops = ({"stop_id": stop} for stop in journey.split())
    events = news(translator, *stops, descriptor={"schedule_relationship": "REPLACEMENT"})
    assert events == [("Cancel", k, None) for k in cancelled_from]


def test_a_skipped_stop_still_has_its_time(translator):
    skipped = {"stop_id": "M1", "schedule_relationship": "SKIPPED", "arrival": {"time": at("07:20")}}
    assert news(translator, skipped)[0] == ("Delay", 0, 600)


@pytest.mark.parametrize(
    ("trip", "descriptor", "arrival"),
    [
        ("", {"route_id": "re", "start_time": "06:40:00", "start_date": "20260310"}, {"delay": 600}),
        ("weekday_4711", {}, {"delay": 600}),
        (f"rail:{TRIP}", {}, {"delay": 600}),
    ],
)
def test_a_trip_is_found_without_its_id(translator, trip, descriptor, arrival):
    events = news(translator, {"stop_id": "M1", "arrival": arrival}, trip=trip, descriptor=descriptor)
    assert events[0] == ("Delay", 0, 600)


def test_a_strange_trip_is_known_by_its_times_only_if_two_stops_agree(translator):
    here = {"stop_id": "M1", "arrival": {"delay": 600, "time": at("07:20")}}
    before = {"stop_id": "W", "departure": {"delay": 600, "time": at("07:10")}}
    assert news(translator, here, trip="0815") == []
    assert news(translator, before, here, trip="0815", made="06:31")[0] == ("Delay", 0, 600)


def test_a_trip_that_calls_here_and_fits_none_is_counted_as_unknown(translator):
    assert news(translator, {"stop_id": "M1", "arrival": {"delay": 600}}, trip="0815") == []
    assert translator.reading.passed_over == {"unknown_trip": 1}


@pytest.mark.parametrize(
    ("header", "pause"),
    [("30", 30), ("Fri, 01 Jan 2100 00:00:00 GMT", 86_400), ("Mon, 01 Jan 2001 00:00:00 GMT", 0), ("x", 0)],
)
def test_retry_after_gives_seconds_or_a_date(header, pause):
    assert _retry_after(header) == pause
