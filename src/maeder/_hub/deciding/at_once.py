"""The usual delay, which changes one train and nothing else. Its plan is looked up and checked, and never tried out.

It gives just what the steps in `decide` would, and leaves to them every report for which that is not plain.
"""

from functools import partial
from typing import NamedTuple

from maeder import _core
from maeder._hub.deciding.in_conflict import is_head_on, is_with_what_stays, setting_out
from maeder._hub.knowledge.clock import DAWN_OF_TIME, LONGEST_LEAD, NEVER
from maeder._hub.queries.conflicts import conflicts_ahead
from maeder._hub.reports import Ready
from maeder._hub.state.entry import Entry
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.record import Record
from maeder._model.answers import Decision
from maeder._model.clock import seconds
from maeder._model.policy import Policy


class _Listed(NamedTuple):
    """What the conflicts that are listed mean for a report on another train."""

    due: int
    """From this time on, one of them must be acted on."""
    departures: list[tuple[int, int, int]]
    """Each movement that leads into one, by time: when it begins, its train and its first step."""


def at_once(state: HubState, report: Ready, policy: Policy, use_tables: bool) -> tuple[Decision, Entry] | None:
    number, movement, ready, observed = report.train, report.movement, report.at, report.observed
    traffic, was, clock = state.traffic, state.records[number], state.clock
    if policy == "least-delay" or not _is_undisturbed(state, number, was):
        return None
    steps, due_out = was.plan.first_step(movement), was.plan.departure(movement)
    if observed is None:
        now, cut = min(ready, due_out), _core.Cut(steps, movement, NEVER)
    elif (
        max(clock.now, was.last_heard() + 1) <= observed <= due_out
        and traffic.cut_at(number, observed).steps <= steps
        and not traffic.awaited_positions(clock.now, observed)
    ):
        now, cut, clock = observed, _core.Cut(steps, movement, observed), clock.after(observed)
    else:
        return None
    past = min(now, clock.now)
    revision = state.checker.revision(since := min(past, clock.now - LONGEST_LEAD))
    if revision[1] and not _stay_listed(state, report, since, now, clock.now):
        return None
    known = was.known.after(report, state.timetabled[number])
    found = traffic.answer(number, cut, known.ready, past, state.tables if use_tables else None)
    if (plan := found.plan) is None:
        return None
    record = Record(known, *was[1:]).with_plan(plan, cut)
    # A report without a time is taken to have come before any listed conflict.
    if state.conflicts(number, record) or _may_free_others(state, policy, number, record, past if revision[1] else now):
        return None
    decision = Decision(
        "unchanged" if plan == was.plan else "rerouted",
        state.version,
        None,
        state.names.all[number],
        movement,
        seconds(ready),
        "table" if found.from_table else "search",
        (state.describe(number, record),),
        conflicts=conflicts_ahead(state) if revision[1] else (),
        new_route=bool(was.plan.routes_given_up_for(plan)),
        part=None if report.track is None else state.index.parts.all[report.track],
    )
    return decision, Entry(
        {number: record}, clock=clock, about=(number,), reports=(report,), is_looked_up=found.from_table
    )


def _is_undisturbed(state: HubState, number: int, record: Record) -> bool:
    """Whether nothing is known of the train but ready times, and no other train's plan hangs on its own."""
    return record.state == "planned" and not (
        record.halt.steps
        or record.settled
        or record.known.cancellations
        or state.overdue
        or state.closures.restrictions
        or (state.links.followers and (state.links.couplings or state.traffic.dependencies(number)))
    )


def _stay_listed(state: HubState, report: Ready, since: int, now: int, heard: int) -> bool:
    """Whether every conflict is another train's plan that runs into something, and that train has not set out."""
    is_timed, checker = report.observed is not None, state.checker
    revision = checker.revision(state.clock.now)
    if checker.revision(since) != revision or state.conflicts(report.train, state.records[report.train]):
        return False
    listed = state.by_conflicts.get(revision, is_timed, partial(_listed, state, is_timed))
    if max(now, heard, DAWN_OF_TIME) >= listed.due:
        return False
    for at, number, first in listed.departures:
        if at > heard + LONGEST_LEAD:
            break
        if at < heard or state.traffic.cut_at(number, heard).steps > first:
            return False
    return True


def _listed(state: HubState, is_timed: bool) -> _Listed:
    due, departures = _core.FOREVER, set()
    for each in *state.checker.ahead(state.clock.now), *state.checker.collisions(state.clock.now):
        plan, other = state.records[each.train].plan, each.other
        stands = is_with_what_stays(state, each)
        first = setting_out(plan, each)
        if not stands or each.train in state.stranded or first == plan.step_count or each.move <= first:
            return _Listed(NEVER, [])
        departures.add((plan.step_time(first), each.train, first))
        if other is not None and is_head_on(state, each, other, is_timed):
            horizon = each.own[0] - _core.HORIZON
            due = min(due, horizon if horizon > each.theirs[0] else NEVER)
    return _Listed(due, sorted(departures))


def _may_free_others(state: HubState, policy: Policy, number: int, record: Record, now: int) -> bool:
    if not state.stranded:
        return False
    if policy != "late-train":  # others may make way for them, which only the solver can tell
        return True
    with state.trial():
        state.set_record(number, record)
        now = max(now, DAWN_OF_TIME)
        return bool(
            state.traffic.might_go_on({each: state.records[each].end(now) for each in state.stranded}, now, set())
        )
