"""Reads what formats 1 to 3 stored in another way. Protobuf keeps fields that are now reserved as unknown fields."""

import struct
from collections.abc import Iterable, Iterator
from typing import Any

from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from maeder._hub import reports
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.knowledge.closures import Closures
from maeder._hub.knowledge.trains import Knowledge
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.journal import UndoRecord
from maeder._hub.state.record import Record
from maeder._model.clock import microseconds
from maeder._model.plans import Closure, Restriction
from maeder._model.policy import Policy
from maeder._model.sections import LOW_SPEED
from maeder._model.timetable import Settings, Train
from maeder._wire.hubs import decode_settings, encode_policy
from maeder.v1 import decision_pb2, event_pb2, hub_pb2, storage_pb2

_KNOCK_ON_OF_HUB, _BEHIND = 2, 10
_KNOCK_ON_OF_EVENT = {"delay": 6, "halt": 4, "close": 5}


def _reserved(message: Message, number: int) -> Any:
    unknown: Any = UnknownFieldSet(message)
    return next((field.data for field in unknown if field.field_number == number), None)


def stored_settings(message: hub_pb2.Settings) -> Settings:
    """Format 1 named no policy, and only said whether other trains may change."""
    policy: Policy = "knock-on" if _reserved(message, _KNOCK_ON_OF_HUB) else "late-train"
    return decode_settings(message, Settings(policy=policy))


def migrate_decision(decision: decision_pb2.Decision) -> None:
    """Of format 3 or earlier. Only a decision under least-delay has a gap, which tells what `knock_on` asked for."""
    _migrate_event(decision.event, "least-delay" if decision.HasField("optimality_gap") else "knock-on")
    for movement in (movement for plan in decision.plans for movement in plan.movements):
        if (bits := _reserved(movement, _BEHIND)) is not None:
            (movement.late,) = struct.unpack("<d", bits.to_bytes(8, "little"))
    ends_late = {plan.train: plan.movements[-1].late for plan in decision.plans if plan.movements}
    for change in decision.changes:
        change.late = ends_late.get(change.train, change.late)


def _migrate_event(event: event_pb2.Event, with_knock_on: Policy) -> None:
    kind = event.WhichOneof("kind")
    if kind == "batch":
        for each in event.batch.events:
            _migrate_event(each, with_knock_on)
    elif kind in _KNOCK_ON_OF_EVENT:
        own = getattr(event, kind)
        if not event.policy and (knock_on := _reserved(own, _KNOCK_ON_OF_EVENT[kind])) is not None:
            event.policy = encode_policy(with_knock_on if knock_on else "late-train")
        if kind == "close":
            own.replan = own.replan  # a closure that did not say so replanned nothing


def reports_behind(state: HubState, decided: UndoRecord) -> tuple[reports.Report, ...]:
    """Those formats stored no reports, so they are told from what the decision changed."""
    found: list[reports.Report] = []
    for train in decided.records.keys() & decided.about:
        after = state.journal.record_after(decided.version, train) or state.records[train]
        found += _reports_on_train(train, decided.records[train].known, after.known)
    if decided.closures is not None:
        later = (each.closures for each in state.journal.since(decided.version + 1) if each.closures)
        found += _reports_on_parts(decided.closures, next(later, state.closures), decided.observed)
    return tuple(found)


def _reports_on_train(train: int, was: Knowledge, became: Knowledge) -> Iterator[reports.Report]:
    for k, (ready, observed) in enumerate(zip(became.ready, became.observed, strict=True)):
        if (ready, observed) != (was.ready[k], was.observed[k]):
            yield reports.Ready(None if observed == was.observed[k] else observed, train, k, ready)
    if became.amendment not in (None, was.amendment) and became.amendment:
        yield reports.Amended(None, train, became.amendment)
    if became.reinstated != was.reinstated or (was.cancellations and not became.cancellations):
        yield reports.Reinstated(None if became.reinstated == was.reinstated else became.reinstated, train)
    for movement, observed in sorted(set(became.cancellations) - set(was.cancellations)):
        yield reports.Cancelled(None if observed == NEVER else observed, train, movement)


def _reports_on_parts(was: Closures, became: Closures, observed: int | None) -> Iterator[reports.Report]:
    def by_start(closures: Closures) -> dict[tuple[object, ...], Closure | Restriction]:
        spans: tuple[Closure | Restriction, ...] = (*closures.all, *closures.restrictions)
        return {(type(each), each.part, each.start, each.observed_at): each for each in spans}

    old, new = by_start(was), by_start(became)
    for at, part, _ in sorted(set(became.reopenings) - set(was.reopenings)):
        yield reports.Reopened(microseconds(at), part, at)
    for key, span in (old | new).items():
        if key not in old:
            yield reports.Closed(observed, span) if isinstance(span, Closure) else reports.Restricted(observed, span)
        elif new.get(key) != old[key]:
            ended = reports.Reopened if isinstance(span, Closure) else reports.Lifted
            yield ended(None, span.part, span.end if key in new else span.start)


def with_limits(
    state: HubState, records: dict[int, Record], stored: Iterable[storage_pb2.TrainRecord], booked: Train | None = None
) -> dict[int, Record]:
    """Format 3 gave speed limits to a whole train. So did the platform to which a joining portion had been moved."""
    records, index = records.copy(), state.index
    for message in stored:
        record, limits = records[message.number], dict(message.speed_limits)
        timetabled = booked if booked and message.number == len(state.trains) else state.timetabled[message.number]
        train = record.known.amendment.train if record.known.amendment else timetabled
        if timetabled.portion_of and (part := index.coupling_part(train)) != index.coupling_part(timetabled):
            limits |= {part: min(LOW_SPEED, limits.get(part, LOW_SPEED))} if index.joins(train) else {}
        if limits:
            plan = record.plan.limited(index.locations[train.movements[0].origin].part, list(limits.items()))
            records[message.number] = record._replace(plan=plan)
    return records
