"""Decides a cancellation, and the removal of a train from its track."""

from maeder import _core
from maeder._hub.delays import ignored, observed_at, require_movement
from maeder._hub.draft import Draft
from maeder._hub.replanning import first_step, withdrawn
from maeder._hub.state import Record
from maeder._model.answers import Decision
from maeder._model.events import Cancel, Gone
from maeder._model.plans import ACTIONS


def _known_at(draft: Draft, number: int, event: Cancel | Gone) -> int:
    """Without a time of its own, the event is as new as the train's last report."""
    state = draft.state
    draft.now = observed_at(state, event.observed_at, state.trains[number].movements[-1].start)
    return max(state.records[number].observed) if draft.now is None else draft.now


def _cut(draft: Draft, number: int, record: Record, now: int) -> _core.Cut:
    if record.state == "planned":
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
    cut = state.traffic.cut_at(number, now) if event.movement is not None else _cut(draft, number, record, now)
    if event.movement is not None and event.movement > cut.movements:
        kept = min(event.movement, record.plan.movement_count)
        steps = first_step(record.plan, kept) if kept == event.movement else record.plan.step_count
        cut = _core.Cut(steps, kept, now)
    if cut.movements == len(record.earliest):
        return ignored(state, number, "the train has no movement left to cancel")
    if record.state == "cancelled" and cut.steps == record.plan.step_count:
        return ignored(state, number, "the train is cancelled")
    known = record.observed.copy()
    known[cut.movements] = max(known[cut.movements], now)
    draft.put(number, withdrawn(record, cut)._replace(observed=known, state="cancelled"))
    return Decision("cancelled", state.version, train=state.names.all[number], movement=cut.movements)


def decide_gone(draft: Draft, event: Gone) -> Decision:
    state = draft.state
    number = state.names.number(event.train)
    record = state.records[number]
    now = _known_at(draft, number, event)
    if record.state == "gone":
        return ignored(state, number, "the train is gone")
    if draft.now is None and record.state == "planned":  # with no time given, it goes once its day is done
        now = max(now, record.plan.arrivals[-3] + 1)
    plan = record.plan.before(_cut(draft, number, record, now))
    if (free_at := state.traffic.free_at(number, plan)) is not None:
        part, _ = state.traffic.visits(number, plan)[-1]
        at = max([now, free_at, *plan.arrivals[-3:-2]])
        if at == -_core.FOREVER:
            at = record.earliest[0]
        plan = _core.Plan([*plan.steps, at, part, ACTIONS.index("gone")], plan.arrivals)
    draft.put(number, Record(plan, record.earliest, record.observed, state="gone"))
    return Decision("gone", state.version, train=state.names.all[number])
