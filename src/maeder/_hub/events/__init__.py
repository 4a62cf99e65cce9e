"""One file for each kind of event: its class, and how it is decided."""

from maeder._hub.events.book import Book
from maeder._hub.events.cancel import Cancel
from maeder._hub.events.close import Close
from maeder._hub.events.delay import Delay
from maeder._hub.events.gone import Gone
from maeder._hub.events.halt import Halt
from maeder._hub.events.kinds import KINDS, kind_of, telemetry_kinds, train_of
from maeder._hub.events.platform import Platform
from maeder._hub.events.position import Position
from maeder._hub.events.reinstate import Reinstate
from maeder._hub.events.reopen import Reopen

__all__ = [
    "KINDS",
    "Book",
    "Cancel",
    "Close",
    "Delay",
    "Gone",
    "Halt",
    "Platform",
    "Position",
    "Reinstate",
    "Reopen",
    "kind_of",
    "telemetry_kinds",
    "train_of",
]
