"""One entry of a hub's ledger."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

from maeder._hub.knowledge.clock import Clock
from maeder._hub.knowledge.closures import Closures
from maeder._hub.reports import Report
from maeder._hub.state.record import Record
from maeder._model.timetable import Train


@dataclass(slots=True)
class Entry:
    """What one decision changes."""

    records: dict[int, Record]
    booked: Train | None = None
    closures: Closures | None = None
    seen: Sequence[bytes] = ()
    clock: Clock | None = None
    about: tuple[int, ...] = ()
    """The trains that the event told of."""
    withdraws: int = 0
    reports: tuple[Report, ...] = ()
    """What the hub's knowledge took in."""
    is_looked_up: bool = False
    """Whether a table, a contingency or a proposal gave a plan. It is not stored."""


def digest(event_id: str) -> bytes:
    return hashlib.blake2b(event_id.encode(errors="replace"), digest_size=16).digest()
