"""Feeds against a real hub. Trip r7 calls at Up, Mid (09:01 to 09:03 on platform P) and Down."""

import random
from dataclasses import replace
from datetime import date

import pytest
from google.transit import gtfs_realtime_pb2

import maeder
from maeder._gtfs.calls import calls_of_hub
from maeder._gtfs.feed import feeds_in
from maeder._gtfs.translator import Translator
from maeder._model.clock import parse_time
from support.feeds import at, feed
from support.hubs import loop, timetable

CALENDAR = maeder.Calendar(date(2026, 3, 10), "Europe/Amsterdam")
STOPS = "stop_id,parent_station,platform_code\nUp,,\nDown,,\nFar,,\nMid,,\nP,Mid,\nQ,Mid,\nmid-x,Mid,\nmid-9,Mid,9\n"
R7 = "Up 08:40 08:40, P 09:01 09:03, Down 09:20 09:20"
CANCELED = {"schedule_relationship": "CANCELED"}


def visit(name, arrival="09:01", departure="09:03", trip="r7", stop="P"):
    arrives, departs = (parse_time(when, None) for when in (arrival, departure))
    comes = maeder.Movement("WA", "PA", arrives - 60, arrival=arrives, trip=trip, stop=stop)
    return maeder.Train(name, 50, 10, (comes, maeder.Movement("PA", "EA", departs, trip=trip, stop=stop)))


def save_static(folder, **trips):
    rows = [
        f"{trip},{n},{','.join(row.split())}\n" for trip in trips for n, row in enumerate(trips[trip].split(", "), 1)
    ]
    (folder / "stop_times.txt").write_text(
        "trip_id,stop_sequence,stop_id,arrival_time,departure_time\n" + "".join(rows)
    )
    (folder / "trips.txt").write_text("trip_id,trip_short_name\n" + "".join(f"{trip},7\n" for trip in trips))
    (folder / "stops.txt").write_text(STOPS)
    return folder


def update(*stops, made="08:50", trip="r7", **more):
    return feed(*stops, made=made, trip=trip, **more)


def stop(name, relationship="SCHEDULED", sequence=None, **more):
    """An arrival or departure is a delay in seconds, or a clock time."""
    for kind in more.keys() & {"arrival", "departure"}:
        more[kind] = {"time": at(more[kind])} if isinstance(more[kind], str) else {"delay": more[kind]}
    return {"stop_id": name, "schedule_relationship": relationship, "stop_sequence": sequence, **more}


class Bridged:
    def __init__(self, *trains, static=None, calendar=CALENDAR):
        self.timetable, self.static = timetable(*(trains or [visit("7")]), calendar=calendar), static
        self.hub = maeder.Hub(loop(), self.timetable)
        self.restart()

    def restart(self):
        self.translator = Translator(calls_of_hub(self.hub._state, self.timetable, self.static))

    def read(self, message):
        events = self.translator.news(message, self.hub._state)
        for event in events:
            try:
                self.hub.report(event)
            except maeder.InputError as error:  # the bridge cannot know where a train can still stop
                if "too late" not in str(error):
                    raise
        return [
            (e.train, getattr(e, "movement", None), getattr(e, "delay", getattr(e, "track", type(e).__name__)))
            for e in events
        ]

    def plans(self):
        return self.hub.view().plans


@pytest.fixture
def static(tmp_path):
    return save_static(tmp_path, r7=R7)


@pytest.fixture(params=["with static", "without"])
def bridged(request, static):
    return Bridged(static=static if request.param == "with static" else None)


@pytest.mark.parametrize("elsewhere", ["Up 16:00 16:00, Far 16:30 16:30", "Up 08:30 08:30, Far 09:02 09:02"])
def test_the_same_number_elsewhere_is_another_train(tmp_path, elsewhere):
    bridged = Bridged(visit("7", trip="", stop=""), static=save_static(tmp_path, r7=R7, other=elsewhere))
    assert bridged.read(update(trip="other", descriptor=CANCELED)) == []
    assert bridged.translator.reading.passed_over == {"other_trip": 1}
    assert bridged.read(update(descriptor=CANCELED)) == [("7", 0, "Cancel")]


@pytest.mark.parametrize("more", [{}, {"delay": 1200}])
def test_a_delay_further_on_brings_no_train_back(bridged, more):
    assert bridged.read(update(stop("Down", arrival=1200), made="09:10", **more)) == []


def test_a_delay_at_a_stop_of_unknown_order_predicts_nothing():
    bridged = Bridged()
    assert bridged.read(update(stop("Down", departure=300))) == []
    assert bridged.translator.reading.passed_over == {"no_prediction": 1}


def test_the_stop_id_beats_the_sequence(bridged):
    stops = stop("P", sequence=1, arrival="09:04", departure="09:08"), stop("Down", sequence=2, arrival="09:50")
    assert bridged.read(update(*stops)) == [("7", 0, 180), ("7", 1, 300)]


def test_a_stop_without_a_platform_code_is_found_by_its_time(tmp_path):
    bridged = Bridged(visit("7", trip="", stop=""), static=save_static(tmp_path, r7=R7.replace("P ", "mid-x ")))
    assert bridged.read(update(stop("P", arrival="09:03"), stop("Down", arrival="09:59"))) == [("7", 0, 120)]


@pytest.mark.parametrize("said", [{"stop_time_update": [stop("P", arrival=420)]}, {"delay": 420}])
@pytest.mark.parametrize("times", [("08:55", "09:07:30"), ("09:07:30", "09:09")])
def test_a_long_stop_absorbs_a_late_arrival_however_often_it_is_read(said, times):
    bridged = Bridged(visit("7", departure="09:25"))
    for made in times:
        bridged.read(update(*said.get("stop_time_update", ()), made=made, delay=said.get("delay")))
        assert bridged.plans()[0].movements[1].departure == parse_time("09:25", None)


def test_a_trip_that_is_cut_short_is_cancelled_and_a_skipped_stop_is_not(bridged):
    assert bridged.read(update(stop("Up", departure=0), stop("P", "SKIPPED"), stop("Down", arrival=0))) == []
    cut_short = update(stop("Up", departure=0), stop("P", "SKIPPED"), stop("Down", "SKIPPED"))
    assert [bridged.read(cut_short), bridged.read(cut_short)] == [[("7", 0, "Cancel")], []]


def test_a_trip_that_now_ends_here_does_not_leave(static):
    assert Bridged(static=static).read(update(stop("P", arrival=0), stop("Down", "SKIPPED"))) == [("7", 1, "Cancel")]


@pytest.mark.parametrize("stamp", ["03:00", "08:45", "23:00"])
def test_the_latest_reading_wins_whatever_the_trips_timestamp(bridged, stamp):
    for delay in (120, 360, 120, 360, 0):
        assert bridged.read(update(stop("P", arrival=delay), timestamp=at(stamp))) == [("7", 0, delay)]
        assert bridged.plans()[0].movements[0].departure == parse_time("09:00", None) + delay


@pytest.mark.parametrize("with_static", [True, False])
@pytest.mark.parametrize(("start", "train"), [("08:40:00", "a"), ("09:20:00", "b")])
def test_a_cancellation_takes_one_run(static, with_static, start, train):
    bridged = Bridged(visit("a"), visit("b", "09:41", "09:43"), static=static if with_static else None)
    assert bridged.read(update(descriptor=CANCELED | {"start_time": start})) == [(train, 0, "Cancel")]


@pytest.mark.parametrize("with_static", [True, False])
def test_a_trip_may_call_twice(tmp_path, with_static):
    static = save_static(tmp_path, r7=R7 + ", P 09:41 09:43, Up 10:00 10:00") if with_static else None
    bridged = Bridged(visit("a"), visit("b", "09:41", "09:43"), static=static)
    both = stop("P", arrival=60), stop("Down", arrival=90), stop("P", arrival=240)
    assert bridged.read(update(*both, descriptor={"start_time": "08:40:00"})) == [("a", 0, 60), ("b", 0, 240)]
    assert bridged.read(update(stop("P", arrival="09:48"), made="09:30")) == [("b", 0, 420)]
    assert bridged.read(update(stop("P", arrival=480), made="09:31")) == [("b", 0, 480)]


def test_a_replacement_is_matched_by_stop(bridged):
    stops = stop("Far", sequence=1, departure="08:20"), stop("Up", sequence=2, departure="08:59")
    replaced = {"descriptor": {"schedule_relationship": "REPLACEMENT"}}
    onward = stop("P", sequence=3, arrival="09:06"), stop("Down", sequence=4)
    assert bridged.read(update(*stops, *onward, **replaced)) == [("7", 0, 300)]
    assert bridged.read(update(*stops, made="08:55", **replaced)) == [("7", 0, "Cancel")]


@pytest.mark.parametrize(
    "moved",
    [
        stop("P", stop_time_properties={"assigned_stop_id": "Q"}),
        stop("", "NO_DATA", sequence=2, stop_time_properties={"assigned_stop_id": "Q"}),
        stop("Q", sequence=2, arrival=0),
        stop("Q", arrival=0),
    ],
)
def test_a_platform_changes_and_changes_back(static, moved):
    bridged = Bridged(static=static)
    assert [bridged.read(update(moved)), bridged.read(update(moved))] == [[("7", 0, "Q")], []]
    assert bridged.plans()[0].movements[0].goal == "QA"
    bridged.restart()
    assert bridged.read(update(stop("P", arrival=0), made="08:51")) == [("7", 0, "P")]


def test_a_platform_that_the_layout_lacks_is_counted(static):
    bridged = Bridged(static=static)
    assert bridged.read(update(stop("mid-9", arrival=60))) == [("7", 0, 60)]
    assert bridged.translator.reading.passed_over == {"unknown_platform": 1}


def test_a_trip_is_reinstated_even_after_a_restart(bridged):
    bridged.read(update(descriptor=CANCELED))
    bridged.restart()
    assert bridged.read(update(stop("P", arrival=60), made="08:52")) == [("7", None, "Reinstate"), ("7", 0, 60)]
    assert bridged.plans()[0].state == "planned"


@pytest.mark.parametrize(
    "order",
    [maeder.Cancel("7"), maeder.Delay("7", movement=0, delay=600), maeder.Platform("7", track="Q", movement=0)],
)
def test_a_feed_does_not_undo_a_dispatchers_order(bridged, order):
    bridged.hub.report(replace(order, observed_at="08:45"))
    assert bridged.read(update(stop("P", arrival=0))) == []
    assert bridged.translator.reading.passed_over["overruled"]


def random_readings(rng):
    for minute in range(40, 80, 4):
        message = update(made=f"{8 + minute // 60}:{minute % 60:02}", trip="none")
        for trip in rng.sample("abc", rng.randint(1, 3)):
            late, longer = rng.choice([0, 60, 300, 700]), rng.choice([0, 200])
            stops, more = rng.choice(
                [
                    ([stop(rng.choice("PPQ"), arrival=late, departure=late + longer)], {}),
                    ([stop("P", arrival=late)], {}),
                    ([stop("Up", departure=late)], {}),
                    ([stop("Down", arrival=late)], {}),
                    ([stop("P", arrival=late), stop("Down", "SKIPPED")], {}),
                    ([], {"delay": late}),
                    ([], {"descriptor": CANCELED}),
                ]
            )
            message.entity.extend(update(*stops, trip=trip, **more).entity)
        yield message


@pytest.mark.parametrize("seed", range(48))
def test_repeating_a_reading_or_restarting_leaves_the_hub_the_same(tmp_path, seed):
    times = {"a": ("09:01", "09:03"), "b": ("09:06", "09:16"), "c": ("09:19", "09:20")}
    trips = {trip: R7.replace("09:01 09:03", " ".join(here)) for trip, here in times.items()}
    trains = [visit(trip, *here, trip=trip) for trip, here in times.items()]
    plain, troubled = (Bridged(*trains, static=save_static(tmp_path, **trips) if seed % 2 else None) for _ in range(2))
    rng = random.Random(seed)
    for message in random_readings(rng):
        plain.read(message)
        for _ in range(rng.randint(1, 3)):
            if rng.random() < 0.5:
                troubled.restart()
            troubled.read(message)
        assert (troubled.hub.version, troubled.plans()) == (plain.hub.version, plain.plans())
    assert plain.hub.version > 1


def test_every_call_on_barts_feed_has_the_feeds_own_time(shared):
    static = shared / "feeds" / "bart-static.zip"
    if not static.exists():
        pytest.skip("BART's feeds are not beside this clone")
    message = gtfs_realtime_pb2.FeedMessage.FromString((shared / "feeds" / "bart-trip-updates.pb").read_bytes())
    calendar = maeder.Calendar(date(2019, 8, 7), "America/Los_Angeles")
    origin, checked = calendar.origin.timestamp(), 0
    said = {
        (entity.trip_update.trip.trip_id, one.stop_id): one
        for entity in message.entity
        for one in entity.trip_update.stop_time_update
    }
    trips = feeds_in(static)[0].stop_times({trip for trip, _ in said})
    for station in sorted({one for _, one in said}):
        calls = {trip: s for trip in trips for s in trips[trip] if s.stop == station and (trip, station) in said}
        trains = [visit(trip, s.arrival, s.departure, trip, station) for trip, s in calls.items()]
        if not trains:
            continue
        bridged = Bridged(*trains, static=static, calendar=calendar)
        bridged.read(message)
        predicted, state = bridged.translator.reading.by_train, bridged.hub._state
        for trip in calls:
            for k, event in enumerate((said[trip, station].arrival, said[trip, station].departure)):
                prediction = predicted[trip][k]
                assert origin + prediction.call.scheduled + prediction.delay == event.time, (trip, station)
                ready = prediction.call.start + max(0, prediction.delay)
                if origin + ready >= message.header.timestamp:
                    assert state.records[state.names.exact[trip]].earliest[k] == ready * 1e6, (trip, station)
            checked += 1
    assert checked > 900


@pytest.mark.parametrize("trip", ["r7", ""])
@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize(("day", "run"), [(0, "7"), (1, "7@2026-03-11")])
def test_a_feed_reaches_its_own_days_run_in_a_merged_hub(trip, dated, day, run):
    today = timetable(visit("7", trip=trip), calendar=CALENDAR)
    hub = maeder.Hub(loop(), today)
    hub.merge(replace(today, calendar=replace(CALENDAR, service_date=date(2026, 3, 11))))
    descriptor = {"start_date": f"202603{10 + day}"} if dated else {}
    origin = int(CALENDAR.origin.timestamp()) + day * 86_400
    message = update(stop("P", departure=120), trip=trip or "7", origin=origin, descriptor=descriptor)
    translator = Translator(calls_of_hub(hub._state, today, None))

    decisions = [hub.report(event) for event in translator.news(message, hub._state)]

    assert {decision.train for decision in decisions} == {run}
    assert [plan.train for plan in hub.view().plans if plan.movements[1].late == 120] == [run]
    assert translator.news(message, hub._state) == []
