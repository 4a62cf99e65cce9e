"""One reading of a feed: what it predicts for the hub's calls, and what it holds that is passed over."""

import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

from google.transit import gtfs_realtime_pb2 as realtime

from maeder._gtfs.calls import Calls
from maeder._gtfs.predictions import Prediction, predict
from maeder._gtfs.runs import of_its_run, on_its_day, start_time
from maeder._model.clock import DAY

REASONS = {
    "not_a_trip_update": "not a trip update",
    "deleted_entity": "deleted from the feed",
    "added_trip": "an added trip",
    "no_trip_id": "without a trip_id",
    "other_trip": "a trip that does not call here",
    "other_day": "of another day",
    "other_run": "of another run, or one that cannot be told",
    "no_prediction": "without a prediction for this station",
    "implausible": "12 hours or more off the timetable",
    "unknown_platform": "at a platform that the layout lacks",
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
    by_train: dict[str, dict[int, Prediction]] = field(default_factory=dict)
    """And then by movement."""
    matched: int = 0
    passed_over: Counter[str] = field(default_factory=Counter)


def made_at(feed: Any) -> float:
    """The Unix time at which a feed says that it was made, and no later than now."""
    stamp = feed.header.timestamp
    return float(min((stamp if stamp < _LATEST_STAMP else stamp / 1000) or time.time(), time.time()))


def read_feed(calls: Calls, feed: Any) -> Reading:
    """A trip's own timestamp may be stuck or wild, so it never orders readings."""
    origin = calls.calendar.origin.timestamp()
    starts = [call.start for of_trip in calls.by_trip.values() for call in of_trip]
    is_stamped = 0 < feed.header.timestamp < _LATEST_STAMP
    now = (feed.header.timestamp if is_stamped else round(time.time())) - origin
    is_of_the_day = min([0, *starts]) <= now <= max([DAY, *starts]) or any(abs(at - now) < DAY / 8 for at in starts)
    reading = Reading(now if is_stamped or is_of_the_day else None, is_of_the_day or not is_stamped)
    runs: dict[str, set[float]] = defaultdict(set)
    for entity in feed.entity:
        if (begins := start_time(entity.trip_update)) is not None:
            runs[entity.trip_update.trip.trip_id].add(begins)
    for entity in feed.entity:
        update = entity.trip_update
        if reason := _why_not_ours(calls, entity) or _take(calls, update, runs[update.trip.trip_id], reading):
            reading.passed_over[reason] += 1
    return reading


def _why_not_ours(calls: Calls, entity: Any) -> str | None:
    trip = entity.trip_update.trip
    if entity.is_deleted:
        return "deleted_entity"
    if not entity.HasField("trip_update"):
        return "not_a_trip_update"
    if trip.schedule_relationship in (_TRIP.ADDED, _TRIP.DUPLICATED, _TRIP.NEW):
        return "added_trip"
    if not trip.trip_id:
        return "no_trip_id"
    return None if trip.trip_id in calls.by_trip else "other_trip"


def _take(calls: Calls, update: Any, starts: set[float], reading: Reading) -> str | None:
    """Notes the update's predictions, or gives the reason why it has none."""
    about = reading.now
    if about is None and update.timestamp:
        about = update.timestamp - calls.calendar.origin.timestamp()
    if not (of_day := on_its_day(calls, update, about)):
        return "other_day"
    if not (of_run := of_its_run(calls, of_day, update, starts)):
        return "other_run"
    reading.matched += 1
    visits = sorted({call.visit for call in of_run})
    predictions = [predict(calls, call, visits, update, about) for call in of_run]
    if any(abs(prediction.delay or 0) >= DAY / 2 for prediction in predictions):
        return "implausible"
    for prediction in predictions:
        reading.by_train.setdefault(prediction.call.train, {})[prediction.call.movement] = prediction
    return None if any(p.cancelled or p.delay is not None or p.is_assigned for p in predictions) else "no_prediction"
