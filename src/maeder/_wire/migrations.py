"""Reads what formats 1 to 3 stored in fields that are now reserved. Protobuf keeps those as unknown fields."""

import struct
from typing import Any

from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from maeder._model.policy import Policy
from maeder._model.timetable import Settings
from maeder._wire.hubs import decode_settings, encode_policy
from maeder.v1 import decision_pb2, event_pb2, hub_pb2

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
