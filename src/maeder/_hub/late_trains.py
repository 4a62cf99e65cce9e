"""Replans a train that is ready late at a stop, or stands on the way."""

from maeder import _core
from maeder._hub.draft import Draft
from maeder._hub.facts import accept
from maeder._hub.holding_back import Spared, catch_up
from maeder._hub.replanning import standing_cut, take_answer
from maeder._hub.reports import OUTDATED, ignored
from maeder._hub.state import NEVER, Record
from maeder._model.answers import Decision


def ready_at(
    draft: Draft,
    number: int,
    movement: int,
    ready: int,
    observed: int | None,
    is_there: bool = False,
) -> Decision:
    """`is_there`: the report says that the train has reached the movement's origin."""
    state = draft.state
    if reason := _why_ignored(state.records[number], movement, ready, observed):
        decision = ignored(draft, number, reason)
    else:
        catch_up(draft, observed, _spared(state.records[number], number, movement, ready, observed, is_there))
        record = state.records[number]
        if record.halted_in(movement):
            # It has left its origin, so it can only be ready where it stands.
            decision = stand_until(draft, number, record.halt.steps, movement, ready, observed)
        else:
            decision = _leave_origin(draft, number, movement, ready, observed, is_there)
    decision.movement, decision.ready = movement, ready / 1e6
    return decision


def _why_ignored(record: Record, movement: int, ready: int, observed: int | None) -> str | None:
    if reason := why_not_made(record, movement):
        return reason
    if observed is not None and observed < record.observed[movement]:
        return OUTDATED
    if observed == record.observed[movement] and record.earliest[movement] in (ready, max(ready, observed)):
        return "duplicate: this report has already taken effect"
    stands_on_the_way = record.halted_in(movement) and record.halt.steps >= record.seen
    if (record.halt.steps and movement < record.halt.movements) or (
        record.seen_leaving(movement) and not stands_on_the_way
    ):
        return "outdated: the train has since reported from further on"
    return None


def _spared(
    record: Record, number: int, movement: int, ready: int, observed: int | None, is_there: bool
) -> Spared | None:
    """Unless the report leaves the train to run as planned, it says itself what became of this movement."""
    plan = record.plan
    if observed is None or movement > plan.movement_count:
        return None
    if movement < plan.movement_count and ready <= plan.departure(movement) < observed:
        return Spared(number) if is_there else None
    return Spared(number, 0 if is_there else plan.first_step(movement))


def _leave_origin(
    draft: Draft, number: int, movement: int, ready: int, observed: int | None, is_there: bool
) -> Decision:
    state = draft.state
    record = state.records[number]
    halt, plan = record.halt, record.plan
    due_out = plan.departure(movement) if movement < plan.movement_count else None
    now = draft.now = min(ready, ready if due_out is None else due_out) if observed is None else observed
    if is_there and (steps := plan.first_step(movement)):
        halt = _core.Cut(steps, movement, plan.arrivals[movement - 1].at)
    earliest = record.earliest.copy()
    record = record.with_report(earliest, record.observed_with(movement, observed), halt)
    left_late = None
    if due_out is not None and due_out < ready < now:
        left_late = _as_it_ran(draft, number, record, plan.first_step(movement), ready, now)
    # Unless it has left, it was still there when observed, whatever a report on an earlier movement may say.
    has_left = left_late is not None or (due_out is not None and ready <= due_out < now)
    earliest[movement] = ready if has_left else max(ready, now)
    if left_late is not None:
        return accept(draft, number, left_late._replace(earliest=earliest), now)
    not_before = NEVER if observed is None else observed
    if movement > plan.movement_count:
        answer = state.traffic.replan(number, standing_cut(record, not_before), earliest)
    else:
        # The tables know nothing of trains that this decision has held back.
        tables = state.tables if draft.use_tables and not draft.entry.records else None
        answer = state.traffic.report(number, movement, earliest, not_before, tables)
    return take_answer(draft, number, record, answer)


def _as_it_ran(draft: Draft, number: int, record: Record, step: int, ready: int, now: int) -> Record | None:
    """The record after a late start in the past. None if it is still there, as its way has not been clear."""
    if step == record.plan.step_count:
        return None
    plan = draft.state.traffic.replay_late(number, step, ready, now)
    return record._replace(plan=plan, facts=min(record.facts, step)) if plan.step_time(step) < now else None


def why_not_made(record: Record, movement: int) -> str | None:
    if record.state == "gone":
        return "the train is gone"
    return None if record.makes(movement) else "the train is cancelled"


def stand_until(draft: Draft, number: int, steps: int, movement: int, until: int, observed: int | None) -> Decision:
    record = draft.state.records[number]
    due_out = record.plan.steps[steps].at if steps < record.plan.step_count else until
    draft.now = min(due_out, until) if observed is None else observed
    halt = _core.Cut(steps, movement, max(until, draft.now))
    record = record._replace(observed=record.observed_with(movement, observed), halt=halt)
    if due_out < until < draft.now and (ran := _as_it_ran(draft, number, record, steps, until, draft.now)):
        return accept(draft, number, ran, draft.now)
    # Able to go in time, and told after it was due out: it has gone on as planned.
    gone_on = until <= due_out < draft.now and record.state != "stranded"
    cut = draft.state.traffic.cut_at(number, draft.now) if gone_on else halt
    return take_answer(draft, number, record, draft.state.traffic.replan(number, cut, record.earliest))
