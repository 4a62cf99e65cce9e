"""The yardstick for knock-on recovery: keep every route and the order of trains, and only hold."""

from dataclasses import replace

from maeder._hub.deciding.decide import decide
from maeder._hub.events import Delay
from maeder._hub.hub import Hub


def delay_by_holding(hub: Hub, delay: Delay) -> float | None:
    """The baseline's delay to other trains in seconds, or None if it finds no plan."""
    decision, _ = decide(hub._state, replace(delay, policy="knock-on"), use_tables=False, effort=0)
    return sum(change.delay for change in decision.changes) if decision.status == "knock_on" else None
