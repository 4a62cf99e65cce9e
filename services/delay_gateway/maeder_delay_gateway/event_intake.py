"""Takes events from JetStream. One is acknowledged only once it is in the ledger, or has been set aside."""

import asyncio
import json
from collections.abc import Callable
from contextlib import aclosing
from dataclasses import replace

import structlog
from google.protobuf.message import DecodeError

from maeder._broker import subjects
from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._broker.events import create_streams
from maeder._broker.ledger import Ledger
from maeder._formats.answer_json import decision_json
from maeder._formats.documents import parse_json
from maeder._formats.event_files import event_from_json
from maeder._formats.text import decode
from maeder._hub.events import kind_of
from maeder._model.answers import Decision
from maeder._model.clock import Calendar
from maeder._model.errors import InputError, NotFoundError, UnavailableError
from maeder._model.event import Event
from maeder._wire.addresses import is_hub_name
from maeder._wire.answers import decode_decision
from maeder._wire.events import decode_event
from maeder.v1 import decision_pb2, event_pb2
from maeder_delay_gateway.decider import Decider
from maeder_delay_gateway.event_queue import Delivery, OvertakenError, deliveries
from maeder_delay_gateway.metrics import REJECTED

log = structlog.get_logger()

_RETRY_SECONDS = 0.25
_SWEEP_SECONDS = 2
_SHOWN_BYTES = 2000


def decode_payload(payload: bytes, calendar: Calendar | None) -> Event:
    """JSON if it begins like JSON, else protobuf."""
    if payload.removeprefix(b"\xef\xbb\xbf").lstrip()[:1] in (b"{", b"["):
        try:
            return event_from_json(parse_json(decode(payload, "the event", "utf-8")), calendar)
        except InputError:
            if not payload.startswith(b"\n"):  # with a newline, it may be protobuf that has an id of just that length
                raise
    try:
        return decode_event(event_pb2.Event.FromString(payload))
    except DecodeError:
        raise InputError("the event is neither a JSON object nor a maeder.v1.Event") from None


def rejection_reason(error: Exception) -> str:
    if isinstance(error, NotFoundError):
        return "unknown_name"
    return "invalid" if isinstance(error, InputError) else "internal"


async def _set_aside(
    broker: Broker, hub: str, payload: bytes, delivery: str, why: str, reason: str, version: int
) -> None:
    record = decision_json(Decision("rejected", version, reason=why), None)
    record["payload"] = payload[:_SHOWN_BYTES].decode(errors="backslashreplace")
    headers = {"Nats-Msg-Id": delivery}
    await broker.jetstream.publish(f"{subjects.REJECTED}.{hub}", json.dumps(record).encode(), headers=headers)
    REJECTED.labels("" if reason == "unknown_hub" else hub, reason).inc()
    log.warning("event rejected", hub=hub, reason=reason, cause=why)


async def take_events(broker: Broker, decider: Decider, telemetry_only: bool) -> None:
    await decider.published.wait()
    while True:
        try:
            if not decider.replica.fault:
                async with aclosing(deliveries(broker, decider.hub)) as queue:
                    async for delivery in queue:
                        await _handle(broker, decider, delivery, telemetry_only)
        except OvertakenError:
            log.warning("event left to another gateway", hub=decider.hub)
        except (*BROKER_ERRORS, UnavailableError) as error:
            log.debug("events not taken", hub=decider.hub, error=repr(error))
        except Exception:  # one hub's trouble must not end the gateway
            log.exception("events not taken", hub=decider.hub)
        await asyncio.sleep(_RETRY_SECONDS)


async def _handle(broker: Broker, decider: Decider, delivery: Delivery, telemetry_only: bool) -> None:
    message, calendar = delivery.message, decider.replica.require_state().calendar
    event = None
    try:
        event = decode_payload(message.data, calendar)
        if telemetry_only and not kind_of(event).telemetry:
            raise InputError(
                "only delays, halts, positions, platform changes, cancellations and reinstatements are taken over "
                "NATS here; send this over gRPC"
            )
        if not event.id and (header_id := (message.headers or {}).get("Nats-Msg-Id")):
            event = replace(event, id=header_id)
        decision = await decider.report(event, delivery=delivery, asked_by="nats")
        if decision.status == decision_pb2.STATUS_IGNORED:
            told = json.dumps(decision_json(decode_decision(decision), calendar))
            await broker.tell(f"{subjects.IGNORED}.{decider.hub}", told.encode())
    except (OvertakenError, UnavailableError, *BROKER_ERRORS):
        raise
    except Exception as error:  # even a bug must not block the events behind this one
        if not isinstance(error, InputError):
            log.exception("event failed", hub=decider.hub)
        reason = "malformed" if event is None else rejection_reason(error)
        await _set_aside(broker, decider.hub, message.data, delivery.name, str(error), reason, decider.replica.version)
    await message.ack()


async def sweep(broker: Broker, is_known: Callable[[str], bool], streams_exist: asyncio.Event) -> None:
    """Keeps the streams in place, and sets aside the events for hubs that do not exist."""
    REJECTED.labels("", "unknown_hub")
    while True:
        try:
            await create_streams(broker)
            streams_exist.set()
            info = await broker.jetstream.stream_info(subjects.EVENTS_STREAM, f"{subjects.EVENTS}.*")
            for subject, count in (info.state.subjects or {}).items():
                hub = subjects.hub_of(subject)
                if not is_known(hub) and not (is_hub_name(hub) and await Ledger(broker, hub).exists()):
                    await _sweep_subject(broker, subject, count)
        except BROKER_ERRORS as error:
            log.debug("events not swept", error=repr(error))
        await asyncio.sleep(_SWEEP_SECONDS if streams_exist.is_set() else _RETRY_SECONDS)


async def _sweep_subject(broker: Broker, subject: str, count: int) -> None:
    hub = subjects.hub_of(subject)
    for _ in range(count):
        stray = await broker.jetstream.get_msg(subjects.EVENTS_STREAM, seq=1, subject=subject, next=True)
        why = f"hub {hub[:80]!r} has not been published"
        await _set_aside(broker, hub, stray.data or b"", f"stray {stray.seq}", why, "unknown_hub", 0)
        await broker.jetstream.delete_msg(subjects.EVENTS_STREAM, stray.seq or 0)
