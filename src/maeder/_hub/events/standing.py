"""What delays and halts both say: that a train stands somewhere until some time."""

from maeder import _core
from maeder._hub.deciding.draft import Draft
from maeder._hub.events.reports import OUTDATED, about, assume_time, ignored, why_not_made
from maeder._hub.state.clock import NEVER
from maeder._hub.state.record import Record
from maeder._model.answers import Decision
from maeder._model.clock import seconds


def ready_at(draft: Draft, number: int, movement: int, ready: int, is_there: bool = False) -> Decision:
    """`is_there`: the report says that the train has reached the movement's origin."""
    record, observed = draft.record(number), draft.observed
    too_late = why_not_made(record, movement) or _has_left(record, movement, observed)
    if observed is not None and observed < record.observed[movement]:
        decision = ignored(draft, number, OUTDATED)
    elif observed == record.observed[movement] and ready == record.own_ready(movement):
        decision = ignored(draft, number, "duplicate: this report has already taken effect")
    elif too_late and (observed is None or (record.makes(movement) and min(observed + 1, ready) > record.last_heard())):
        decision = ignored(draft, number, too_late)
    else:
        # The hub keeps even a ready time that comes too late to matter, so that the order of reports does not.
        decision = about(draft, number, reason=too_late)
        record = record.with_ready(movement, ready, observed)
        if too_late or record.halted_in(movement):
            has_begun = (
                movement <= record.plan.movement_count and record.plan.first_step(movement) < record.plan.step_count
            )
            record = (
                record._replace(facts=max(record.facts, record.plan.first_step(movement) + 1)) if has_begun else record
            )
        draft.put(number, record)
        if not too_late and record.halted_in(movement):
            # It has left its origin, so it can only be ready where it stands.
            stands_until(draft, number, record.halt.steps, movement, ready)
        elif not too_late:
            _is_at_origin(draft, number, movement, ready, is_there)
    decision.movement, decision.ready = movement, seconds(ready)
    return decision


def _has_left(record: Record, movement: int, observed: int | None) -> str:
    halted = record.halted_in(movement)
    stands_on_the_way = (
        halted and record.halt.steps >= record.seen and (observed is None or observed >= record.halted_at)
    )
    has_left = halted or record.seen_leaving(movement) or (record.halt.steps > 0 and movement < record.halt.movements)
    return "outdated: the train has since reported from further on" if has_left and not stands_on_the_way else ""


def _is_at_origin(draft: Draft, number: int, movement: int, ready: int, is_there: bool) -> None:
    record = draft.record(number)
    plan = record.plan
    due_out = plan.departure(movement) if movement < plan.movement_count else ready
    assume_time(draft, min(ready, due_out))
    if movement > plan.movement_count:
        draft.asked = number, record.end(draft.past)
        return
    steps = plan.first_step(movement)
    if is_there and steps:
        arrival = plan.arrivals[movement - 1].at
        _note_halt(draft, number, _core.Cut(steps, movement, arrival))
    _goes_on_at(
        draft, number, _core.Cut(steps, movement, NEVER if draft.observed is None else draft.now), due_out, ready
    )


def stands_until(draft: Draft, number: int, steps: int, movement: int, until: int) -> None:
    """The train stands on its way, after so many steps."""
    plan = draft.record(number).plan
    ran_through = steps > 0 and plan.steps[steps - 1].passes
    due_out = plan.step_time(steps) if steps < plan.step_count else until
    assume_time(draft, plan.step_time(steps - 1) if ran_through else min(due_out, until))
    _note_halt(draft, number, _core.Cut(steps, movement, until))
    if ran_through:
        draft.lay()
        plan = draft.state.traffic.standing_until(number, steps, plan.step_time(steps - 1))
        # The track may have no signal, and the checker must take the stop as given.
        draft.put(number, draft.record(number)._replace(plan=plan, facts=_facts_until(draft, number, steps)))
        draft.lay()
        draft.has_happened, due_out = True, plan.step_time(steps) if steps < plan.step_count else until
    _goes_on_at(draft, number, _core.Cut(steps, movement, max(until, draft.now)), due_out, until)


def _facts_until(draft: Draft, number: int, steps: int) -> int:
    """A train that has strayed out of the hub cannot be planned back, so its way out stays a fact."""
    record, names = draft.record(number), draft.state.index.location_names
    ends = zip(record.plan.arrivals, draft.state.trains[number].movements, strict=False)
    has_strayed = any(names[arrival.goal] not in (movement.goal, *movement.alternatives) for arrival, movement in ends)
    return max(steps, record.facts) if has_strayed else steps


def _note_halt(draft: Draft, number: int, halt: _core.Cut) -> None:
    """A halt that is reported before the train is due there fixes none of its way."""
    record = draft.record(number)
    is_there = halt.steps == 0 or record.plan.step_time(halt.steps - 1) <= draft.now
    halted_at = record.halted_at if draft.observed is None else max(record.halted_at, draft.observed)
    draft.put(number, record._replace(halt=halt, halted_at=halted_at, facts=max(record.facts, halt.steps * is_there)))


def _goes_on_at(draft: Draft, number: int, cut: _core.Cut, due_out: int, ready: int) -> None:
    """Corrects the past of a train that was due to go on from the cut at one time, and can at another."""
    traffic, now = draft.state.traffic, draft.past
    draft.asked = number, cut
    if cut.steps == draft.record(number).plan.step_count:
        return
    if ready <= due_out:
        # If it was told after it was due out, it has gone on as planned.
        if draft.observed is not None and (fixed := traffic.cut_at(number, now)).steps > cut.steps:
            draft.asked = number, draft.cut(number) if draft.has_happened else fixed
        return
    if due_out >= now:
        return
    draft.lay()
    if ready < now and draft.observed is not None:
        plan = traffic.replay_late(number, cut.steps, ready, now)
    else:
        plan = traffic.standing_until(number, cut.steps, ready)
    record = draft.record(number)
    draft.put(number, record._replace(plan=plan, facts=_facts_until(draft, number, min(record.facts, cut.steps))))
    draft.lay()
    if plan.step_time(cut.steps) < now and draft.observed is not None:
        draft.asked, draft.has_happened = (number, draft.cut(number)), True
