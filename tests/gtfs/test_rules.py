"""The rules of the specification. Trip 3021 calls at Aa, Bb, the hub (07:10 to 07:12) and Zz."""

import shutil
from dataclasses import replace
from datetime import date

import pytest

import maeder
from maeder._gtfs.calls import find_calls
from maeder._gtfs.reading import made_at
from maeder._gtfs.translator import Translator
from support.feeds import at, feed
from support.hubs import loop, timetable, train

STATIC = {
    "trips.txt": "trip_id,trip_short_name\n3021,3021\nlong-id,77\n",
    "stops.txt": "stop_id,platform_code,parent_station\nAa,,\nBb,,\nvh-3,3,vh\nvh-4,4,vh\nZz,,\n",
    "stop_times.txt": "trip_id,stop_sequence,stop_id,arrival_time,departure_time\n"
    + "".join(
        f"{trip},{row}\n"
        for trip in ("3021", "long-id")
        for row in ("1,Aa,06:50:00,06:51:00", "2,Bb,07:00:00,07:01:00", "5,vh-3,07:10:00,07:12:00", "6,Zz,07:30:00,")
    ),
}


@pytest.fixture(scope="module")
def static(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gtfs")
    for name, text in STATIC.items():
        (folder / name).write_text(text, encoding="utf-8-sig")
    return folder


@pytest.fixture
def translator(station, static):
    return Translator(find_calls(*station, static))


def send(translator, message):
    events = list(translator.news(message))
    for event in events:
        translator.mark_sent(event)
    return events


def delays(translator, message):
    return {event.movement: event.delay for event in send(translator, message) if isinstance(event, maeder.Delay)}


def stop(name, relationship="SCHEDULED", **events):
    return {"stop_id": name, "schedule_relationship": relationship, **events}


def late(seconds):
    return {"delay": seconds}


RULES = {
    "time beats delay": (feed(stop("vh-3", arrival={"time": at("07:14"), "delay": 60})), {0: 240}),
    "a stop's delay beats the trip's": (feed(stop("vh-3", arrival=late(60)), delay=300), {0: 60}),
    "the trip's delay counts where no stop has one": (feed(delay=300), {0: 300}),
    "an absent field is not zero": (feed(stop("vh-3", arrival={"uncertainty": 5})), {}),
    "a zero that is given is zero": (feed(stop("vh-3", arrival=late(0)), delay=300), {0: 0}),
    "a delay carries on from an earlier station": (feed(stop("Aa", departure=late(120))), {0: 120}),
    "so does a time": (feed(stop("Aa", departure={"time": at("06:54")})), {0: 180}),
    "the nearest earlier station counts": (feed(stop("Aa", departure=late(9)), stop("Bb", arrival=late(70))), {0: 70}),
    "across a skipped stop": (feed(stop("Aa", departure=late(120)), stop("Bb", "SKIPPED")), {0: 120}),
    "but not across no data": (feed(stop("Aa", departure=late(120)), stop("Bb", "NO_DATA")), {}),
    "nor backwards": (feed(stop("Zz", arrival=late(120))), {}),
    "a stop may be named by its sequence": (feed({"stop_sequence": 2, "departure": late(45)}), {0: 45}),
    "another platform is the same call": (feed(stop("vh-4", arrival=late(45))), {0: 45}),
    "a longer stop is news of its own": (feed(stop("vh-3", arrival=late(60), departure=late(400))), {0: 60, 1: 400}),
    "early is on time": (feed(delay=-100), {0: 0}),
    "another trip says nothing": (feed(trip="9999", delay=300), {}),
    "nor does another day's": (feed(delay=300, descriptor={"start_date": "20260311"}), {}),
    "the right day does": (feed(delay=300, descriptor={"start_date": "20260310"}), {0: 300}),
    "a movement that has begun is not called back": (feed(delay=60, made="07:11"), {1: 60}),
}


@pytest.mark.parametrize("rule", RULES)
def test_rule(translator, rule):
    message, expected = RULES[rule]
    assert delays(translator, message) == expected


def test_without_the_static_feed_the_timetables_columns_do(station):
    message = feed(stop("Aa", departure=late(120)), stop("vh-3", departure={"time": at("07:17")}))
    assert delays(Translator(find_calls(*station, None)), message) == {0: 120, 1: 300}


def test_with_a_zipped_static_feed_the_number_and_the_platform_do(station, static, tmp_path):
    named = train("77", "west-2", 25680, "platform-3", 25920, "east-2")
    zipped = type(static)(shutil.make_archive(tmp_path / "gtfs", "zip", static))
    calls = find_calls(station[0], replace(station[1], trains=(named,)), zipped)
    assert delays(Translator(calls), feed(stop("Bb", departure={"time": at("07:03")}), trip="long-id")) == {0: 120}


def test_only_a_change_is_news_and_a_missing_trip_is_no_prediction(translator):
    readings = [feed(delay=120), feed(delay=120, made="07:00:30"), feed(trip="other"), feed(delay=0, made="07:02")]
    assert [delays(translator, message) for message in readings] == [{0: 120}, {}, {}, {0: 0}]


def test_cancelled_overrides_stop_updates(translator):
    message = feed(stop("vh-3", arrival=late(60)), descriptor={"schedule_relationship": "CANCELED"})
    assert [(type(event), event.train) for event in send(translator, message)] == [(maeder.Cancel, "IC-3021")]
    assert send(translator, message) == []


def test_the_headers_timestamp_orders_readings_and_an_older_one_is_dropped(translator):
    assert send(translator, feed(delay=60, timestamp=at("06:58")))[0].observed_at == "2026-03-10T07:00:00+01:00"
    assert delays(translator, feed(delay=30, made="07:01", timestamp=at("06:50"))) == {0: 30}
    assert send(translator, feed(delay=90, timestamp=at("07:02"))) == []


def test_two_bridges_give_an_event_the_same_id(station, translator):
    assert send(translator, feed(delay=60)) == send(Translator(find_calls(*station, None)), feed(delay=60)) != []


@pytest.mark.parametrize("start_date", [True, False])
@pytest.mark.parametrize(
    ("day", "origin"),  # noon minus 12 hours, which on these two days is 23:00 and 01:00 on the clock
    [(date(2024, 3, 31), 1711836000), (date(2024, 10, 27), 1729983600), (date(2024, 6, 1), 1717192800)],
)
def test_a_departure_at_24_10_is_updated_at_00_05(day, origin, start_date):
    night = timetable(train("9", "PA", 87000, "EA"), calendar=maeder.Calendar(day, "Europe/Amsterdam"))
    update = stop("P", departure={"time": at("24:15", origin)})
    descriptor = {"start_date": f"{day:%Y%m%d}"} if start_date else {}
    message = feed(update, made="24:05", trip="9", origin=origin, descriptor=descriptor)
    assert delays(Translator(find_calls(loop(), night, None)), message) == {0: 300}


@pytest.mark.parametrize("per_second", [1, 1000])
def test_a_feeds_age_is_known_in_seconds_and_in_milliseconds(per_second):
    message = feed()
    message.header.timestamp = 1_700_000_000 * per_second
    assert made_at(message) == 1_700_000_000
