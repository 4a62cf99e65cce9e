"""One file for each kind of event: its class, and the report that it is resolved into."""

from maeder._hub.events.batch import Batch
from maeder._hub.events.book import Book
from maeder._hub.events.cancel import Cancel
from maeder._hub.events.close import Close
from maeder._hub.events.delay import Delay
from maeder._hub.events.drop import Drop
from maeder._hub.events.gone import Gone
from maeder._hub.events.halt import Halt
from maeder._hub.events.improve import Improve
from maeder._hub.events.kinds import KINDS, kind_of, report_of, telemetry_kinds, train_of
from maeder._hub.events.platform import Platform
from maeder._hub.events.position import Position
from maeder._hub.events.reinstate import Reinstate
from maeder._hub.events.reopen import Reopen
from maeder._hub.events.restrict import Lift, Restrict
from maeder._hub.events.swap import Swap
from maeder._hub.events.tick import Tick
from maeder._hub.events.undo import Undo

__all__ = [
    "KINDS",
    "Batch",
    "Book",
    "Cancel",
    "Close",
    "Delay",
    "Drop",
    "Gone",
    "Halt",
    "Improve",
    "Lift",
    "Platform",
    "Position",
    "Reinstate",
    "Reopen",
    "Restrict",
    "Swap",
    "Tick",
    "Undo",
    "kind_of",
    "report_of",
    "telemetry_kinds",
    "train_of",
]
