"""Trains, and what they are planned to do."""

from dataclasses import KW_ONLY, dataclass

from maeder._model.clock import Calendar

DEFAULT_WINDOW = 7200.0


@dataclass(frozen=True, slots=True)
class Movement:
    """A location is a track's name and a heading: A faces its b-side, B its a-side. No heading: the best one."""

    origin: str
    goal: str
    start: float
    _: KW_ONLY
    dwell: float = 0.0
    """The least time between the previous arrival and this start."""
    alternatives: tuple[str, ...] = ()
    """Other goals that knock-on recovery may choose."""
    via: tuple[str, ...] = ()
    arrival: float | None = None
    """As scheduled. Like `trip` and `stop` it constrains nothing, and ties the movement to a GTFS feed."""
    trip: str = ""
    stop: str = ""


@dataclass(frozen=True, slots=True)
class Train:
    name: str
    length: float
    speed: float
    movements: tuple[Movement, ...]


@dataclass(frozen=True, slots=True)
class Timetable:
    trains: tuple[Train, ...]
    _: KW_ONLY
    following_headway: float = 180.0
    crossing_headway: float = 120.0
    walking_speed: float = 1.4
    allow_overlength: bool = False
    calendar: Calendar | None = None


@dataclass(frozen=True, slots=True)
class Settings:
    window: float = DEFAULT_WINDOW
    knock_on: bool = False
