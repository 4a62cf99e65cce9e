"""Keeps a record of each event from NATS that could not be honoured."""

import asyncio
import json
from dataclasses import dataclass

import structlog

from maeder._broker import subjects
from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._formats.plans.answer_json import decision_json
from maeder._model.answers import Decision
from maeder._wire.addresses import is_hub_name
from maeder_delay_gateway.metrics import REJECTED

log = structlog.get_logger()

_SHOWN = 2000
_TRIES = 3
_RETRY_SECONDS = 0.25


@dataclass(frozen=True, slots=True)
class Rejection:
    hub: str
    """As the sender wrote it, so it may be any text."""
    payload: bytes
    delivery: str
    """Names the stored event, so that it gets one record however many gateways reject it."""
    reason: str
    cause: str
    version: int = 0


async def set_aside(broker: Broker, rejection: Rejection) -> None:
    """Raises only while the broker is away. A record that it will not store goes to the log, to block nothing."""
    hub, cause = rejection.hub, rejection.cause[:_SHOWN]
    record = decision_json(Decision("rejected", rejection.version, reason=cause), None)
    record["payload"] = rejection.payload[:_SHOWN].decode(errors="backslashreplace")
    subject = f"{subjects.REJECTED}.{hub}" if is_hub_name(hub) else subjects.REJECTED_WITHOUT_HUB
    for tries_left in reversed(range(_TRIES)):
        try:
            await broker.jetstream.publish(
                subject, json.dumps(record).encode(), headers={"Nats-Msg-Id": rejection.delivery}
            )
            break
        except BROKER_ERRORS as error:
            if not broker.nats.is_connected:
                raise
            if tries_left:
                await asyncio.sleep(_RETRY_SECONDS)
            else:
                log.error("rejection not stored", hub=hub[:80], record=record, error=repr(error))
    REJECTED.labels("" if rejection.reason == "unknown_hub" else hub, rejection.reason).inc()
    log.warning("event rejected", hub=hub[:80], reason=rejection.reason, cause=cause)
