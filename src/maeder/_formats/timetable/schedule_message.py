"""A timetable's schedule as a message. In a file it is that message's JSON, with a format number."""

from typing import Any

from google.protobuf.json_format import MessageToDict, ParseDict, ParseError

from maeder._model import limits
from maeder._model.errors import InputError
from maeder._model.schedule import Schedule, StopTime
from maeder.v1 import hub_pb2 as pb

_FORMAT, _UNTIMED = 1, -1


def encode_schedule(schedule: Schedule) -> pb.Schedule:
    message = pb.Schedule(known_trips=schedule.known_trips)
    for trip, stop_times in schedule.stop_times.items():
        route, direction = schedule.routes.get(trip, ("", ""))
        message.trips.add(
            id=trip,
            route=route,
            direction=direction,
            repeats=schedule.repeats.get(trip, ()),
            stops=(each.stop for each in stop_times),
            sequences=(each.sequence for each in stop_times),
            arrivals=(_UNTIMED if each.arrival is None else each.arrival for each in stop_times),
            departures=(_UNTIMED if each.departure is None else each.departure for each in stop_times),
        )
    for stop, station in schedule.stations.items():
        message.stops.add(id=stop, station=station, platform=schedule.platforms.get(stop, ""))
    return message


def decode_schedule(message: pb.Schedule) -> Schedule:
    schedule = Schedule(known_trips=dict.fromkeys(message.known_trips))
    for trip in message.trips:
        columns = trip.sequences, trip.stops, trip.arrivals, trip.departures
        counts = {len(trip.sequences), len(trip.stops), len(trip.arrivals), len(trip.departures)}
        if len(counts) > 1 or not 1 <= len(trip.stops) <= limits.MOST_STOPS_OF_A_TRIP:
            raise InputError(
                f"trip {trip.id[: limits.LONGEST_NAME]!r} needs 1 to {limits.MOST_STOPS_OF_A_TRIP} stops, each with a "
                "sequence, an arrival and a departure"
            )
        schedule.stop_times[trip.id] = [
            StopTime(sequence, stop, None if arrival < 0 else arrival, None if departure < 0 else departure)
            for sequence, stop, arrival, departure in zip(*columns, strict=True)
        ]
        schedule.routes[trip.id] = trip.route, trip.direction
        if trip.repeats:
            schedule.repeats[trip.id] = list(trip.repeats)
    for stop in message.stops:
        schedule.stations[stop.id], schedule.platforms[stop.id] = stop.station, stop.platform
    return schedule


def schedule_json(schedule: Schedule) -> dict[str, Any]:
    return {"format": _FORMAT} | MessageToDict(encode_schedule(schedule))


def schedule_from_json(document: dict[str, Any]) -> Schedule:
    if (number := document.get("format")) != _FORMAT:
        raise InputError(f"has format {str(number)[:20]}; this release reads format {_FORMAT}")
    try:
        return decode_schedule(ParseDict({key: document[key] for key in document.keys() - {"format"}}, pb.Schedule()))
    except ParseError as error:
        raise InputError(str(error).splitlines()[0][:200]) from None
