"""A day's punctuality as a message."""

from dataclasses import asdict

from maeder._model.answers import BrokenConnection
from maeder._model.punctuality import Punctuality, TrainLateness
from maeder._wire.fields import optional
from maeder.v1 import decision_pb2
from maeder.v1 import gateway_pb2 as pb


def encode_punctuality(day: Punctuality) -> pb.GetPunctualityResponse:
    return pb.GetPunctualityResponse(
        version=day.version,
        trains=(pb.TrainLateness(**asdict(train)) for train in day.trains),
        cancelled=day.cancelled,
        broken_connections=(decision_pb2.BrokenConnection(**asdict(each)) for each in day.broken_connections),
        waiting_by_train=(pb.WaitingCaused(name=name, seconds=total) for name, total in day.waiting_by_train),
        waiting_by_part=(pb.WaitingCaused(name=name, seconds=total) for name, total in day.waiting_by_part),
    )


def decode_punctuality(message: pb.GetPunctualityResponse) -> Punctuality:
    return Punctuality(
        message.version,
        tuple(
            TrainLateness(t.train, t.due, optional(t, "late"), t.brought_in, t.changed_platform) for t in message.trains
        ),
        message.cancelled,
        tuple(BrokenConnection(each.train, each.feeder) for each in message.broken_connections),
        tuple((each.name, each.seconds) for each in message.waiting_by_train),
        tuple((each.name, each.seconds) for each in message.waiting_by_part),
    )
