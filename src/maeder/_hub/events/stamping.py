"""Gives an event with no time the real time. That is done before it is decided, so deciding needs no clock."""

import time
from dataclasses import replace

from maeder._hub.knowledge.clock import LONGEST_IN_TRANSIT
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.workings import time_on_the_day
from maeder._model.clock import seconds
from maeder._model.event import Event

_JUST_AFTER = 0.001


def stamped(state: HubState, event: Event, waited: float = 0) -> Event:
    """On a hub that runs today, the event happened when it came in, which was `waited` seconds ago."""
    if event.observed_at is not None or (now := time_on_the_day(state, time.time())) is None:
        return event
    # A sender's clock may run ahead of ours, and its reports must not outdate an order that came after them.
    heard = seconds(state.clock.now)
    is_ahead = 0 <= heard - now <= seconds(LONGEST_IN_TRANSIT)
    return replace(event, observed_at=round(heard + _JUST_AFTER if is_ahead else now - max(0, waited), 6))
