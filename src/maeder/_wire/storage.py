"""Ledger entries and snapshots: what every later release must be able to open."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from maeder import _core
from maeder._hub.knowledge.clock import NEVER, Clock
from maeder._hub.knowledge.closures import Closures
from maeder._hub.knowledge.trains import Cancellation, Knowledge
from maeder._hub.state.entry import Entry
from maeder._hub.state.hub_state import HubState, Working
from maeder._hub.state.journal import UndoRecord
from maeder._hub.state.record import NO_HALT, EmptyRun, Record, Silence
from maeder._model.errors import MaederError
from maeder._model.layout_index import LayoutIndex
from maeder._model.plans import TRAIN_STATES
from maeder._wire import hubs
from maeder._wire.fields import optional
from maeder._wire.migrations import migrate_decision, reports_behind, stored_settings, with_limits
from maeder._wire.plans import STATE_NUMBERS, stamp
from maeder._wire.reports import decode_amendment, decode_report, encode_amendment, encode_report
from maeder.v1 import storage_pb2 as pb
from maeder.v1.decision_pb2 import Decision

FORMAT = 4
_DIGEST_BYTES = 16


class FormatError(MaederError):
    """Stored data that this release cannot open."""


def require_format(what: str, number: int) -> None:
    if not 1 <= number <= FORMAT:
        raise FormatError(f"{what} has format {number}, but this release opens format 1 to {FORMAT}")


def encode_stored_plan(plan: _core.Plan, into: pb.StoredPlan) -> None:
    steps, arrivals, limits = plan.encode()
    into.steps.extend(steps)
    into.arrivals.extend(arrivals)
    if limits:
        into.limits.extend(limits)


def decode_stored_plan(message: pb.StoredPlan) -> _core.Plan:
    return _core.Plan.decode(message.steps[:], message.arrivals[:], message.limits[:])


def _encode_record(number: int, record: Record, into: pb.TrainRecord) -> None:
    into.number, into.state = number, STATE_NUMBERS[record.state]
    into.seen, into.facts = record.seen, record.driven_steps
    known = record.known
    encode_stored_plan(record.plan, into.plan)
    if record.former_routes:
        into.former_routes.extend(record.former_routes)
    into.earliest.extend(record.earliest)
    into.observed.extend(known.observed)
    if record.cancelled_from is not None:
        into.cancelled_from = record.cancelled_from
    if known.amendment is not None:
        into.amendment.CopyFrom(encode_amendment(known.amendment))
    if known.reinstated != NEVER:
        into.reinstated = known.reinstated
    for cancellation in known.cancellations:
        into.cancellations.extend(cancellation)
    if record.empty_run is not None:
        into.empty_run.extend((record.empty_run.last, *record.empty_run.goal))
    if record.sighted or record.silence:
        into.sighted.extend(record.sighted)
        into.silence.extend(record.silence or ())
        into.lag = record.lag
    if record.halted_at != NEVER:
        into.halted_at = record.halted_at
    if record.halt.steps:
        into.halt.steps, into.halt.movements = record.halt.steps, record.halt.movements
        into.halt.until = record.halt.not_before


def _decode_record(message: pb.TrainRecord) -> Record:
    halt = _core.Cut(message.halt.steps, message.halt.movements, message.halt.until) if message.halt.steps else NO_HALT
    state = TRAIN_STATES[message.state - 1]
    cancelled_from = optional(message, "cancelled_from")
    cancellations = tuple(map(Cancellation, message.cancellations[::2], message.cancellations[1::2]))
    if not cancellations and state != "gone" and cancelled_from is not None and cancelled_from < len(message.observed):
        cancellations = (Cancellation(cancelled_from, message.observed[cancelled_from]),)  # as up to 1.1.0
    earliest, own = message.earliest[:], dict(zip(message.held[::2], message.held[1::2], strict=True))
    known = Knowledge(
        [own.get(k, at) for k, at in enumerate(earliest)] if own else earliest,
        message.observed[:],
        decode_amendment(message),
        cancellations,
        message.reinstated if message.HasField("reinstated") else NEVER,
    )
    return Record(
        known,
        decode_stored_plan(message.plan),
        state,
        halt,
        message.facts,
        message.seen,
        message.halted_at if message.HasField("halted_at") else NEVER,
        cancelled_from,
        EmptyRun(message.empty_run[0], _core.Location(*message.empty_run[1:])) if message.empty_run else None,
        tuple(message.former_routes),
        tuple(message.sighted),
        message.lag,
        Silence(*message.silence) if message.silence else None,
    )


def _encode_end(end: tuple[float, str, float]) -> pb.StoredReopening:
    at, part, said = end
    return pb.StoredReopening(observed_at=said, part=part, at=None if at == said else at)


def _decode_end(message: pb.StoredReopening) -> tuple[float, str, float]:
    return message.at if message.HasField("at") else message.observed_at, message.part, message.observed_at


def _encode_closures(closures: Closures) -> dict[str, Any]:
    return {
        "closures": map(hubs.encode_closure, closures.all),
        "reopenings": map(_encode_end, closures.reopenings),
        "restrictions": map(hubs.encode_restriction, closures.restrictions),
        "liftings": map(_encode_end, closures.liftings),
    }


def _decode_closures(message: pb.Closures | pb.Snapshot) -> Closures:
    return Closures(
        tuple(map(hubs.decode_closure, message.closures)),
        tuple(map(_decode_end, message.reopenings)),
        tuple(map(hubs.decode_restriction, message.restrictions)),
        tuple(map(_decode_end, message.liftings)),
    )


def _encode_page(page: UndoRecord, into: pb.JournalPage) -> None:
    into.MergeFrom(pb.JournalPage(version=page.version, about=page.about, observed=page.observed, booked=page.booked))
    into.withdraws, (into.clock.now, into.clock.latest, into.clock.before_latest) = page.withdraws, page.clock
    for report in page.reports:
        encode_report(report, into.reports.add())
    for number, record in page.records.items():
        _encode_record(number, record, into.records.add())
    if page.closures is not None:
        into.closures.CopyFrom(pb.Closures(**_encode_closures(page.closures)))


def _decode_page(message: pb.JournalPage) -> UndoRecord:
    return UndoRecord(
        message.version,
        tuple(map(decode_report, message.reports)),
        tuple(message.about),
        {record.number: _decode_record(record) for record in message.records},
        _decode_closures(message.closures) if message.HasField("closures") else None,
        _decode_clock(message) or Clock(),
        optional(message, "observed"),
        optional(message, "booked"),
        message.withdraws,
    )


def _decode_clock(message: pb.LedgerEntry | pb.Snapshot | pb.JournalPage) -> Clock | None:
    clock = message.clock
    return Clock(clock.now, clock.latest, clock.before_latest) if message.HasField("clock") else None


def _read_without_clock(state: HubState, trains: Iterable[int]) -> None:
    """Releases up to 1.1.0 stored no clock, and took a whole run as fact once it had begun."""
    records = {number: state.records[number] for number in trains}
    heard = max([state.clock.now, *(record.last_heard() for record in records.values())])
    state.clock = state.clock._replace(now=heard)
    for number, record in records.items():
        if record.driven_steps > (steps := max(state.traffic.cut_at(number, heard).steps, record.halt.steps)):
            # The rest of a run that was seen off its route may be one that no plan could have.
            judged = record._replace(driven_steps=steps)
            if all(c.other is not None or c.rule == "closure" for c in state.conflicts(number, judged)):
                state.set_record(number, judged)


def encode_entry(entry: Entry) -> pb.LedgerEntry:
    message = pb.LedgerEntry(format=FORMAT, seen=entry.seen, about=entry.about, withdraws=entry.withdraws)
    for number, record in entry.records.items():
        _encode_record(number, record, message.records.add())
    for report in entry.reports:
        encode_report(report, message.reports.add())
    if entry.booked is not None:
        message.booked.CopyFrom(hubs.encode_train(entry.booked))
    if entry.closures is not None:
        message.closures.CopyFrom(pb.Closures(**_encode_closures(entry.closures)))
    if entry.clock is not None:
        message.clock.now, message.clock.latest, message.clock.before_latest = entry.clock
    return message


def decode_entry(message: pb.LedgerEntry) -> Entry:
    return Entry(
        {record.number: _decode_record(record) for record in message.records},
        hubs.decode_train(message.booked) if message.HasField("booked") else None,
        _decode_closures(message.closures) if message.HasField("closures") else None,
        message.seen[:],
        _decode_clock(message),
        tuple(message.about),
        message.withdraws,
        tuple(map(decode_report, message.reports)),
    )


def dated_decision(entry: pb.LedgerEntry) -> Decision:
    """The entry's decision as clients get it. The time is stored once, on the entry, as every release has done."""
    if entry.format <= 3:
        migrate_decision(entry.decision)
    if entry.committed_at:
        stamp(entry.decision.committed_at, 0, entry.committed_at)
    return entry.decision


def capture(state: HubState) -> Callable[[], pb.Snapshot]:
    """Takes the state as it is now, quickly. The slow encoding can then run while the hub moves on."""
    version, closures = state.version, state.closures
    timetable = replace(state.rules, trains=tuple(state.timetabled), schedule=state.schedule)
    seen, seen_versions = list(state.seen), list(state.seen.values())
    published, records, runs, clock = state.published.copy(), state.records.copy(), state.workings, state.clock
    journal = list(state.journal)

    def encode() -> pb.Snapshot:
        message = pb.Snapshot(
            format=FORMAT,
            version=version,
            layout=hubs.encode_layout(state.index.layout),
            timetable=hubs.encode_timetable(timetable),
            settings=hubs.encode_settings(state.settings),
            **_encode_closures(closures),
            clock=pb.StoredClock(**clock._asdict()),
            seen=b"".join(seen),
            seen_versions=seen_versions,
            runs=(pb.StoredRun(train=number, **run._asdict()) for number in runs for run in runs[number]),
        )
        for number, (plan, record) in enumerate(zip(published, records, strict=True)):
            encode_stored_plan(plan, message.published.add())
            _encode_record(number, record, message.records.add())
        for page in journal:
            _encode_page(page, message.journal.add())
        return message

    return encode


def recapture(state: HubState, trains: Iterable[int], into: pb.Snapshot) -> None:
    """Brings a snapshot up to date in which only these trains and the clock have changed."""
    into.version, (into.clock.now, into.clock.latest, into.clock.before_latest) = state.version, state.clock
    for number in trains:
        into.records[number].Clear()
        _encode_record(number, state.records[number], into.records[number])


def restore(snapshot: pb.Snapshot, before: HubState | None = None) -> HubState:
    """What the state `before` has worked out about the same layout is used again."""
    require_format("the snapshot", snapshot.format)
    layout = hubs.decode_layout(snapshot.layout)
    index = before.index if before and before.index.layout == layout else LayoutIndex(layout)
    state = HubState(index, hubs.decode_timetable(snapshot.timetable), stored_settings(snapshot.settings))
    records = {record.number: _decode_record(record) for record in snapshot.records}
    records = with_limits(state, records, snapshot.records) if snapshot.format <= 3 else records
    for plan, (number, record) in zip(snapshot.published, records.items(), strict=True):
        state.set_published(number, decode_stored_plan(plan))
        state.set_record(number, record)
    state.set_closures(_decode_closures(snapshot))
    if clock := _decode_clock(snapshot):
        state.clock = clock
    else:
        _read_without_clock(state, range(len(state.records)))
    runs: dict[int, tuple[Working, ...]] = {}
    for run in snapshot.runs:
        runs[run.train] = (*runs.get(run.train, ()), Working(run.name, run.day, run.first, run.movements))
    state.add_workings(runs)
    state.journal.extend(map(_decode_page, snapshot.journal))
    if snapshot.format <= 3:
        for page, stored in zip(state.journal, snapshot.journal, strict=True):
            page.records.update(with_limits(state, page.records, stored.records))
        for place, page in enumerate(list(state.journal)):
            state.journal[place] = page._replace(reports=reports_behind(state, page))
    joined = snapshot.seen
    seen = (joined[at : at + _DIGEST_BYTES] for at in range(0, len(joined), _DIGEST_BYTES))
    state.begin_at(snapshot.version, zip(seen, snapshot.seen_versions, strict=True))
    return state


def fold(state: HubState | None, message: pb.LedgerEntry) -> HubState:
    """The state after one more entry: the same object, unless the entry publishes the hub anew."""
    require_format("the ledger entry", message.format)
    if message.HasField("published"):
        published = restore(message.published, state)
        published.take_over_from(state)
        return published
    if state is None:
        raise FormatError("the ledger does not begin with a published timetable")
    entry = decode_entry(message)
    if message.format <= 3:
        entry.records = with_limits(state, entry.records, message.records, entry.booked)
    if entry.clock is None:  # releases up to 1.1.0 named the reporting train only in the decision
        entry.about = tuple(
            n for n in entry.records if n < len(state.trains) and state.names.all[n] == message.decision.train
        )
    state.apply(entry)
    if message.format <= 3:
        state.journal[-1] = state.journal[-1]._replace(reports=reports_behind(state, state.journal[-1]))
    if entry.clock is None:
        _read_without_clock(state, entry.records)
    return state
