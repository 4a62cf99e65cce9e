"""Who waits for whom."""

from maeder import _core
from maeder._hub.dispatching import present_for
from maeder._hub.draft import Draft
from maeder._model.answers import Decision, Wait
from maeder._model.clock import seconds


def explain_waits(draft: Draft, decision: Decision) -> None:
    """Adds who waits for whom in the decision's plans."""
    state = draft.state
    waiting = [plan for plan in decision.plans if any(step.wait for m in plan.movements for step in m.steps)]
    if not waiting:
        return
    draft.lay()
    trains, parts = state.names.all, state.index.parts.all
    decision.waits = tuple(
        Wait(
            plan.train,
            wait.movement,
            None if wait.place is None else parts[wait.place],
            seconds(wait.start),
            seconds(wait.duration),
            None if wait.other is None else trains[wait.other],
            parts[wait.part],
        )
        for plan in waiting
        for wait in _core.explain_waits(state.traffic, state.names.exact[plan.train], present_for(draft))
    )
