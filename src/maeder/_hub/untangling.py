"""What `late-train` and `knock-on` do about trains that a timed event has left in each other's way."""

from maeder import _core
from maeder._hub.dispatching import EFFORT, NOTHING_FREED, conclude, present_for, take_dispatch
from maeder._hub.draft import Draft
from maeder._hub.holding_back import catch_up
from maeder._hub.replanning import replan_each, standing_cut
from maeder._model.answers import Decision


def break_deadlocks(draft: Draft, decision: Decision) -> None:
    """Stranded trains that wait for each other are planned together, and no other changes."""
    state = draft.state
    stuck = sorted(state.stranded & state.obstructing)
    if len(stuck) < 2 or (decision.status == "unchanged" and not draft.replanned()):
        return
    draft.lay()
    now = present_for(draft)
    if draft.now is not None and now > draft.now:  # the event was overtaken, and more trains have come to wait since
        catch_up(draft, now)
        stuck = sorted(state.stranded & state.obstructing)
    cuts = {number: standing_cut(state.records[number], now) for number in sorted(state.stranded)}
    situation = _core.Situation(now, cuts, {}, stuck, NOTHING_FREED, cause_gone=False, only_these=True)
    if (found := _core.least_delay(state.traffic, situation, EFFORT)).plans:
        take_dispatch(draft, decision, found)
        conclude(draft, decision, now)


def replan_behind_held_trains(draft: Draft, decision: Decision) -> None:
    """A plan made early in the decision may run into a train that was held back since."""
    state = draft.state
    if not state.obstructing:
        return
    draft.lay()

    def is_blocked(number: int) -> bool:
        record = state.records[number]
        first_new = record.plan.steps_in_common(draft.committed(number).plan)
        return any(
            conflict.other in state.obstructing and first_new <= conflict.ended_by_step < record.plan.step_count
            for conflict in state.conflicts(number, record)
        )

    now = present_for(draft)
    if blocked := [number for number in draft.replanned() if is_blocked(number)]:
        replan_each(draft, blocked, now)
        decision.source = "search"
        if state.names.exact.get(decision.train or "") in state.stranded:
            conclude(draft, decision, now)
