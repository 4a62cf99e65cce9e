"""GTFS-Realtime feeds for the bundled station, whose clock counts from ORIGIN."""

from google.protobuf.json_format import ParseDict
from google.transit import gtfs_realtime_pb2

from maeder._model.clock import parse_time

ORIGIN = 1773097200  # 2026-03-10T00:00:00+01:00


def at(clock, origin=ORIGIN):
    return origin + int(parse_time(clock, None))


def feed(*stops, made="07:00", trip="3021", origin=ORIGIN, descriptor=(), **update):
    update |= {"trip": {"trip_id": trip, **dict(descriptor)}, "stop_time_update": list(stops)}
    header = {"gtfs_realtime_version": "2.0", "timestamp": at(made, origin)}
    return ParseDict(
        {"header": header, "entity": [{"id": "1", "trip_update": update}]}, gtfs_realtime_pb2.FeedMessage()
    )
