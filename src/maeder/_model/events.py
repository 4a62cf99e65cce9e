"""What telemetry and dispatchers report."""

from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

from maeder._model.clock import When
from maeder._model.timetable import Train


@dataclass(frozen=True, slots=True, kw_only=True)
class _Reported:
    id: str = ""
    """An event with an id takes effect once, however often it is sent."""
    observed_at: When | None = None
    """When it became known. No new plan acts before it, and an older report never replaces a newer one."""


@dataclass(frozen=True, slots=True)
class Delay(_Reported):
    """A train is ready for a movement at some time. Give `movement` or `track`, and `ready` or `delay`."""

    train: str
    _: KW_ONLY
    movement: int | None = None
    track: str | None = None
    ready: When | None = None
    delay: float | str | None = None
    knock_on: bool | None = None
    """Whether other trains may be changed if this one cannot be saved alone. None: as set for the hub."""


@dataclass(frozen=True, slots=True)
class Halt(_Reported):
    """A train stands on a track of its route until some time."""

    train: str
    _: KW_ONLY
    track: str
    until: When
    knock_on: bool | None = None


@dataclass(frozen=True, slots=True)
class Cancel(_Reported):
    """A train makes no more movements, or none from `movement` on. It keeps the track that it stands on."""

    train: str
    _: KW_ONLY
    movement: int | None = None


@dataclass(frozen=True, slots=True)
class Gone(_Reported):
    """A train has been taken off its track."""

    train: str


@dataclass(frozen=True, slots=True)
class Close(_Reported):
    """A part is closed from `start` (by default `observed_at`) to `end` (by default until it is reopened)."""

    part: str
    _: KW_ONLY
    start: When | None = None
    end: When | None = None
    replan: bool = False
    knock_on: bool | None = None


@dataclass(frozen=True, slots=True)
class Reopen(_Reported):
    """Ends the closures in force at `observed_at`. Without a time, withdraws all closures of the part."""

    part: str


@dataclass(frozen=True, slots=True)
class Book(_Reported):
    """Adds an extra train, which leaves no earlier than its movements' starts."""

    train: Train


Event: TypeAlias = Delay | Halt | Cancel | Gone | Close | Reopen | Book

EVENT_TYPES: dict[str, type[Event]] = {
    kind.__name__.lower(): kind for kind in (Delay, Halt, Cancel, Gone, Close, Reopen, Book)
}
