"""A hub's trains, one line for each, and the filters that pick them."""

import math
from collections.abc import Iterator

from maeder._cli.output import columns
from maeder._model.answers import HubView
from maeder._model.clock import format_duration, format_time, parse_duration, parse_time
from maeder._model.errors import InputError
from maeder._model.names import Names
from maeder._model.plans import TrainPlan


def _lateness(plan: TrainPlan) -> float:
    return max((movement.late for movement in plan.movements), default=0.0)


def picked(view: HubView, since: str | None, until: str | None, track: str | None, late: str | None) -> set[str]:
    """The names of the trains that pass every filter given. A stranded train counts as late by any amount."""
    least = -math.inf if late is None else parse_duration(late)
    names = {plan.train for plan in view.plans if plan.state == "stranded" or _lateness(plan) >= least}
    if since is None and until is None and track is None:
        return names
    calendar = view.timetable.calendar
    # A clock time lies on the earliest day that the hub still holds.
    starts = [train.movements[-1].start for train in view.timetable.trains]
    near = (min(starts) + min(max(starts), min(starts) + 86_400)) / 2 if starts else None
    start = -math.inf if since is None else parse_time(since, calendar, near)
    end = math.inf if until is None else parse_time(until, calendar, near)
    if start > end:
        raise InputError(f"--since {since} is later than --until {until}")
    parts = Names("part", (part.name for part in view.layout.parts))
    part = None if track is None else parts.exact_name(track)
    return names & {v.train for v in view.visits if part in (None, v.part) and v.start <= end and v.end >= start}


def overview_lines(view: HubView) -> Iterator[str]:
    calendar, trains = view.timetable.calendar, {train.name: train for train in view.timetable.trains}
    rows = []
    for plan in view.plans:
        first, movements, late = trains[plan.train].movements[0], plan.movements, _lateness(plan)
        leaves = format_time(movements[0].departure, calendar) if movements else ""
        ends = format_time(movements[-1].arrival, calendar) if movements else ""
        way = " > ".join([first.origin, *(movement.goal for movement in movements)])
        rows.append([plan.train, leaves, ends, format_duration(late) if late >= 1 else "", plan.state, way])
    yield from columns(["train", "starts", "ends", "late", "state", "way"], rows)
