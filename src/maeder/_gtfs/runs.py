"""Which of a trip's calls an update is about: those of its service day and its run."""

from contextlib import suppress
from datetime import timedelta
from typing import Any

from maeder._gtfs.calls import SAME_RUN_SECONDS, Call, Calls, apart
from maeder._model.clock import DAY, parse_time
from maeder._model.errors import InputError

_NIGHT_SECONDS = 5 * 3600
_SAME_LEAD_SECONDS = 60


def start_time(update: Any) -> float | None:
    with suppress(InputError):
        return parse_time(update.trip.start_time, None) if ":" in update.trip.start_time else None
    return None


def scheduled_time(stop: Any) -> int | None:
    """The POSIX time for which a stop's update says that it was due."""
    for event in (stop.arrival, stop.departure):
        if event.scheduled_time:
            return int(event.scheduled_time)
        if event.time and event.HasField("delay"):
            return int(event.time - event.delay)
    return None


def on_its_day(calls: Calls, trip: str, update: Any, now: float | None) -> list[Call]:
    """A train at 00:10 may be written as 24:10 of the day before."""

    def fits(call: Call) -> bool:
        is_near = now is None or abs(call.start - now) < DAY / 2
        if not update.trip.start_date:
            return is_near
        stop_time = None if call.position is None else call.stop_times[call.position]
        if stop_time and (published := stop_time.departure or stop_time.arrival) is not None:
            days = {float(round((call.start - published) / DAY))}
        elif not is_near:
            return False
        elif (begins := start_time(update)) is not None:
            days = {(call.scheduled + SAME_RUN_SECONDS - begins) // DAY}
        else:
            days = {call.start // DAY, (call.start - _NIGHT_SECONDS) // DAY}
        first = calls.calendar.service_date
        return update.trip.start_date.replace("-", "") in {f"{first + timedelta(day):%Y%m%d}" for day in days}

    return list(filter(fits, calls.by_trip[trip]))


def of_its_run(calls: Calls, trip: str, of_day: list[Call], update: Any, starts_in_feed: set[float]) -> list[Call]:
    """Runs that share a trip's id differ in their start_time, which need not be exact."""
    begins, repeats = start_time(update), calls.schedule.repeats.get(trip)
    runs = repeats or sorted({call.run for call in of_day if call.run is not None})
    if begins is None:
        return [] if repeats or len(runs) > 1 else of_day
    if runs:
        run = min(runs, key=lambda start: (apart(start, begins), abs(start - begins)))
        is_close = repeats or apart(run, begins) <= SAME_RUN_SECONDS
        return [call for call in of_day if call.run in (run, None) and is_close]
    visits = sorted({call.visit for call in of_day})
    own = [stop for stop in update.stop_time_update if any(stop.stop_id == call.stop for call in of_day)]
    origin = calls.calendar.origin.timestamp()
    if own and all(map(scheduled_time, own)):
        due = [at - origin for stop in own if (at := scheduled_time(stop))]
        nearest = [min(of_day, key=lambda call: abs(call.scheduled - at)) for at in due]
        wanted = [c.visit for c, at in zip(nearest, due, strict=True) if abs(c.scheduled - at) <= SAME_RUN_SECONDS]
    else:
        wanted = _visits_after(visits, begins, starts_in_feed)[: max(1, len(own))]
    return [call for call in of_day if call.visit in wanted]


def _visits_after(visits: list[float], begins: float, starts: set[float]) -> list[float]:
    """All runs take as long to get here: the shortest time that pairs the most of the feed's runs with a train."""

    def lead(start: float, visit: float) -> float:
        return (visit - start + SAME_RUN_SECONDS) % DAY - SAME_RUN_SECONDS

    def paired(time: float) -> int:
        return sum(any(apart(start + time, visit) <= _SAME_LEAD_SECONDS for visit in visits) for start in starts)

    leads = {lead(start, visit) for start in starts for visit in visits}
    possible = [time for time in leads if 0 <= time < DAY / 2] or [t for t in leads if -_SAME_LEAD_SECONDS <= t < 0]
    if not possible:
        return []
    best = min(possible, key=lambda time: (-paired(time), time))
    return next((visits[n:] for n, at in enumerate(visits) if apart(begins + best, at) <= _SAME_LEAD_SECONDS), [])
