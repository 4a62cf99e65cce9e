"""Fails early if a broker that the user named is away, or will not do."""

import asyncio

from maeder._broker.connection import Broker, BrokerSettings
from maeder._broker.durability import require_syncing
from maeder._cli.output import note
from maeder._service.process import configure_logs


def require_reachable(broker: BrokerSettings | None) -> None:
    """The services would wait for it for good, which is right for them but not for someone at a terminal."""

    async def probe(settings: BrokerSettings) -> None:
        connection = Broker(settings)
        try:
            await connection.connect("maeder-probe", patience=3)
            if not await require_syncing(connection):
                note("warning: the broker does not say whether it has `sync_interval: always`, which the ledger needs")
            if connection.caveat:
                note(f"warning: {connection.caveat}")
        finally:
            await connection.close()

    if broker is not None:
        configure_logs("error")
        asyncio.run(probe(broker))
