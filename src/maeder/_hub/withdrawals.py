"""Decides a cancellation, and the removal of a train from its track."""

from maeder import _core
from maeder._hub.delays import OUTDATED, ignored, observed_at, require_movement
from maeder._hub.draft import Draft
from maeder._hub.replanning import withdrawn
from maeder._hub.state import NEVER, Record, first_step
from maeder._model.answers import Decision
from maeder._model.clock import microseconds
from maeder._model.events import Cancel, Gone
from maeder._model.plans import ACTIONS


def _known_at(draft: Draft, number: int, event: Cancel | Gone) -> int:
    """Never before the train's last report. An event with no time is as new as all that the hub has heard."""
    state = draft.state
    train, record = state.trains[number], state.records[number]
    draft.now = observed_at(state, event.observed_at, train.movements[-1].start)
    if draft.now is not None:
        return max(draft.now, *record.observed)
    untimed_delays = [
        ready
        for movement, ready, observed in zip(train.movements, record.earliest, record.observed, strict=True)
        if observed == NEVER and ready > microseconds(movement.start)
    ]
    return max([state.last_observed(), *untimed_delays])


def _cut(draft: Draft, number: int, now: int) -> _core.Cut:
    """With no time to go by, a train that has stopped short is taken to stand where its plan ends."""
    record = draft.state.records[number]
    if record.state == "planned" or draft.now is not None:
        return draft.state.traffic.cut_at(number, now)
    return _core.Cut(record.plan.step_count, record.plan.movement_count, now)


def decide_cancel(draft: Draft, event: Cancel) -> Decision:
    state = draft.state
    number = state.names.number(event.train)
    record = state.records[number]
    if event.movement is not None:
        require_movement(state.trains[number], event.movement)
    now = _known_at(draft, number, event)
    if record.state == "gone":
        return ignored(state, number, "the train is gone")
    cut = state.traffic.cut_at(number, now) if event.movement is not None else _cut(draft, number, now)
    first = max(cut.movements, event.movement or 0)
    if first == len(record.earliest):
        return ignored(state, number, "the train has no movement left to cancel")
    if first > record.plan.movement_count:  # it is stranded before then, and stays so
        cancelled = record
    else:
        if first > cut.movements:
            cut = _core.Cut(first_step(record.plan, first), first, now)
        cancelled = withdrawn(record, cut)._replace(state="cancelled")
    if not record.makes(first) and cancelled.plan == record.plan:
        return ignored(state, number, "the train is cancelled")
    draft.put(number, cancelled._replace(observed=record.observed_with(first, draft.now), cancelled_from=first))
    return Decision("cancelled", state.version, train=state.names.all[number], movement=first)


def decide_gone(draft: Draft, event: Gone) -> Decision:
    state = draft.state
    number = state.names.number(event.train)
    record = state.records[number]
    now = _known_at(draft, number, event)
    if record.state == "gone":
        return ignored(state, number, "the train is gone")
    if draft.now is not None and draft.now < now:
        return ignored(state, number, OUTDATED)
    if draft.now is None and record.state == "planned":  # with no time given, it goes once its day is done
        now = max(now, record.plan.arrivals[-3] + 1)
    plan = record.plan.before(_cut(draft, number, now))
    if (free_at := state.traffic.free_at(number, plan)) is not None:
        part, _ = state.traffic.visits(number, plan)[-1]
        at = max([now, free_at, *plan.arrivals[-3:-2]])
        if at == NEVER:
            at = record.earliest[0]
        plan = _core.Plan([*plan.steps, at, part, ACTIONS.index("gone")], plan.arrivals)
    known = record.observed_with(len(record.observed) - 1, draft.now)
    draft.put(number, Record(plan, record.earliest, known, state="gone", cancelled_from=plan.movement_count))
    return Decision("gone", state.version, train=state.names.all[number])
