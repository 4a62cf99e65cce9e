"""What a trip update says about one call, by the rules of the GTFS-Realtime specification."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

from google.transit import gtfs_realtime_pb2 as realtime

from maeder._gtfs.calls import Call, Calls
from maeder._gtfs.feed import StopTime
from maeder._model.clock import DAY

_STOP = realtime.TripUpdate.StopTimeUpdate


class Prediction:
    def __init__(self, calls: Calls, call: Call, update: Any) -> None:
        self._call, self._update, self._calendar = call, update, calls.calendar
        self._origin = calls.calendar.origin.timestamp()
        self._stations = calls.schedule.stations
        self._stop_times = call.stop_times

    def delay(self) -> float | None:
        """In seconds, or None for no prediction. An absent field is not zero."""
        call = self._call
        carried: float | None = self._update.delay if self._update.HasField("delay") else None
        before, own = self._before_and_own()
        for stop in before:
            if stop.schedule_relationship == _STOP.NO_DATA:
                carried = None
            elif stop.schedule_relationship != _STOP.SKIPPED:
                carried = _first(self._at(stop, "departure"), self._at(stop, "arrival"), carried)
        if own is None or own.schedule_relationship == _STOP.SKIPPED:
            return carried
        if own.schedule_relationship == _STOP.NO_DATA:
            return None
        if call.arrives:
            return _first(self._delay_of(own.arrival, call.scheduled), carried, self._at(own, "departure"))
        return _first(self._delay_of(own.departure, call.scheduled), self._at(own, "arrival"), carried)

    def _before_and_own(self) -> tuple[list[Any], Any]:
        call, stops = self._call, list(self._update.stop_time_update)
        if call.position is not None:
            placed = sorted(((at, n) for n, stop in enumerate(stops) if (at := self._position(stop)) is not None))
            own = next((stops[n] for at, n in placed if at == call.position), None)
            return [stops[n] for at, n in placed if at < call.position], own
        # Without the static feed, the order of the list is all there is, and the times where it lacks the hub's stop.
        for n, stop in enumerate(stops):
            if stop.stop_id == call.stop:
                return stops[:n], stop
        for n, stop in enumerate(stops):
            events = [event for event in (stop.arrival, stop.departure) if event.HasField("time")]
            if any(
                event.time - event.delay - self._origin > call.scheduled and event.HasField("delay") for event in events
            ):
                return stops[:n], None
        return stops, None

    def _position(self, stop: Any) -> int | None:
        def same(stop_time: StopTime) -> bool:
            if stop.HasField("stop_sequence"):
                return bool(stop_time.sequence == stop.stop_sequence)
            station = self._stations.get  # a train sent to another platform still calls at the same station
            return bool(station(stop_time.stop, stop_time.stop) == station(stop.stop_id, stop.stop_id))

        return next((at for at, stop_time in enumerate(self._stop_times) if same(stop_time)), None)

    def _at(self, stop: Any, kind: str) -> float | None:
        position = self._position(stop)
        scheduled = None if position is None else getattr(self._stop_times[position], kind)
        return self._delay_of(getattr(stop, kind), None if scheduled is None else self._on_its_day(scheduled))

    def _on_its_day(self, scheduled: float) -> float:
        """A trip may be of another service day than the timetable, and that day's noon 23 or 25 hours away."""
        days = round((self._call.scheduled - scheduled) / DAY)
        calendar = replace(self._calendar, service_date=self._calendar.service_date + timedelta(days))
        return scheduled + calendar.origin.timestamp() - self._origin

    def _delay_of(self, event: Any, scheduled: float | None) -> float | None:
        if event.HasField("time") and scheduled is not None:
            return float(event.time - self._origin - scheduled)
        return float(event.delay) if event.HasField("delay") else None


def _first(*delays: float | None) -> float | None:
    return next((delay for delay in delays if delay is not None), None)
