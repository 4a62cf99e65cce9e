"""Ledger entries and snapshots: what every later release must be able to open."""

from collections.abc import Callable
from dataclasses import replace

from maeder import _core
from maeder._hub.state import NO_HALT, Amendment, Entry, HubState, Record, Run
from maeder._model.errors import MaederError
from maeder._model.layout_index import LayoutIndex
from maeder._model.plans import TRAIN_STATES
from maeder._wire import hubs
from maeder._wire.fields import optional
from maeder._wire.format_numbers import NEWEST_FORMAT, entry_format, snapshot_format
from maeder._wire.plans import STATE_NUMBERS, stamp
from maeder.v1 import storage_pb2 as pb
from maeder.v1.decision_pb2 import Decision

_DIGEST_BYTES = 16


class FormatError(MaederError):
    """Stored data that this release cannot open."""


def require_format(what: str, number: int) -> None:
    if not 1 <= number <= NEWEST_FORMAT:
        raise FormatError(f"{what} has format {number}, but this release opens format 1 to {NEWEST_FORMAT}")


def _encode_plan(plan: _core.Plan, into: pb.StoredPlan) -> None:
    steps, arrivals = plan.encode()
    into.steps.extend(steps)
    into.arrivals.extend(arrivals)


def _decode_plan(message: pb.StoredPlan) -> _core.Plan:
    return _core.Plan.decode(message.steps[:], message.arrivals[:])


def _encode_record(number: int, record: Record, into: pb.TrainRecord) -> None:
    into.number, into.state = number, STATE_NUMBERS[record.state]
    into.seen, into.facts = record.seen, record.facts
    _encode_plan(record.plan, into.plan)
    if record.former_routes:
        into.former_routes.extend(record.former_routes)
    into.earliest.extend(record.earliest)
    into.observed.extend(record.observed)
    if record.cancelled_from is not None:
        into.cancelled_from = record.cancelled_from
    if record.amendment is not None:
        into.amendment.train.CopyFrom(hubs.encode_train(record.amendment.train))
        into.amendment.observed.extend(record.amendment.observed)
    if record.reinstated is not None:
        into.reinstated = record.reinstated
    if record.halt.steps:
        into.halt.steps, into.halt.movements = record.halt.steps, record.halt.movements
        into.halt.until = record.halt.not_before


def _decode_record(message: pb.TrainRecord) -> Record:
    halt = _core.Cut(message.halt.steps, message.halt.movements, message.halt.until) if message.halt.steps else NO_HALT
    state = TRAIN_STATES[message.state - 1]
    cancelled_from = optional(message, "cancelled_from")
    amendment = None
    if message.HasField("amendment"):
        amendment = Amendment(hubs.decode_train(message.amendment.train), tuple(message.amendment.observed))
    return Record(
        _decode_plan(message.plan),
        message.earliest[:],
        message.observed[:],
        halt,
        state,
        cancelled_from,
        message.seen,
        message.facts,
        tuple(message.former_routes),
        amendment,
        optional(message, "reinstated"),
    )


def encode_entry(entry: Entry) -> pb.LedgerEntry:
    message = pb.LedgerEntry(seen=entry.seen)
    for number, record in entry.records.items():
        _encode_record(number, record, message.records.add())
    if entry.booked is not None:
        message.booked.CopyFrom(hubs.encode_train(entry.booked))
    if entry.closures is not None:
        message.closures.CopyFrom(pb.Closures(closures=map(hubs.encode_closure, entry.closures)))
    message.format = entry_format(message)
    return message


def decode_entry(message: pb.LedgerEntry) -> Entry:
    return Entry(
        {record.number: _decode_record(record) for record in message.records},
        hubs.decode_train(message.booked) if message.HasField("booked") else None,
        tuple(map(hubs.decode_closure, message.closures.closures)) if message.HasField("closures") else None,
        message.seen[:],
    )


def dated_decision(entry: pb.LedgerEntry) -> Decision:
    """The entry's decision as clients get it. The time is stored once, on the entry, as every release has done."""
    if entry.committed_at:
        stamp(entry.decision.committed_at, 0, entry.committed_at)
    return entry.decision


def capture(state: HubState) -> Callable[[], pb.Snapshot]:
    """Takes the state as it is now, quickly. The slow encoding can then run while the hub moves on."""
    version, timetable, closures = state.version, replace(state.rules, trains=tuple(state.timetabled)), state.closures
    seen, seen_versions = list(state.seen), list(state.seen.values())
    published, records, runs = state.published.copy(), state.records.copy(), state.runs

    def encode() -> pb.Snapshot:
        message = pb.Snapshot(
            version=version,
            layout=hubs.encode_layout(state.index.layout),
            timetable=hubs.encode_timetable(timetable),
            settings=hubs.encode_settings(state.settings),
            closures=map(hubs.encode_closure, closures),
            seen=b"".join(seen),
            seen_versions=seen_versions,
            runs=(pb.StoredRun(train=number, **run._asdict()) for number in runs for run in runs[number]),
        )
        for number, (plan, record) in enumerate(zip(published, records, strict=True)):
            _encode_plan(plan, message.published.add())
            _encode_record(number, record, message.records.add())
        message.format = snapshot_format(message)
        return message

    return encode


def restore(snapshot: pb.Snapshot) -> HubState:
    require_format("the snapshot", snapshot.format)
    index = LayoutIndex(hubs.decode_layout(snapshot.layout))
    state = HubState(index, hubs.decode_timetable(snapshot.timetable), hubs.decode_settings(snapshot.settings))
    for plan, record in zip(snapshot.published, snapshot.records, strict=True):
        state.set_published(record.number, _decode_plan(plan))
        state.set_record(record.number, _decode_record(record))
    state.set_closures(tuple(map(hubs.decode_closure, snapshot.closures)))
    runs: dict[int, tuple[Run, ...]] = {}
    for run in snapshot.runs:
        runs[run.train] = (*runs.get(run.train, ()), Run(run.name, run.day, run.first, run.movements))
    state.set_runs(runs)
    joined = snapshot.seen
    seen = (joined[at : at + _DIGEST_BYTES] for at in range(0, len(joined), _DIGEST_BYTES))
    state.begin_at(snapshot.version, zip(seen, snapshot.seen_versions, strict=True))
    return state


def fold(state: HubState | None, message: pb.LedgerEntry) -> HubState:
    """The state after one more entry: the same object, unless the entry publishes the hub anew."""
    require_format("the ledger entry", message.format)
    if message.HasField("published"):
        published = restore(message.published)
        published.begin_at(state.version + 1 if state else 1, state.seen.items() if state else ())
        return published
    if state is None:
        raise FormatError("the ledger does not begin with a published timetable")
    state.apply(decode_entry(message))
    return state
