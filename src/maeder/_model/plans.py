"""Plans, and what can be said about them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from maeder._model.clock import Calendar, format_time

Action: TypeAlias = Literal["enter", "reverse", "exit", "gone"]
ACTIONS: tuple[Action, ...] = ("enter", "reverse", "exit", "gone")
TrainState: TypeAlias = Literal["planned", "stranded", "cancelled", "gone"]
TRAIN_STATES: tuple[TrainState, ...] = ("planned", "stranded", "cancelled", "gone")


class Step(NamedTuple):
    action: Action
    part: str
    at: float
    wait: float = 0.0
    """How long the train stands, where it is, before this step."""


class MovementPlan(NamedTuple):
    departure: float
    arrival: float
    late: float
    """Against the arrival as published."""
    goal: str
    steps: tuple[Step, ...]


@dataclass(slots=True)
class TrainPlan:
    train: str
    movements: tuple[MovementPlan, ...]
    state: TrainState = "planned"
    unfinished: tuple[Step, ...] = ()
    """The steps of a movement that it began and cannot finish."""


@dataclass(frozen=True, slots=True)
class Conflict:
    """`train` is on `part` from `start` to `end`, and that breaks `rule`, against `other` if that is a train."""

    train: str
    part: str
    start: float
    end: float
    rule: str
    other: str | None = None


@dataclass(frozen=True, slots=True)
class Visit:
    """A train on a part, from its front entering to its rear leaving. Either time may be infinite."""

    train: str
    part: str
    start: float
    end: float


@dataclass(frozen=True, slots=True)
class Closure:
    part: str
    start: float
    end: float
    observed_at: float


@dataclass(frozen=True, slots=True)
class Slip:
    """A planned start that the published plan could not keep."""

    train: str
    movement: int
    planned: float
    departure: float


def conflict_in_words(conflict: Conflict, calendar: Calendar | None) -> str:
    when = format_time(conflict.start, calendar)
    if conflict.other is not None:
        return f"{conflict.rule} on {conflict.part} at {when}: trains {conflict.other} and {conflict.train}"
    return f"train {conflict.train} on {conflict.part} at {when}: {conflict.rule}"
