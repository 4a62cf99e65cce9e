"""Recovers from a report whose time was on the hub's clock, but hours ahead of the truth."""

from maeder._hub.deciding.draft import Draft
from maeder._hub.state.clock import LONGEST_IN_TRANSIT, NEVER
from maeder._hub.state.record import NO_HALT, Record, planned_starts
from maeder._model.clock import microseconds
from maeder._model.event import Event

_LONG_AFTER_READY = microseconds(45 * 60)
_LONG_AFTER_DUE = microseconds(6 * 3600)
_CLOCKS_DIFFER_BY = microseconds(60)


def forget_wrong_times(draft: Draft, number: int | None, event: Event) -> None:
    """Such a time would outdate every honest report on its train, and keep others waiting until then."""
    state = draft.state
    if state.clock.now - draft.now > LONGEST_IN_TRANSIT:
        for other, record in enumerate(state.records):
            plan = record.plan
            is_put_off = (
                plan != state.published[other]
                and plan.step_count
                and plan.step_time(plan.step_count - 1) >= state.clock.now
            )
            if is_put_off and record.state == "planned" and record.last_heard() <= draft.now:
                draft.questions[other] = draft.cut(other)
    if number is None or draft.observed is None:
        return
    record = state.records[number]
    if _is_further_on(draft, number, event):
        _forget_after(draft, number, draft.observed)
    elif record.last_heard() - draft.now > LONGEST_IN_TRANSIT and _has_unlikely_time(draft, number, record):
        _forget_after(draft, number, draft.now + LONGEST_IN_TRANSIT)


def _has_unlikely_time(draft: Draft, number: int, record: Record) -> bool:
    """Whether a report on a movement is stamped long after there was anything to report."""
    due = [arrival.at for arrival in draft.state.published[number].arrivals]
    last = len(due) - 1
    stamps = [
        *enumerate(record.observed),
        (min(record.halt.movements, last), record.halted_at),
        (min(record.plan.movements_within(max(record.seen - 1, 0)), last), record.seen_at()),
        *((last, each.observed) for each in record.cancellations),
    ]
    return any(
        at > draft.now and at > min(max(due[k], record.earliest[k]) + _LONG_AFTER_READY, due[k] + _LONG_AFTER_DUE)
        for k, at in stamps
    )


def _is_further_on(draft: Draft, number: int, event: Event) -> bool:
    """Whether a position puts a train further along its route than it is said to have been a good while later."""
    state, record, part = draft.state, draft.state.records[number], getattr(event, "part", None)
    if part is None or draft.observed is None or record.seen_at() - draft.observed <= _CLOCKS_DIFFER_BY:
        return False
    steps, published = [step.part for step in record.plan.steps], state.published[number]
    movement = min(record.plan.movements_within(record.seen - 1), published.movement_count - 1)
    is_ahead = (part := state.index.parts.number(part)) in steps[record.seen :] and part not in steps[: record.seen]
    return is_ahead and draft.observed >= published.departure(movement) - _CLOCKS_DIFFER_BY


def _forget_after(draft: Draft, number: int, time: int) -> None:
    record, planned = draft.record(number), planned_starts(draft.state.trains[number])
    if record.state == "gone":
        return
    wrong = [at > time for at in record.observed]
    past = sum(step.at <= draft.now and step.at <= time for step in record.plan.steps)
    record = record._replace(
        earliest=[planned[k] if wrong[k] else at for k, at in enumerate(record.earliest)],
        observed=[NEVER if wrong[k] else at for k, at in enumerate(record.observed)],
        seen=min(record.seen, past),
        facts=min(record.facts, past),
        cancellations=tuple(
            each._replace(observed=NEVER) if each.observed > time else each for each in record.cancellations
        ),
    )
    if record.halted_at > time or record.halt.steps > past:
        record = record._replace(halt=NO_HALT, halted_at=NEVER)
    draft.put(number, record)
    draft.questions[number] = draft.cut(number)
