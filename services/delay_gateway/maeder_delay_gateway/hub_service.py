"""All that runs for one hub at a gateway."""

import asyncio

from maeder._broker.connection import Broker
from maeder_delay_gateway.decider import Decider
from maeder_delay_gateway.event_intake import take_events
from maeder_delay_gateway.overdue_watch import OverdueWatch
from maeder_delay_gateway.prepared_intake import PreparedIntake
from maeder_delay_gateway.queue_watch import QueueWatch
from maeder_delay_gateway.snapshots import Retention


class HubService:
    def __init__(
        self, broker: Broker, hub: str, queues: QueueWatch, retention: Retention, telemetry_only: bool
    ) -> None:
        self.decider = Decider(broker, hub, retention)
        self.replica = self.decider.replica
        self.prepared = PreparedIntake(broker, self.decider)
        self._broker, self._queues, self._telemetry_only = broker, queues, telemetry_only

    async def run(self) -> None:
        decider = self.decider
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(take_events(self._broker, decider, self._queues, self._telemetry_only))
            tasks.create_task(decider.tables.adopt())
            tasks.create_task(decider.tables.ask_for_missing())
            tasks.create_task(self.prepared.adopt())
            tasks.create_task(self.prepared.watch())
            tasks.create_task(OverdueWatch(self._broker, decider).run())
            tasks.create_task(decider.snapshots.keep())
