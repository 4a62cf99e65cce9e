"""Whether a broker syncs each write to disk. It tells that only on its monitoring port, and not to its clients."""

import asyncio
import json
from urllib.request import ProxyHandler, build_opener

from maeder._broker.connection import Broker
from maeder._model.errors import UnavailableError
from maeder._wire.addresses import join_address

_MONITORING_PORT = 8222
"""By NATS's convention."""
_PATIENCE_SECONDS, _LARGEST_ANSWER = 1, 2**20


def _syncs(host: str, server_id: str) -> bool | None:
    url = f"http://{join_address(host, _MONITORING_PORT)}/varz"
    try:
        with build_opener(ProxyHandler({})).open(url, timeout=_PATIENCE_SECONDS) as response:
            said = json.loads(response.read(_LARGEST_ANSWER))
        # Another broker on that machine may have the port.
        return bool(said["jetstream"]["config"].get("sync_always")) if said["server_id"] == server_id else None
    except (OSError, ValueError, LookupError, TypeError):
        return None


async def require_syncing(broker: Broker) -> bool:
    """Refuses a broker that is known to acknowledge a decision before it is on disk. False if it cannot be told."""
    url = broker.nats.connected_url
    syncs = await asyncio.to_thread(_syncs, (url and url.hostname) or "", broker.nats._server_info["server_id"])
    if syncs is False:
        raise UnavailableError(
            f"NATS at {broker.settings.shown} does not sync each write, so a power cut could lose acknowledged "
            "decisions; give it `sync_interval: always`"
        )
    return bool(syncs)
