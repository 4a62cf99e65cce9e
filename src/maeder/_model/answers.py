"""What maeder answers."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, TypeAlias, get_args

from maeder._model.event import Event
from maeder._model.layout import Layout
from maeder._model.plans import Closure, Conflict, Restriction, Slip, TrainPlan, Visit
from maeder._model.policy import Policy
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
    """What a decision does to one train.

    Attributes:
        train: The train's name.
        delay: The seconds added to its arrivals, summed over its movements.
        new_route: Whether its route changed, and not only its times.
        late: How late its last movement now is, as in its plan.
    """

    train: str
    delay: float
    new_route: bool
    late: float = 0.0


@dataclass(frozen=True, slots=True)
class Wait:
    """Why a train stands still in its new plan.

    Attributes:
        train: The name of the train that waits.
        movement: The number of the movement that is held up.
        place: The name of the track on which it stands, or None if it waits outside the hub.
        start: From when, in seconds on the timetable's clock.
        duration: For how many seconds.
        waits_for: The name of the train that goes first, or None if it waits for a closure to end.
        part: The name of the part that it is waiting to use.
    """

    train: str
    movement: int
    place: str | None
    start: float
    duration: float
    waits_for: str | None
    part: str


@dataclass(frozen=True, slots=True)
class BrokenConnection:
    """A departure leaves without the passengers of an arrival.

    Attributes:
        train: The public name of the departure.
        feeder: The name of the arrival.
    """

    train: str
    feeder: str


@dataclass(frozen=True, slots=True)
class Overdue:
    """A train has not reported from a part where it would have, so it is taken not to have got there.

    Attributes:
        train: The train's name.
        part: The name of the part.
        since: When it was due there, in seconds on the timetable's clock.
    """

    train: str
    part: str
    since: float


@dataclass(slots=True)
class Decision:
    """The answer to an event. Times are seconds on the timetable's clock.

    Attributes:
        status: What came of it. A late train is "unchanged", "rerouted", saved by "knock_on" recovery, or has
            "no_safe_plan". The other events give "cancelled", "gone", "closed", "reopened" or "booked", and a new
            timetable "published". With "ignored" and "rejected" nothing is committed.
        version: The hub's version after it; of a preview or an ignored event, the version that was asked.
        event: The event that it answers, if any.
        train: The name of the reporting train, if the event has one.
        movement: The number of the movement that the event is about, if any.
        ready: When the train is ready for that movement.
        source: "table" if no search ran, and "search" otherwise.
        plans: The whole plan of the reporting train first, then of every other train that changed.
        changes: What it does to the trains other than the reporting one.
        conflicts: Every conflict that still lies ahead, whichever decision first listed it: what no train can avoid any
            more, and the plans that run into a closure or into a train that cannot move.
        blocked_by: With no safe plan, the names of the trains in the way.
        latest_ready: With no safe plan, the last ready time that would have worked, if there is one.
        reason: In words, why there is no plan, or why the event was ignored or rejected.
        duplicate_of: Of an event that was sent again, the version of the decision that it got the first time.
        new_route: Whether the reporting train's route changed, and not only its times.
        waits: Who waits for whom in the plans, where and how long.
        committed_at: When a gateway committed it, in UTC. It is None for a preview, an ignored event, and in a `Hub`.
            Like `asked_by`, it does not count when decisions are compared.
        asked_by: Who asked a gateway for it: "certificate:NAME", "token:LABEL", "nats" or "anonymous", or else the
            hub's own "planner" or "clock". It is empty where that was not recorded.
        optimality_gap: Under the least-delay policy, the plans of all trains together cost at most so many seconds of
            lateness more than the best possible.
        broken_connections: The connections to or from its trains that are not kept.
        part: The name of the part that the event was taken to mean, if it names one.
        overdue: Every train that is overdue now, whichever decision first named it.
    """

    status: Status
    version: int
    event: Event | None = None
    train: str | None = None
    movement: int | None = None
    ready: float | None = None
    source: Source = "table"
    plans: tuple[TrainPlan, ...] = ()
    changes: tuple[Change, ...] = ()
    conflicts: tuple[Conflict, ...] = ()
    blocked_by: tuple[str, ...] = ()
    latest_ready: float | None = None
    reason: str = ""
    duplicate_of: int | None = None
    new_route: bool = False
    waits: tuple[Wait, ...] = ()
    committed_at: datetime | None = field(default=None, compare=False)
    asked_by: str = field(default="", compare=False)
    optimality_gap: float | None = None
    broken_connections: tuple[BrokenConnection, ...] = ()
    part: str | None = None
    overdue: tuple[Overdue, ...] = ()


@dataclass(frozen=True, slots=True)
class Publication:
    """The outcome of publishing a timetable.

    Attributes:
        version: The hub's version after it.
        slips: The planned starts that could not be kept.
        bounded_trains: The trains with too many ways to search them all. Their plans are safe, but may not be the
            earliest.
    """

    version: int
    slips: tuple[Slip, ...]
    bounded_trains: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class TableRow:
    """The answer for a range of ready times.

    The train arrives at its ready time plus `running`, but no earlier than `arrival`.

    Attributes:
        first_ready: The first ready time of the range, in seconds on the timetable's clock.
        last_ready: The last ready time of the range, which may be infinite.
        arrival: The arrival for `first_ready`, or None with no safe plan.
        running: The seconds that the route takes without waiting, or None with no safe plan.
        route: The names of the parts in order. A part named twice in a row is a reversal.
        blocked_by: The names of the trains that it waits for, or that leave it no safe plan.
    """

    first_ready: float
    last_ready: float
    arrival: float | None
    running: float | None
    route: tuple[str, ...] = ()
    blocked_by: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class TippingPoint:
    """A ready time beyond which the best decision for all trains is another, under the least-delay policy.

    Attributes:
        ready: The last ready time for which the earlier decision is the best, in seconds on the timetable's clock.
        delay: The same as seconds after the movement's planned start.
        before: What the train does up to then, in words such as "goes before RE 5".
        after: What it does beyond that.
        train: The name of the other train that is concerned, if there is one.
    """

    ready: float
    delay: float
    before: str
    after: str
    train: str | None


@dataclass(frozen=True, slots=True)
class StartTimeTable:
    """The best route of one movement for each time at which the train may be ready.

    Attributes:
        train: The train's name.
        movement: The movement's number, counted from 0.
        rows: The answers, in order of ready time. They leave all other trains as they are.
        tipping_points: Under the least-delay policy, where the best decision for all trains changes. A running hub has
            them once a planner has prepared the train.
    """

    train: str
    movement: int
    rows: tuple[TableRow, ...]
    tipping_points: tuple[TippingPoint, ...] = ()


@dataclass(frozen=True, slots=True)
class Margin:
    """How much delay a movement can take before something happens, and which train is the limit.

    Attributes:
        delay: The delay in seconds.
        limit: The name of the train that a longer delay runs into, or None if no train is the cause.
    """

    delay: float
    limit: str | None


@dataclass(frozen=True, slots=True)
class Slack:
    """How much delay one movement can take. A margin that lies beyond the tables' window is None.

    Attributes:
        train: The train's name.
        movement: The movement's number, counted from 0.
        start: The time from which the margins count, in seconds on the timetable's clock.
        wait: The margin before the train has to wait for another.
        reroute: The margin before it has to leave its route.
        no_plan: The margin before it has no safe plan.
        tipping_point: The first of its tipping points, if it is due within an hour.
    """

    train: str
    movement: int
    start: float
    wait: Margin | None
    reroute: Margin | None
    no_plan: Margin | None
    tipping_point: TippingPoint | None = None


@dataclass(frozen=True, slots=True)
class HubView:
    """A hub at one version.

    Attributes:
        version: The version that is shown.
        layout: The hub's parts.
        timetable: Its trains and rules.
        plans: The current plan of every train.
        closures: The closures of its parts.
        conflicts: Every conflict that still lies ahead, as in a decision.
        visits: The visits of the current plans.
        published_visits: The visits as published, of the trains whose plan has changed since.
        window: The longest delay that the tables cover, in seconds.
        policy: The rule that decides events that do not name one.
        heard: The latest time at which a train was reported on, or None if no report has said when it was observed.
        ready: For each train, and each of its movements: the planned start, or a later ready time reported for it.
        restrictions: The speed restrictions of its parts.
        waits: Who still has to wait for whom, among the trains whose plan has changed.
        overdue: Every train that is overdue now.
    """

    version: int
    layout: Layout
    timetable: Timetable
    plans: tuple[TrainPlan, ...]
    closures: tuple[Closure, ...]
    conflicts: tuple[Conflict, ...]
    visits: tuple[Visit, ...]
    published_visits: tuple[Visit, ...]
    window: float
    policy: Policy
    heard: float | None = None
    ready: tuple[tuple[float, ...], ...] = ()
    restrictions: tuple[Restriction, ...] = ()
    waits: tuple[Wait, ...] = ()
    overdue: tuple[Overdue, ...] = ()
