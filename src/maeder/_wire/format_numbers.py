"""Which format stored data needs. It gets the lowest, so that an older release opens all that it would read rightly."""

from maeder.v1 import hub_pb2
from maeder.v1 import storage_pb2 as pb

NEWEST_FORMAT = 3


def snapshot_format(snapshot: pb.Snapshot) -> int:
    if (
        snapshot.restrictions
        or snapshot.settings.accepts_proposals
        or any(field.name.endswith("_price") for field, _ in snapshot.timetable.ListFields())
        or any(part.normal_direction or part.overlaps for part in snapshot.layout.parts)
        or any(map(_train_needs_3, snapshot.timetable.trains))
        or any(map(_record_needs_3, snapshot.records))
    ):
        return 3
    needs_2 = (
        snapshot.settings.policy == hub_pb2.POLICY_LEAST_DELAY
        or any(run.day or run.first for run in snapshot.runs)
        or snapshot.timetable.HasField("signal_margin")
        or any(map(_part_needs_2, snapshot.layout.parts))
        or any(map(_train_needs_2, snapshot.timetable.trains))
        or any(map(_record_needs_2, snapshot.records))
    )
    return 2 if needs_2 else 1


def entry_format(entry: pb.LedgerEntry) -> int:
    """An entry is read only after the snapshot or the entries before it, so it answers only for what it adds."""
    books = entry.HasField("booked")
    restricts = entry.HasField("closures") and entry.closures.restrictions
    if restricts or (books and _train_needs_3(entry.booked)) or any(map(_record_needs_3, entry.records)):
        return 3
    needs_2 = (books and _train_needs_2(entry.booked)) or any(map(_record_needs_2, entry.records))
    return 2 if needs_2 else 1


def _part_needs_2(part: hub_pb2.Part) -> bool:
    """The other new fields change no plan without one of these, or without a train that needs electricity."""
    return bool(part.max_speed or part.turn_speed or part.one_way or part.HasField("signalled"))


def _train_needs_2(train: hub_pb2.Train) -> bool:
    return bool(train.priority or train.acceleration or train.braking or train.needs_electricity)


def _record_needs_2(record: pb.TrainRecord) -> bool:
    ordered = record.HasField("amendment") or record.HasField("reinstated")
    return bool(record.seen or record.facts or record.former_routes or ordered)


def _train_needs_3(train: hub_pb2.Train) -> bool:
    return bool(train.portion_of) or any(
        each.service or each.connections or each.HasField("departure") for each in train.movements
    )


def _record_needs_3(record: pb.TrainRecord) -> bool:
    is_amended = record.HasField("amendment")
    return bool(record.held or record.speed_limits) or (is_amended and _train_needs_3(record.amendment.train))
