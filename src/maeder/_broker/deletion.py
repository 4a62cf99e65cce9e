"""Deletes all that the broker stores for a hub."""

from nats.js.errors import NotFoundError as NotStoredError

from maeder._broker import subjects
from maeder._broker.connection import Broker
from maeder._broker.ledger import Ledger, hub_names
from maeder._broker.payload_store import PayloadStore
from maeder._broker.tombstones import mark_deleted
from maeder._model.errors import NotFoundError
from maeder._model.names import suggestion


async def delete_hub(ledger: Ledger) -> None:
    """Takes whatever is left, so it also finishes a deletion that was cut short or begun by hand."""
    broker, hub = ledger.broker, ledger.hub
    events, payloads = f"{subjects.EVENTS}.{hub}", PayloadStore(broker, lasting=True)
    # The events go first, or a gateway would set them aside as events for an unknown hub.
    found = [await _purge(broker, subjects.EVENTS_STREAM, events), await ledger.delete()]
    await broker.nats.publish(f"{subjects.DELETED}.{hub}")
    for name in await payloads.names(f"{hub}."):
        await payloads.delete(name)
        found.append(True)
    found.append(await _purge(broker, subjects.REJECTED_STREAM, f"{subjects.REJECTED}.{hub}"))
    found.append(await _delete_consumers(broker, events))
    if not any(found):
        raise NotFoundError(f"nothing is stored for a hub {hub!r}{suggestion(hub, await hub_names(broker))}")
    await mark_deleted(broker, hub)  # last, because a full store has room only now


async def _purge(broker: Broker, stream: str, subject: str) -> bool:
    try:
        if not (await broker.jetstream.stream_info(stream, subject)).state.subjects:
            return False
    except NotStoredError:
        return False
    return await broker.jetstream.purge_stream(stream, subject=subject)


async def _delete_consumers(broker: Broker, subject: str) -> bool:
    try:
        consumers = await broker.jetstream.consumers_info(subjects.EVENTS_STREAM)
    except NotStoredError:
        return False
    names = [consumer.name for consumer in consumers if consumer.config.filter_subject == subject]
    for name in names:
        await broker.jetstream.delete_consumer(subjects.EVENTS_STREAM, name)
    return bool(names)
