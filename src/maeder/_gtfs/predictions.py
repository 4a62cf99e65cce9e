"""What a trip update says about one call, by the rules of the GTFS-Realtime reference."""

from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

from google.transit import gtfs_realtime_pb2 as realtime

from maeder._gtfs.calls import Call, Calls
from maeder._gtfs.stop_order import Around, by_list, by_static_trip
from maeder._model.clock import DAY

_STOP, _TRIP = realtime.TripUpdate.StopTimeUpdate, realtime.TripDescriptor


@dataclass(frozen=True, slots=True)
class Prediction:
    call: Call
    cancelled: bool = False
    delay: float | None = None
    """In seconds, or None for no prediction. An absent field is not zero."""
    is_stated: bool = False
    """The feed gives this very arrival or departure, so the delay is not carried over from another."""
    stop: str = ""
    """Where the feed has the train call, if it says."""
    is_assigned: bool = False
    is_implied: bool = False
    """The feed does not name the stop, and so has nothing against the timetable's."""
    is_listed: bool = True
    """False if the feed speaks only of other stops, and so does not say that the train runs here."""


def predict(calls: Calls, call: Call, visits: list[float], update: Any, now: float | None) -> Prediction:
    """`visits` are those of the update's run."""
    if update.trip.schedule_relationship in (_TRIP.CANCELED, _TRIP.DELETED):
        return Prediction(call, cancelled=True)
    replaced = update.trip.schedule_relationship == _TRIP.REPLACEMENT
    has_order = call.position is not None and not replaced
    around = by_static_trip(calls, call, update, now) if has_order else by_list(calls, call, visits, update, now)
    is_due = now is None or now < call.scheduled
    if _is_cut_off(call, around, has_order) or (replaced and _is_left_out(calls, call, around, is_due)):
        return Prediction(call, cancelled=True)
    times, own = _Times(calls, call), around.own
    # A feed drops the stops that are passed, and the trip's delay is then of somewhere further on.
    may_have_passed = own is None and bool(around.after) and not around.before and not is_due
    carried = float(update.delay) if update.HasField("delay") and not may_have_passed else None
    for position, stop in around.before:
        if stop.schedule_relationship == _STOP.NO_DATA:
            carried = None
        else:
            carried = _first(times.at(stop, "departure", position), times.at(stop, "arrival", position), carried)
    if replaced:  # its other stops have another schedule
        carried = None
    if own is None:
        return Prediction(call, delay=carried, is_listed=not may_have_passed)
    assigned = own.stop_time_properties.assigned_stop_id
    found = (
        Prediction(call)
        if _is_skipped(own)
        else Prediction(call, stop=assigned or own.stop_id, is_assigned=bool(assigned))
    )
    if own.schedule_relationship == _STOP.NO_DATA:
        return found
    stated = times.delay(own.arrival if call.arrives else own.departure, call.scheduled)
    if call.arrives:
        implied = _first(carried, times.at(own, "departure", call.position))
    elif call.position is None and call.visit < call.scheduled:
        implied = _first(times.delay(own.arrival, call.visit), carried)
    else:
        implied = _first(times.at(own, "arrival", call.position), carried)
    return replace(found, delay=_first(stated, implied), is_stated=stated is not None)


def _is_skipped(stop: Any) -> bool:
    return bool(stop is not None and stop.schedule_relationship == _STOP.SKIPPED)


def _is_left_out(calls: Calls, call: Call, around: Around, is_due: bool) -> bool:
    """A replacement lists its whole journey. That may end here or earlier, or begin later, or run through."""
    if around.own is not None:
        return not call.arrives and all(_is_skipped(stop) for _, stop in around.after)
    comes, goes_on = bool(around.before), bool(around.after)
    if call.position is not None:
        station = calls.schedule.station
        listed = {station(stop.stop_id) for _, stop in (*around.before, *around.after)}
        on_it = [station(stop_time.stop) in listed for stop_time in call.stop_times]
        comes, goes_on = any(on_it[: call.position]), any(on_it[call.position + 1 :])
    # A feed drops the stops that are passed, so only a call that is still due can be told to be left out.
    return (comes and not goes_on) or (goes_on and not comes and is_due)


def _is_cut_off(call: Call, around: Around, has_order: bool) -> bool:
    """A train runs through a skipped stop, unless its trip now ends before it or begins after it."""
    none_before, none_after = (all(_is_skipped(stop) for _, stop in side) for side in (around.before, around.after))
    if not has_order or call.position is None:
        return _is_skipped(around.own) and bool(around.after) and none_after
    none_before &= len(around.before) == call.position
    none_after &= len(around.after) == len(call.stop_times) - call.position - 1
    if _is_skipped(around.own):
        return none_before or none_after
    return not call.arrives and bool(around.after) and none_after


class _Times:
    def __init__(self, calls: Calls, call: Call) -> None:
        self._call, self._calendar = call, calls.calendar
        self._origin = calls.calendar.origin.timestamp()

    def at(self, stop: Any, kind: str, position: int | None) -> float | None:
        """The delay of a stop's arrival or departure, against the static feed."""
        event = getattr(stop, kind)
        scheduled = None if position is None else getattr(self._call.stop_times[position], kind)
        if scheduled is not None:
            return self.delay(event, self._on_its_day(scheduled))
        return self.delay(event, event.scheduled_time - self._origin if event.scheduled_time else None)

    def delay(self, event: Any, scheduled: float | None) -> float | None:
        """Some feeds write a time of 0 for none."""
        time = event.time or (event.scheduled_time and event.scheduled_time + event.delay)
        if scheduled is not None and time and (event.time or event.HasField("delay")):
            return float(time - self._origin - scheduled)
        return float(event.delay) if event.HasField("delay") else None

    def _on_its_day(self, scheduled: float) -> float:
        """A trip may be of another service day than the timetable, and that day's noon 23 or 25 hours away."""
        own = self._call.stop_times[self._call.position or 0]
        days = round((self._call.scheduled - (own.departure or own.arrival or scheduled)) / DAY)
        calendar = replace(self._calendar, service_date=self._calendar.service_date + timedelta(days))
        return scheduled + calendar.origin.timestamp() - self._origin


def _first(*delays: float | None) -> float | None:
    return next((delay for delay in delays if delay is not None), None)
