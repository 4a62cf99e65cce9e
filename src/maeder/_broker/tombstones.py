"""Marks the hubs that were deleted on purpose, so that a service can tell them from a ledger that has been lost."""

from contextlib import suppress

from nats.js.api import StreamConfig
from nats.js.errors import NotFoundError

from maeder._broker import subjects
from maeder._broker.connection import Broker

_MOST_KEPT = 1000


async def mark_deleted(broker: Broker, hub: str) -> None:
    await broker.ensure_stream(
        StreamConfig(
            name=subjects.TOMBSTONES_STREAM,
            subjects=[f"{subjects.TOMBSTONES}.*"],
            max_msgs=_MOST_KEPT,
            max_msgs_per_subject=1,
        )
    )
    await broker.jetstream.publish(f"{subjects.TOMBSTONES}.{hub}")


async def is_marked_deleted(broker: Broker, hub: str) -> bool:
    try:
        await broker.jetstream.get_last_msg(subjects.TOMBSTONES_STREAM, f"{subjects.TOMBSTONES}.{hub}")
    except NotFoundError:
        return False
    return True


async def unmark_deleted(broker: Broker, hub: str) -> None:
    with suppress(NotFoundError):
        await broker.jetstream.purge_stream(subjects.TOMBSTONES_STREAM, subject=f"{subjects.TOMBSTONES}.{hub}")
