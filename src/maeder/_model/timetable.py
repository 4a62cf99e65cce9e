"""Trains, and what they are planned to do."""

from dataclasses import KW_ONLY, dataclass, field

from maeder._model.clock import Calendar
from maeder._model.plans import TrainPlan
from maeder._model.policy import DEFAULT_POLICY, Policy
from maeder._model.schedule import Schedule

DEFAULT_WINDOW = 7200.0


@dataclass(frozen=True, slots=True)
class Connection:
    """A departure waits for the passengers of an arrival.

    Attributes:
        train: The name of the arriving train or service.
        change_time: The seconds that its passengers need from that arrival to this departure.
        longest_wait: The departure is held at most so many seconds beyond its planned start. If that is not enough, it
            is not held at all.
    """

    train: str
    change_time: float = 120.0
    longest_wait: float = 300.0


@dataclass(frozen=True, slots=True)
class Movement:
    """One run of a train, from one location to another.

    A location is a track's name and a heading: A faces its b-side, and B its a-side. Without a heading, the best one is
    taken.

    Attributes:
        origin: The location at which it starts, which is where the previous movement ended.
        goal: The location at which it ends.
        start: The planned start, in seconds on the timetable's clock.
        dwell: The least seconds between the previous arrival and this start.
        alternatives: Other goals that the knock-on and least-delay policies may choose.
        via: The names of parts that it must pass, in order.
        arrival: The arrival in the public timetable. Lateness counts from it, and it constrains nothing.
        trip: The id of its trip in a GTFS feed.
        stop: The id of its stop in that feed.
        departure: The departure in the public timetable, like `arrival`.
        service: The public name under which it runs, where that is not the train's. Events may use it.
        connections: The arrivals that it waits for.
        coupled_trips: The ids of the other trips that run coupled with `trip`, as one train.
    """

    origin: str
    goal: str
    start: float
    _: KW_ONLY
    dwell: float = 0.0
    alternatives: tuple[str, ...] = ()
    via: tuple[str, ...] = ()
    arrival: float | None = None
    trip: str = ""
    stop: str = ""
    departure: float | None = None
    service: str = ""
    connections: tuple[Connection, ...] = ()
    coupled_trips: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Train:
    """A train and what it is planned to do.

    Attributes:
        name: Its name, which is unique in the hub.
        length: Its length in metres.
        speed: Its top speed, in metres a second.
        movements: Its movements in order, which join end to end.
        priority: What a second of its lateness weighs under the least-delay policy, from 0.01 to 1000.
        acceleration: How quickly it gains speed, in m/s². None means at once.
        braking: How quickly it loses speed, in m/s². None means at once.
        needs_electricity: Whether it keeps off tracks that are not electrified, if the layout has one that is.
        portion_of: The train that it joins or divides from, which is as long as both together. A portion has one
            movement, to or from that train's platform, whose `dwell` is the time to couple or divide.
    """

    name: str
    length: float
    speed: float
    movements: tuple[Movement, ...]
    _: KW_ONLY
    priority: float = 1.0
    acceleration: float | None = None
    braking: float | None = None
    needs_electricity: bool = False
    portion_of: str = ""


@dataclass(frozen=True, slots=True)
class Timetable:
    """The trains of a hub, and the rules that keep them apart.

    Attributes:
        trains: Every train.
        following_headway: The least seconds between two trains that pass the end of a part in the same direction.
        crossing_headway: The least seconds between two trains that pass it in opposite directions.
        walking_speed: The metres a second at which a driver walks to the other cab to reverse.
        allow_overlength: Whether parking and reversing tracks are stretched to a longer train's length.
        calendar: What ties its clock to real time, or None if it has no service date.
        signal_margin: The least seconds between a train leaving a part and its being reserved for the next. With None,
            reservations do not keep trains apart.
        platform_change_price: The seconds of lateness that the least-delay policy pays for another platform.
        route_change_price: The same for another route.
        reversal_price: The same for one more reversal than was published.
        broken_connection_price: The same for a departure that leaves without passengers it could have waited for.
        routes: The plans that were chosen with the timetable. A hub takes each that is still right for its train.
        open_ends: The names of tracks that this timetable takes to be open ends, although the layout does not say so.
        schedule: What `maeder timetable` keeps of a GTFS feed, for the bridge to read. Programs only pass it on.
    """

    trains: tuple[Train, ...]
    _: KW_ONLY
    following_headway: float = 180.0
    crossing_headway: float = 120.0
    walking_speed: float = 1.4
    allow_overlength: bool = False
    calendar: Calendar | None = None
    signal_margin: float | None = None
    platform_change_price: float = 120.0
    route_change_price: float = 20.0
    reversal_price: float = 1800.0
    broken_connection_price: float = 86400.0
    routes: tuple[TrainPlan, ...] = field(default=(), compare=False, repr=False)
    open_ends: tuple[str, ...] = field(default=(), compare=False)
    schedule: Schedule | None = field(default=None, compare=False, repr=False)


PRICES = {
    "platform_change_price": "platformChangePrice",
    "route_change_price": "routeChangePrice",
    "reversal_price": "reversalPrice",
    "broken_connection_price": "brokenConnectionPrice",
}
"""The prices of the least-delay policy, each with its name in a file."""


def longest_headway(rules: Timetable) -> float:
    """The most seconds that any rule keeps two trains apart."""
    return max(rules.following_headway, rules.crossing_headway, rules.signal_margin or 0)


@dataclass(frozen=True, slots=True)
class Settings:
    window: float = DEFAULT_WINDOW
    policy: Policy = DEFAULT_POLICY
    accepts_proposals: bool = False
