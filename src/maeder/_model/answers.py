"""What maeder answers."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from maeder._model.event import Event
from maeder._model.layout import Layout
from maeder._model.plans import Closure, Conflict, Slip, TrainPlan, Visit
from maeder._model.timetable import Timetable

Status: TypeAlias = Literal[
    "unchanged",
    "rerouted",
    "knock_on",
    "no_safe_plan",
    "ignored",
    "rejected",
    "cancelled",
    "gone",
    "closed",
    "reopened",
    "booked",
    "published",
]
STATUSES: tuple[Status, ...] = get_args(Status)
Source: TypeAlias = Literal["table", "search"]


@dataclass(frozen=True, slots=True)
class Change:
    """What a decision does to one train. `delay` is added to its arrivals, summed over its movements."""

    train: str
    delay: float
    new_route: bool


@dataclass(slots=True)
class Decision:
    status: Status
    version: int
    """The hub's version after it; of a preview or an ignored event, the version that was asked."""
    event: Event | None = None
    train: str | None = None
    movement: int | None = None
    ready: float | None = None
    source: Source = "table"
    """"table" if no search ran."""
    plans: tuple[TrainPlan, ...] = ()
    """The whole plan of the reporting train first, then of every other train that changed."""
    changes: tuple[Change, ...] = ()
    """Of the trains other than the reporting one."""
    conflicts: tuple[Conflict, ...] = ()
    """The plans that now run into a stranded train, a cancelled one or a closure."""
    blocked_by: tuple[str, ...] = ()
    latest_ready: float | None = None
    reason: str = ""
    duplicate_of: int | None = None
    """Of an event that was sent again: the version of the decision that it got the first time."""


@dataclass(frozen=True, slots=True)
class Publication:
    version: int
    slips: tuple[Slip, ...]


@dataclass(frozen=True, slots=True)
class TableRow:
    """The answer for the ready times from `first_ready` to `last_ready`.

    The arrival is the ready time plus `running`, but no earlier than `arrival`. Both are None with no safe plan.
    In `route`, a part named twice in a row is a reversal.
    """

    first_ready: float
    last_ready: float
    arrival: float | None
    running: float | None
    route: tuple[str, ...] = ()
    blocked_by: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class StartTimeTable:
    train: str
    movement: int
    rows: tuple[TableRow, ...]


@dataclass(frozen=True, slots=True)
class Margin:
    """How much delay a movement can take before something happens, and which train is the limit."""

    delay: float
    limit: str | None


@dataclass(frozen=True, slots=True)
class Slack:
    """Margins count from `start`. One that lies beyond the tables' window is None."""

    train: str
    movement: int
    start: float
    wait: Margin | None
    reroute: Margin | None
    no_plan: Margin | None


@dataclass(frozen=True, slots=True)
class HubView:
    """A hub at one version."""

    version: int
    layout: Layout
    timetable: Timetable
    plans: tuple[TrainPlan, ...]
    closures: tuple[Closure, ...]
    conflicts: tuple[Conflict, ...]
    visits: tuple[Visit, ...]
    published_visits: tuple[Visit, ...]
    """As published, of the trains whose plan has changed since."""
    window: float
    knock_on: bool
