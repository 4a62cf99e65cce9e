"""Takes events from JetStream. One is acknowledged only once it is in the ledger, or has been set aside."""

import asyncio
import json
import time
from contextlib import aclosing
from dataclasses import replace

import structlog

from maeder._broker import subjects
from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._formats.plans.answer_json import decision_json
from maeder._hub.events import kind_of, telemetry_kinds
from maeder._model.errors import InputError, NotFoundError, UnavailableError
from maeder._service.metrics import RECOMPUTE_LATENCY
from maeder._wire.answers import decode_decision
from maeder.v1 import decision_pb2
from maeder_delay_gateway.backlog import Backlog
from maeder_delay_gateway.decider import Decider
from maeder_delay_gateway.event_queue import Delivery, OvertakenError, deliveries
from maeder_delay_gateway.payloads import decode_payload
from maeder_delay_gateway.queue_watch import QueueWatch
from maeder_delay_gateway.set_aside import Rejection, set_aside

log = structlog.get_logger()

_RETRY_SECONDS = 0.25


def rejection_reason(error: Exception) -> str:
    if isinstance(error, NotFoundError):
        return "unknown_name"
    return "invalid" if isinstance(error, InputError) else "internal"


async def take_events(broker: Broker, decider: Decider, watch: QueueWatch, telemetry_only: bool) -> None:
    await decider.published.wait()
    while True:
        try:
            if not decider.replica.fault:
                backlog = Backlog(broker, decider)
                async with aclosing(deliveries(broker, decider.hub)) as queue:
                    async for delivery in queue:
                        watch.note(decider.hub, delivery.behind + 1)
                        if not await backlog.skip_outdated(delivery):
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
            raise InputError(f"only these events are taken over NATS here: {telemetry_kinds()}; send this over gRPC")
        if not event.id and (header_id := (message.headers or {}).get("Nats-Msg-Id")):
            event = replace(event, id=header_id)
        decision = await decider.report(event, delivery=delivery, asked_by="nats")
        RECOMPUTE_LATENCY.labels(decider.hub, "event_decided").observe(max(0, time.time() - delivery.stored_at))
        if decision.status == decision_pb2.STATUS_IGNORED:
            told = json.dumps(decision_json(decode_decision(decision), calendar))
            await broker.tell(f"{subjects.IGNORED}.{decider.hub}", told.encode())
    except Exception as error:  # even a bug must not block the events behind this one
        # Decoding asks nothing of the broker, so trying it again would fail again.
        if event is not None and isinstance(error, (OvertakenError, UnavailableError, *BROKER_ERRORS)):
            raise
        if not isinstance(error, InputError):
            log.exception("event failed", hub=decider.hub)
        reason = "malformed" if event is None else rejection_reason(error)
        rejection = Rejection(decider.hub, message.data, delivery.name, reason, str(error), decider.replica.version)
        await set_aside(broker, rejection)
    await message.ack()
