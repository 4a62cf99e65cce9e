"""A live hub's own clock. A stuck train sends nothing, so the hub looks for overdue trains without being asked."""

import asyncio
import math
import time

import structlog

from maeder._broker.connection import BROKER_ERRORS, Broker
from maeder._broker.waiting_events import next_waiting
from maeder._hub.deciding.decide import would_take
from maeder._hub.events import Tick
from maeder._hub.knowledge.clock import LONGEST_IN_TRANSIT, Clock
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.workings import time_on_the_day
from maeder._model.clock import seconds
from maeder._model.errors import MaederError
from maeder_delay_gateway.decider import Decider

log = structlog.get_logger()

_LOOK_SECONDS = 2


class OverdueWatch:
    def __init__(self, broker: Broker, decider: Decider) -> None:
        self._broker, self._decider = broker, decider
        self._clock: Clock | None = None
        self._behind = math.inf
        """How far the hub's time lay behind the real time when it last moved."""

    async def run(self) -> None:
        decider = self._decider
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            try:
                async with decider.replica.lock:
                    tick = decider.replica.state and self._tick_for(decider.replica.state)
                # A position that still waits in the queue is no silence.
                if tick and not await next_waiting(self._broker, decider.hub):
                    await decider.report(tick, asked_by="clock")
            except (*BROKER_ERRORS, MaederError) as error:
                log.warning("overdue trains not looked for", hub=decider.hub, error=repr(error))

    def _tick_for(self, state: HubState) -> Tick | None:
        if (now := time_on_the_day(state, time.time())) is None:
            return None
        if state.clock != self._clock:
            self._clock, self._behind = state.clock, now - seconds(state.clock.now)
        # Reports that are replayed from this morning say nothing about where the trains are now.
        if abs(self._behind) > seconds(LONGEST_IN_TRANSIT):
            return None
        tick = Tick(observed_at=round(now, 6))
        return tick if state.traffic.hears_positions(state.clock.now) and would_take(state, tick) else None
