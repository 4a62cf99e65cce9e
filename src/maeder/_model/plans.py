"""Plans, and what can be said about them."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple, TypeAlias, get_args

from maeder._model.clock import Calendar, format_time

Action: TypeAlias = Literal["enter", "reverse", "exit", "gone"]
ACTIONS: tuple[Action, ...] = get_args(Action)
TrainState: TypeAlias = Literal["planned", "stranded", "cancelled", "gone"]
TRAIN_STATES: tuple[TrainState, ...] = get_args(TrainState)


class SwitchPosition(NamedTuple):
    """How a switch or slip must lie. It is the same in both directions of travel.

    Attributes:
        a_side: The name of the neighbour that it joins at its a-side.
        b_side: The name of the neighbour that it joins at its b-side.
        straight: Whether that is a straight way, on which no turn speed applies.
    """

    a_side: str
    b_side: str
    straight: bool


@dataclass(frozen=True, slots=True)
class Step:
    """One timed action of a train.

    `speed`, `reserved` and `from_stand` are set in a driven hub: one with rates, speed limits or a signal margin.

    Attributes:
        action: "enter" the part, "reverse" on it, "exit" from it to the outside, or be "gone", which is taken off it.
        part: The part's name.
        at: When, in seconds on the timetable's clock.
        wait: How many seconds the train stands, where it is, before this step.
        speed: The train's speed as it takes the step, in metres a second.
        reserved: From when the part that it enters is reserved for it.
        from_stand: Whether the train takes the step from a standstill.
        switch_position: How the switch or slip that it enters must lie, if the plan leads on from there.
        cleared: When the train's rear has left the part, or None if the plan ends on it.
    """

    action: Action
    part: str
    at: float
    wait: float = 0.0
    _: KW_ONLY
    speed: float | None = None
    reserved: float | None = None
    from_stand: bool = False
    switch_position: SwitchPosition | None = None
    cleared: float | None = None


@dataclass(frozen=True, slots=True)
class MovementPlan:
    """How a train makes one movement. Times are seconds on the timetable's clock.

    Attributes:
        departure: When it sets out.
        arrival: When it reaches its goal.
        late: The seconds by which it is late against the public timetable, or against the published plan if it has no
            due time.
        goal: The location at which it ends, which may be one of the movement's alternatives.
        steps: Its steps in order.
        origin: The location from which it sets out: where the train then stands, or the open end by which it comes in.
            It is empty if a plan file does not give it.
        published_goal: The goal as it was published, or None if that is still its goal.
        wrong_line: The names of the tracks that it enters against their normal direction.
        service: Its public name, where that is not the train's.
        empty: Whether it is cancelled, and the unit runs without passengers to clear its track.
    """

    departure: float
    arrival: float
    late: float
    goal: str
    steps: tuple[Step, ...]
    _: KW_ONLY
    origin: str = ""
    published_goal: str | None = None
    wrong_line: tuple[str, ...] = ()
    service: str = ""
    empty: bool = False


@dataclass(slots=True)
class TrainPlan:
    """The timed steps of one train.

    Attributes:
        train: The train's name.
        movements: The plan of each movement that it completes, in order.
        state: "planned", or why it does not run as timetabled: "stranded", "cancelled" or "gone".
        unfinished: The steps of a movement that it began and cannot finish.
    """

    train: str
    movements: tuple[MovementPlan, ...]
    state: TrainState = "planned"
    unfinished: tuple[Step, ...] = ()


@dataclass(frozen=True, slots=True)
class Conflict:
    """A place where a plan breaks a rule.

    Attributes:
        train: The name of the train whose plan it is.
        part: The name of the part that the train is on.
        start: From when, in seconds on the timetable's clock. It is minus infinity if the train is there from the
            start.
        end: Until when. It is infinite if the train stays for good.
        rule: "occupancy", "headway", "reversal", "reservation", "closure", "restriction" or "portion", or
            in words what else is wrong with the plan.
        other: The name of the train that it conflicts with, if any.
    """

    train: str
    part: str
    start: float
    end: float
    rule: str
    other: str | None = None


@dataclass(frozen=True, slots=True)
class Visit:
    """A train on a part. Times are seconds on the timetable's clock, and either may be infinite.

    Attributes:
        train: The train's name.
        part: The part's name.
        start: When its front enters.
        end: When its rear leaves.
        reserved: From when the part is reserved for it, if that is before its front enters.
    """

    train: str
    part: str
    start: float
    end: float
    reserved: float | None = None


@dataclass(frozen=True, slots=True)
class Closure:
    """A time in which a part admits no train. Times are seconds on the timetable's clock.

    Attributes:
        part: The part's name.
        start: When it closes.
        end: When it opens again, which is infinite until further notice.
        observed_at: When the closure became known.
    """

    part: str
    start: float
    end: float
    observed_at: float


@dataclass(frozen=True, slots=True)
class Slip:
    """A planned start that the published plan could not keep.

    Attributes:
        train: The train's name.
        movement: The movement's number, counted from 0.
        planned: The planned start, in seconds on the timetable's clock.
        departure: When the train leaves instead.
    """

    train: str
    movement: int
    planned: float
    departure: float


@dataclass(frozen=True, slots=True)
class Restriction:
    """A time in which trains keep to a lower speed on a part. Times are seconds on the timetable's clock.

    Attributes:
        part: The part's name.
        speed: The limit, in metres a second.
        start: When it begins.
        end: When it ends, which is infinite until further notice.
        observed_at: When it became known.
    """

    part: str
    speed: float
    start: float
    end: float
    observed_at: float


def conflict_in_words(conflict: Conflict, calendar: Calendar | None) -> str:
    when = format_time(conflict.start, calendar)
    if conflict.other is not None:
        return f"{conflict.rule} on {conflict.part} at {when}: trains {conflict.other} and {conflict.train}"
    return f"train {conflict.train} on {conflict.part} at {when}: {conflict.rule}"


def where_it_ends(plan: TrainPlan) -> str:
    """In words, for a plan that falls short."""
    steps = plan.unfinished or tuple(step for movement in plan.movements for step in movement.steps)
    return f"on {steps[-1].part}" if steps and steps[-1].action != "exit" else "before it sets out"


def remarks(plans: Iterable[TrainPlan]) -> list[str]:
    """What passengers and signallers must be told of: a changed platform, and running against the normal direction."""
    said = []
    for plan in plans:
        for movement in plan.movements:
            if movement.published_goal and any(step.action == "enter" for step in movement.steps[-1:]):
                former = movement.published_goal[:-1].removesuffix(":")
                if former != (platform := movement.steps[-1].part):
                    said.append(f"train {plan.train} uses {platform} instead of {former}")
            if movement.wrong_line:
                said.append(f"train {plan.train} runs against the normal direction on {', '.join(movement.wrong_line)}")
    return said
