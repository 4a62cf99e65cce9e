"""The reports that a hub's knowledge has taken in. They are stored so that an undo can fold them again."""

from maeder._hub import reports
from maeder._wire import hubs
from maeder._wire.fields import optional
from maeder.v1 import storage_pb2 as pb


def encode_amendment(amendment: reports.Amendment) -> pb.StoredAmendment:
    return pb.StoredAmendment(train=hubs.encode_train(amendment.train), observed=amendment.observed)


def decode_amendment(message: pb.TrainRecord | pb.StoredReport) -> reports.Amendment | None:
    if not message.HasField("amendment"):
        return None
    return reports.Amendment(hubs.decode_train(message.amendment.train), tuple(message.amendment.observed))


def encode_report(report: reports.Report, into: pb.StoredReport) -> None:
    if report.observed is not None:
        into.observed = report.observed
    if isinstance(report, reports.TrainReport):
        into.train = report.train
    match report:
        case reports.Ready():
            into.ready, into.movement = report.at, report.movement
        case reports.Cancelled():
            into.cancelled_from = report.movement or 0
        case reports.Reinstated():
            into.reinstated = True
        case reports.Amended():
            into.amendment.CopyFrom(encode_amendment(report.amendment))
        case reports.Mistimed():
            into.mistimed_after = report.after
        case reports.TimePassed():
            into.time_passed = True
        case reports.Closed():
            into.closure.CopyFrom(hubs.encode_closure(report.closure))
        case reports.Restricted():
            into.restriction.CopyFrom(hubs.encode_restriction(report.restriction))
        case reports.Ended():
            end = into.reopened if isinstance(report, reports.Reopened) else into.lifted
            end.part, end.at = report.part, report.at


def decode_report(message: pb.StoredReport) -> reports.Report:
    observed, train = optional(message, "observed"), message.train
    if amendment := decode_amendment(message):
        return reports.Amended(observed, train, amendment)
    match message.WhichOneof("kind"):
        case "ready":
            return reports.Ready(observed, train, message.movement, message.ready)
        case "cancelled_from":
            return reports.Cancelled(observed, train, message.cancelled_from)
        case "reinstated":
            return reports.Reinstated(observed, train)
        case "mistimed_after":
            return reports.Mistimed(observed, train, message.mistimed_after)
        case "time_passed":
            return reports.TimePassed(observed)
        case "closure":
            return reports.Closed(observed, hubs.decode_closure(message.closure))
        case "restriction":
            return reports.Restricted(observed, hubs.decode_restriction(message.restriction))
        case "reopened":
            return reports.Reopened(observed, message.reopened.part, message.reopened.at)
    return reports.Lifted(observed, message.lifted.part, message.lifted.at)
