"""One reading of a feed: what it predicts for the hub's calls, and what it holds that is passed over."""

import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

from google.transit import gtfs_realtime_pb2 as realtime

from maeder._gtfs.calls import Calls
from maeder._gtfs.coupled_trips import CoupledTrips
from maeder._gtfs.predictions import Prediction, predict
from maeder._gtfs.runs import of_its_run, on_its_day, start_time
from maeder._gtfs.trip_ids import TripFinder
from maeder._model.clock import DAY

REASONS = {
    "not_a_trip_update": "not a trip update",
    "deleted_entity": "deleted from the feed",
    "added_trip": "an added trip",
    "no_trip_id": "without a trip_id, or a route and start that fit a trip",
    "unknown_trip": "at this station, under an id that the timetable does not know",
    "other_trip": "a trip that does not call here",
    "other_day": "of another day",
    "other_run": "of another run, or one that cannot be told",
    "no_prediction": "without a prediction for this station",
    "implausible": "12 hours or more off the timetable",
    "unknown_platform": "at a platform that the layout lacks",
    "unit_needed": "a cancelled arrival whose unit still comes, to form a trip that runs",
    "coupled_trip": "a cancelled trip whose train still runs, with a trip that it is coupled to",
    "begun": "about a movement that has begun",
    "outdated": "older than what the hub has",
    "overruled": "overruled by another report",
}
_TRIP = realtime.TripDescriptor
_LATEST_STAMP = 7_258_118_400  # the year 2200; some feeds count in milliseconds


@dataclass(slots=True)
class Reading:
    now: float | None
    """When the feed was made, on the timetable's clock."""
    is_of_the_day: bool
    said: dict[tuple[str, int], dict[str, Prediction]] = field(default_factory=dict)
    """By train and movement, and then by trip."""
    by_train: dict[str, dict[int, Prediction]] = field(default_factory=dict)
    """And then by movement: what its trips say together."""
    matched: int = 0
    passed_over: Counter[str] = field(default_factory=Counter)


def made_at(feed: Any) -> float:
    """The Unix time at which a feed says that it was made, and no later than now."""
    stamp = feed.header.timestamp
    return float(min((stamp if stamp < _LATEST_STAMP else stamp / 1000) or time.time(), time.time()))


def read_feed(calls: Calls, feed: Any, coupled: CoupledTrips) -> Reading:
    """A trip's own timestamp may be stuck or wild, so it never orders readings."""
    origin = calls.calendar.origin.timestamp()
    starts = [call.start for of_trip in calls.by_trip.values() for call in of_trip]
    is_stamped = 0 < feed.header.timestamp < _LATEST_STAMP
    now = (feed.header.timestamp if is_stamped else round(time.time())) - origin
    is_of_the_day = min([0, *starts]) <= now <= max([DAY, *starts]) or any(abs(at - now) < DAY / 8 for at in starts)
    reading = Reading(now if is_stamped or is_of_the_day else None, is_of_the_day or not is_stamped)
    finder = TripFinder(calls, {entity.trip_update.trip.trip_id for entity in feed.entity}, reading.now)
    ours: list[tuple[str, Any]] = []
    runs: dict[str, set[float]] = defaultdict(set)
    for entity in feed.entity:
        update = entity.trip_update
        if reason := _why_not_read(entity):
            reading.passed_over[reason] += 1
        elif trip := update.trip.trip_id if update.trip.trip_id in calls.by_trip else finder.find(update):
            ours.append((trip, update))
            runs[trip].update(begins for begins in [start_time(update)] if begins is not None)
        elif not update.trip.trip_id:
            reading.passed_over["no_trip_id"] += 1
        else:
            is_unknown = finder.calls_here(update) and not finder.is_of_the_static_feed(update)
            reading.passed_over["unknown_trip" if is_unknown else "other_trip"] += 1
    is_full = feed.header.incrementality == realtime.FeedHeader.FULL_DATASET
    for trip, update in ours:
        if reason := _take(calls, trip, update, runs[trip], is_full, reading):
            reading.passed_over[reason] += 1
    carried: set[tuple[str, str]] = set()
    for (train, movement), by_trip in reading.said.items():
        whole = reading.by_train.setdefault(train, {})[movement] = coupled.together(by_trip)
        carried.update((train, trip) for trip, each in by_trip.items() if each.cancelled and not whole.cancelled)
    reading.passed_over.update("coupled_trip" for _ in carried)
    return reading


def _why_not_read(entity: Any) -> str | None:
    if entity.is_deleted:
        return "deleted_entity"
    if not entity.HasField("trip_update"):
        return "not_a_trip_update"
    is_added = entity.trip_update.trip.schedule_relationship in (_TRIP.ADDED, _TRIP.DUPLICATED, _TRIP.NEW)
    return "added_trip" if is_added else None


def _take(calls: Calls, trip: str, update: Any, starts: set[float], is_full: bool, reading: Reading) -> str | None:
    """Notes the update's predictions, or gives the reason why it has none."""
    about = reading.now
    if about is None and update.timestamp:
        about = update.timestamp - calls.calendar.origin.timestamp()
    if not (of_day := on_its_day(calls, trip, update, about)):
        return "other_day"
    if not (of_run := of_its_run(calls, trip, of_day, update, starts)):
        return "other_run"
    reading.matched += 1
    visits = sorted({call.visit for call in of_run})
    predictions = [predict(calls, call, visits, update, about) for call in of_run]
    if any(abs(prediction.delay or 0) >= DAY / 2 for prediction in predictions):
        return "implausible"
    for prediction in predictions:
        if is_full and prediction.is_listed and not prediction.stop:
            # A full dataset replaces the one before, so a platform that it no longer assigns is the timetable's again.
            prediction = replace(prediction, stop=prediction.call.stop, is_implied=True)
        reading.said.setdefault((prediction.call.train, prediction.call.movement), {})[trip] = prediction
    return None if any(p.cancelled or p.delay is not None or p.is_assigned for p in predictions) else "no_prediction"
