"""Plans, visits and conflicts."""

from collections.abc import Iterable

from google.protobuf.internal.containers import RepeatedCompositeFieldContainer
from google.protobuf.timestamp_pb2 import Timestamp

from maeder._model.errors import InputError
from maeder._model.plans import ACTIONS, TRAIN_STATES, Conflict, MovementPlan, Step, SwitchPosition, TrainPlan, Visit
from maeder._wire.fields import optional
from maeder.v1 import decision_pb2 as pb

_ACTIONS = {action: pb.Action.Value(f"ACTION_{action.upper()}") for action in ACTIONS}
STATE_NUMBERS = {state: pb.TrainState.Value(f"TRAIN_STATE_{state.upper()}") for state in TRAIN_STATES}


def stamp(timestamp: Timestamp, origin: float, at: float) -> None:
    """`origin` is the Unix time at which the timetable's clock reads 0."""
    whole, micro = divmod(round(at * 1e6), 1_000_000)
    timestamp.seconds, timestamp.nanos = int(origin) + whole, micro * 1000


def add_steps(steps: Iterable[Step], into: RepeatedCompositeFieldContainer[pb.Step], origin: float | None) -> None:
    for given in steps:
        step = into.add()
        step.action, step.part, step.at = _ACTIONS[given.action], given.part, given.at
        if given.wait:
            step.wait = given.wait
        if given.speed is not None:
            step.speed = given.speed
        if given.reserved is not None:
            step.reserved = given.reserved
        if given.from_stand:
            step.from_stand = True
        if origin is not None:
            stamp(step.at_time, origin, given.at)
        if (position := given.switch_position) is not None:
            lie = step.switch_position
            lie.a_side, lie.b_side, lie.straight = position
        if (cleared := given.cleared) is not None:
            step.cleared = cleared
            if origin is not None:
                stamp(step.cleared_time, origin, cleared)


def encode_plan(plan: TrainPlan, into: pb.TrainPlan, origin: float | None) -> None:
    """Fills a message in place, which is about twice as fast as building one and copying it."""
    into.train, into.state = plan.train, STATE_NUMBERS[plan.state]
    for movement in plan.movements:
        message = into.movements.add()
        message.departure, message.arrival, message.late = movement.departure, movement.arrival, movement.late
        message.origin, message.goal = movement.origin, movement.goal
        if movement.published_goal is not None:
            message.published_goal = movement.published_goal
        message.service, message.empty = movement.service, movement.empty
        if movement.wrong_line:
            message.wrong_line.extend(movement.wrong_line)
        add_steps(movement.steps, message.steps, origin)
        if origin is not None:
            stamp(message.departure_time, origin, movement.departure)
            stamp(message.arrival_time, origin, movement.arrival)
    add_steps(plan.unfinished, into.unfinished, origin)


def _decode_position(step: pb.Step) -> SwitchPosition | None:
    if not step.HasField("switch_position"):
        return None
    position = step.switch_position
    return SwitchPosition(position.a_side, position.b_side, position.straight)


def decode_steps(steps: Iterable[pb.Step]) -> tuple[Step, ...]:
    if not all(1 <= step.action <= len(ACTIONS) for step in steps):
        raise InputError("a step has no action")
    return tuple(
        Step(
            ACTIONS[step.action - 1],
            step.part,
            step.at,
            step.wait,
            speed=optional(step, "speed"),
            reserved=optional(step, "reserved"),
            from_stand=step.from_stand,
            switch_position=_decode_position(step),
            cleared=optional(step, "cleared"),
        )
        for step in steps
    )


def decode_plan(message: pb.TrainPlan) -> TrainPlan:
    movements = (
        MovementPlan(
            m.departure,
            m.arrival,
            m.late,
            m.goal,
            decode_steps(m.steps),
            origin=m.origin,
            published_goal=optional(m, "published_goal"),
            wrong_line=tuple(m.wrong_line),
            service=m.service,
            empty=m.empty,
        )
        for m in message.movements
    )
    state = TRAIN_STATES[message.state - 1] if 1 <= message.state <= len(TRAIN_STATES) else "planned"
    return TrainPlan(message.train, tuple(movements), state, decode_steps(message.unfinished))


def encode_conflict(c: Conflict) -> pb.Conflict:
    return pb.Conflict(train=c.train, part=c.part, start=c.start, end=c.end, rule=c.rule, other=c.other)


def decode_conflict(c: pb.Conflict) -> Conflict:
    return Conflict(c.train, c.part, c.start, c.end, c.rule, optional(c, "other"))


def encode_visit(visit: Visit) -> pb.Visit:
    return pb.Visit(train=visit.train, part=visit.part, start=visit.start, end=visit.end, reserved=visit.reserved)


def decode_visit(visit: pb.Visit) -> Visit:
    return Visit(visit.train, visit.part, visit.start, visit.end, optional(visit, "reserved"))
