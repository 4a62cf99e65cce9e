"""Stops a moving train at a signal that it was to run past."""

from maeder._hub.draft import Draft
from maeder._hub.state import NEVER
from maeder._model.stock import has_inertia


def stop_after(draft: Draft, number: int, step: int) -> None:
    """Ends the train's run on the track that this step enters. What it does until then can no longer be avoided."""
    plan = draft.state.traffic.stopping_after(number, step)
    draft.put(number, draft.state.records[number]._replace(plan=plan, facts=step + 1))
    draft.lay()
    draft.braked.append(number)


def stop_before(draft: Draft, number: int, step: int, now: int | None) -> bool:
    """At the last signal of the run before this step. With `now`, only where it can still brake for that signal."""
    signal = draft.state.traffic.last_signal_before(number, step, NEVER if now is None else now)
    if signal is not None:
        stop_after(draft, number, signal)
    return signal is not None


def stop_short_of_conflict(draft: Draft, number: int, now: int, has_priority: bool = False) -> bool:
    """For a train that is on a run at `now`, if the rest of that run is no longer safe. Returns whether it stops.

    With priority, it stops only for what cannot make way: a closure, or a train that is there or can no longer stop.
    """
    state = draft.state
    record = state.records[number]
    if record.state == "gone" or not has_inertia(state.trains[number]):
        return False
    unsafe = {
        (c.part, c.own[0])
        for c in state.conflicts(number, record)
        if not has_priority or c.other is None or c.their_entry <= state.traffic.cut_at(c.other, now).steps
    }
    run = record.plan.steps[: state.traffic.cut_at(number, now).steps]
    first = next((n for n, step in enumerate(run) if step.at >= now and (step.part, step.at) in unsafe), None)
    return first is not None and stop_before(draft, number, first, now)
