"""Turns each reading of a feed into the events that are news."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from itertools import groupby
from typing import Any

from google.transit import gtfs_realtime_pb2 as realtime

from maeder._gtfs.calls import Call, Calls
from maeder._gtfs.predictions import Prediction
from maeder._hub.events import Cancel, Delay
from maeder._model.clock import DAY, parse_time
from maeder._model.errors import InputError

_TRIP = realtime.TripDescriptor
_NIGHT_SECONDS = 5 * 3600


class Translator:
    """A feed repeats itself every half minute, so only what differs from the last event sent is news."""

    def __init__(self, calls: Calls) -> None:
        self._calls = calls
        self._sent: dict[tuple[str, int | None], Delay | Cancel] = {}

    def mark_sent(self, event: Delay | Cancel) -> None:
        self._sent[event.train, event.movement] = event

    def knows(self, trip: str) -> bool:
        return trip in self._calls.by_trip

    def news(self, feed: Any) -> Iterator[Delay | Cancel]:
        for entity in feed.entity:
            update = entity.trip_update
            if entity.is_deleted or update.trip.schedule_relationship in (_TRIP.ADDED, _TRIP.DUPLICATED):
                continue
            stamp = update.timestamp or feed.header.timestamp
            observed = stamp - self._calls.calendar.origin.timestamp() if stamp else None
            calls = [call for call in self._of_run(update.trip) if self._same_day(call, update, observed)]
            for _, of_one_train in groupby(calls, lambda call: call.train):
                yield from filter(self._is_news, self._events(list(of_one_train), update, stamp, observed))

    def _of_run(self, trip: Any) -> list[Call]:
        """The runs of a trip at a frequency share its id, and differ in their start_time, which need not be exact."""
        calls, run = self._calls.by_trip.get(trip.trip_id, []), None
        if starts := self._calls.schedule.repeats.get(trip.trip_id):
            with suppress(InputError):
                said = parse_time(trip.start_time, None)
                run = min(starts, key=lambda start: abs(start - said))
        return [call for call in calls if call.run in (None, run)]

    def _same_day(self, call: Call, update: Any, observed: float | None) -> bool:
        """A train at 00:10 may be written as 24:10 of the day before."""
        if not update.trip.start_date:
            return observed is None or abs(call.start - observed) < DAY / 2
        days = {call.start // DAY, (call.start - _NIGHT_SECONDS) // DAY}
        if call.position is not None:
            stop_time = call.stop_times[call.position]
            if (published := stop_time.departure or stop_time.arrival) is not None:
                days = {round((call.start - published) / DAY)}
        elif observed is not None and abs(call.start - observed) >= DAY / 2:
            return False
        first = self._calls.calendar.service_date
        return update.trip.start_date in {f"{first + timedelta(day):%Y%m%d}" for day in days}

    def _events(self, calls: list[Call], update: Any, stamp: int, observed: float | None) -> Iterator[Delay | Cancel]:
        if update.trip.schedule_relationship in (_TRIP.CANCELED, _TRIP.DELETED):
            first = calls[0]
            yield Cancel(first.train, movement=first.movement, id=_id(first, "cancel", stamp), observed_at=observed)
            return
        previous = None
        for call in calls:
            delay = Prediction(self._calls, call, update).delay()
            if delay is None or abs(delay) >= DAY / 2:
                continue
            delay = max(0.0, delay)
            if observed is not None and call.start + delay < observed:
                continue  # the movement has begun, and a report now would take the train back to its origin
            # How a late arrival carries on to the departure is maeder's to work out, so only a further delay is news.
            if previous is None or delay > previous or (call.train, call.movement) in self._sent:
                event_id = _id(call, str(delay), stamp)
                yield Delay(call.train, movement=call.movement, delay=delay, id=event_id, observed_at=observed)
            previous = delay

    def _is_news(self, event: Delay | Cancel) -> bool:
        last = self._sent.get((event.train, event.movement))
        if last is None:
            return True
        if (
            isinstance(last.observed_at, float)
            and isinstance(event.observed_at, float)
            and event.observed_at < last.observed_at
        ):
            return False
        return isinstance(last, Delay) and not (isinstance(event, Delay) and event.delay == last.delay)


def _id(call: Call, what: str, stamp: int) -> str:
    """The same from every bridge. None without a time, for a delay that returns would look like a duplicate."""
    text = f"{call.train}\n{call.movement}\n{call.start}\n{what}\n{stamp}"
    return "" if not stamp else f"gtfs-{hashlib.blake2b(text.encode(), digest_size=12).hexdigest()}"
