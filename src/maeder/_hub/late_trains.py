"""Replans a train that is ready late at a stop, or stands on the way."""

from maeder import _core
from maeder._hub.draft import Draft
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
    knock_on: bool | None,
    is_there: bool = False,
) -> Decision:
    """`is_there`: the report says that the train has reached the movement's origin."""
    state = draft.state
    record = state.records[number]
    halt, plan = record.halt, record.plan
    if reason := why_not_made(record, movement):
        decision = ignored(state, number, reason)
    elif observed is not None and observed < record.observed[movement]:
        decision = ignored(state, number, OUTDATED)
    elif observed == record.observed[movement] and record.earliest[movement] in (ready, max(ready, observed)):
        decision = ignored(state, number, "duplicate: this report has already taken effect")
    elif halt.steps and movement < halt.movements:
        decision = ignored(state, number, "outdated: the train has since reported from further on")
    elif record.halted_in(movement):
        # It has left its origin, so it can only be ready where it stands.
        decision = stand_until(draft, number, halt.steps, movement, ready, observed, knock_on)
    else:
        planned_up_to = plan.movement_count
        due_out = plan.departure(movement) if movement < planned_up_to else None
        now = draft.now = min(ready, ready if due_out is None else due_out) if observed is None else observed
        earliest = record.earliest.copy()
        # Unless it has left, it was still there when observed, whatever a report on an earlier movement may say.
        earliest[movement] = ready if due_out is not None and ready <= due_out < now else max(ready, now)
        if is_there and (steps := plan.first_step(movement)):
            halt = _core.Cut(steps, movement, plan.arrivals[movement - 1].at)
        known = record.observed_with(movement, observed)
        record = Record(plan, earliest, known, halt, record.state, record.cancelled_from)
        not_before = NEVER if observed is None else observed
        if movement > planned_up_to:
            answer = state.traffic.replan(number, standing_cut(record, not_before), earliest)
        else:
            tables = state.tables if draft.use_tables else None
            answer = state.traffic.report(number, movement, earliest, not_before, tables)
        decision = take_answer(draft, number, record, answer, knock_on)
    decision.movement, decision.ready = movement, ready / 1e6
    return decision


def why_not_made(record: Record, movement: int) -> str | None:
    if record.state == "gone":
        return "the train is gone"
    return None if record.makes(movement) else "the train is cancelled"


def stand_until(
    draft: Draft, number: int, steps: int, movement: int, until: int, observed: int | None, knock_on: bool | None
) -> Decision:
    record = draft.state.records[number]
    due_out = record.plan.steps[steps].at if steps < record.plan.step_count else until
    draft.now = min(due_out, until) if observed is None else observed
    halt = _core.Cut(steps, movement, max(until, draft.now))
    record = record._replace(observed=record.observed_with(movement, observed), halt=halt)
    # Able to go in time, and told after it was due out: it has gone on as planned.
    gone_on = until <= due_out < draft.now and record.state != "stranded"
    cut = draft.state.traffic.cut_at(number, draft.now) if gone_on else halt
    return take_answer(draft, number, record, draft.state.traffic.replan(number, cut, record.earliest), knock_on)
