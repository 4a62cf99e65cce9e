"""Keeps what a train has driven as it was. A step's speed is worked out from the limits that the train has now."""

from dataclasses import replace

from maeder._model.plans import Step, TrainPlan


def driven_by(plan: TrainPlan, now: float) -> tuple[Step, ...]:
    """A part that the train has yet to clear is cleared at the new speed, so that time is not kept."""
    steps = (*(step for movement in plan.movements for step in movement.steps), *plan.unfinished)
    return tuple(
        step if step.cleared is None or step.cleared < now else replace(step, cleared=None)
        for step in steps
        if step.at < now
    )


def as_driven(plan: TrainPlan, driven: tuple[Step, ...]) -> TrainPlan:
    """A step that a later report has moved is no longer the one that was driven."""
    known = {(step.action, step.part, step.at): step for step in driven}

    def kept(step: Step) -> Step:
        was = known.get((step.action, step.part, step.at), step)
        cleared = step.cleared if was.cleared is None or step.cleared is None else was.cleared
        return replace(step, speed=was.speed, reserved=was.reserved, cleared=cleared)

    movements = (replace(movement, steps=tuple(map(kept, movement.steps))) for movement in plan.movements)
    return replace(plan, movements=tuple(movements), unfinished=tuple(map(kept, plan.unfinished)))
