"""What the latest decisions replaced, so that a report can be withdrawn."""

from typing import NamedTuple

from maeder._hub.state.clock import Clock
from maeder._hub.state.closures import Closures
from maeder._hub.state.record import Record


class Page(NamedTuple):
    """The records, closures and clock are those from before the decision. The next page has those from after it."""

    version: int
    about: tuple[int, ...]
    """The trains that the report told of. The other records are of trains that were only replanned."""
    records: dict[int, Record]
    closures: Closures | None
    clock: Clock
    observed: int | None
    booked: int | None
    withdraws: int
    """If the decision was an undo, the version that it withdrew."""
