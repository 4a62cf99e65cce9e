"""Reads plans from JSON files."""

from maeder._formats.documents import Count, Document, Flag, Name, Number, Several, parse_json, validated
from maeder._formats.plans.plan_json import PLAN_FORMAT
from maeder._formats.text import FilePath, read_text
from maeder._model.errors import InputError
from maeder._model.plans import Action, MovementPlan, Step, SwitchPosition, TrainPlan, TrainState


class _SwitchPosition(Document):
    a_side: Name
    b_side: Name
    straight: Flag = False


class _Step(Document):
    action: Action
    part: Name
    at: Number
    wait: Number = 0
    speed: Number | None = None
    reserved: Number | None = None
    from_stand: Flag = False
    switch_position: _SwitchPosition | None = None
    cleared: Number | None = None


class _Movement(Document):
    arrival: Number
    late: Number = 0
    goal: Name = ""
    origin: Name = ""
    published_goal: Name | None = None
    behind: Number | None = None
    """Format 1 has the lateness against the public timetable here."""
    service: Name = ""
    empty: Flag = False
    wrong_line: Several[Name] = []
    steps: Several[_Step] = []


class _Train(Document):
    train: Name
    state: TrainState = "planned"
    movements: Several[_Movement] = []
    unfinished: Several[_Step] = []


class PlanDocument(Document):
    format: Count = PLAN_FORMAT
    trains: Several[_Train]


def read_plan(path: FilePath, *, encoding: str | None = None) -> tuple[TrainPlan, ...]:
    """Reads the plans that `maeder plan --json` or `maeder show --json` wrote.

    Args:
        path: The file.
        encoding: The code page of a file that is not Unicode. By default it is Windows-1252.

    Returns:
        A plan for each train in the file. They are not judged here; `check` does that.

    Raises:
        InputError: The file cannot be read, is invalid, or has a format that this release does not know.
    """
    return plans_of(validated(PlanDocument, parse_json(read_text(path, encoding), str(path)), str(path)), str(path))


def plans_of(document: PlanDocument, path: str) -> tuple[TrainPlan, ...]:
    if not 1 <= document.format <= PLAN_FORMAT:
        raise InputError(f"{path}: is a plan of format {document.format}; this release reads 1 to {PLAN_FORMAT}")
    return tuple(
        TrainPlan(train.train, tuple(map(_movement, train.movements)), train.state, _steps(train.unfinished))
        for train in document.trains
    )


def _position(given: _SwitchPosition | None) -> SwitchPosition | None:
    return None if given is None else SwitchPosition(given.a_side, given.b_side, given.straight)


def _steps(steps: list[_Step]) -> tuple[Step, ...]:
    return tuple(
        Step(
            s.action,
            s.part,
            s.at,
            s.wait,
            speed=s.speed,
            reserved=s.reserved,
            from_stand=s.from_stand,
            switch_position=_position(s.switch_position),
            cleared=s.cleared,
        )
        for s in steps
    )


def _movement(movement: _Movement) -> MovementPlan:
    departure = movement.steps[0].at if movement.steps else movement.arrival
    return MovementPlan(
        departure,
        movement.arrival,
        movement.late if movement.behind is None else movement.behind,
        movement.goal,
        _steps(movement.steps),
        origin=movement.origin,
        published_goal=movement.published_goal,
        service=movement.service,
        empty=movement.empty,
        wrong_line=tuple(movement.wrong_line),
    )
