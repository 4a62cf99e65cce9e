"""Where a plan puts a train, worked out from its public steps and the layout alone."""

from dataclasses import dataclass
from itertools import pairwise
from math import inf


@dataclass(eq=False)
class Stay:
    """The front comes onto the part at `start` and goes on at `leaves`. The rear has cleared it at `end`."""

    train: str
    part: str
    start: float
    leaves: float = inf
    end: float = inf
    came_from: str = ""
    goes_to: str = ""


def steps_of(plan):
    return [*(step for movement in plan.movements for step in movement.steps), *plan.unfinished]


def entries_of(plan):
    return [step for step in steps_of(plan) if step.action == "enter"]


def track_of(location):
    return location[:-1].removesuffix(":")


def real_name(part):
    """The station's only berths, lead-ins and joints are named after their platform."""
    return part.partition(" ")[0]


def stays_of(plan):
    stays = []
    for step in steps_of(plan):
        if step.action == "enter":
            end = inf if step.cleared is None else step.cleared
            stays.append(Stay(plan.train, step.part, step.at, end=end))
        elif step.action == "exit" and stays:
            stays[-1].leaves = step.at
        elif step.action == "gone":
            for stay in stays:
                stay.end = min(stay.end, step.at)
    for stay, following in pairwise(stays):
        stay.leaves, stay.goes_to, following.came_from = following.start, following.part, stay.part
    return stays


def first_stay(plan, part, since, length, parts):
    """Of a unit that begins in the hub. Its rear is still there when its front has gone less than its length."""
    ahead, gone = entries_of(plan), [step.at for step in steps_of(plan) if step.action == "gone"]
    if not ahead:
        return Stay(plan.train, part, since, end=min(gone, default=inf))
    stay, distance = Stay(plan.train, part, since, ahead[0].at, goes_to=ahead[0].part), 0
    for step in ahead:
        if distance < length:
            stay.end = step.at
        distance += parts[step.part].length
    return stay


def jumps_in(plan, origin, parts):
    """In words, each step that does not follow from the one before. `origin` is None for a train from outside."""
    here, before, is_over = origin, -inf, False
    for step in steps_of(plan):
        part = parts[step.part]
        if is_over or step.at < before:
            yield f"it is on {step.part} at {step.at:.0f}, after its later steps"
        elif step.action != "enter":
            if step.part != here:
                yield f"it is to {step.action} on {step.part}, but stands on {here}"
        elif here is None:
            if part.a_side and part.b_side:
                yield f"it appears on {step.part}"
        elif here not in (*part.a_side, *part.b_side):
            yield f"it jumps from {here} to {step.part}"
        here, before, is_over = step.part, step.at, step.action in ("exit", "gone")
