"""Accepts what a train has done, and replans what lies ahead of it and of the trains that it is now in the way of."""

from collections.abc import Callable
from functools import partial

from maeder import _core
from maeder._hub.braking import stop_short_of_conflict
from maeder._hub.draft import Draft
from maeder._hub.holding_back import hold_back, take_as_fact
from maeder._hub.replanning import replan_each, replan_from_now
from maeder._hub.state import Record
from maeder._model.answers import Decision


def accept(draft: Draft, number: int, record: Record, now: int) -> Decision:
    """`record` has the plan as it was run until `now`. The rest of that plan need not be safe, or be there at all."""
    state = draft.state
    draft.put(number, record)
    draft.lay()
    stop_short_of_conflict(draft, number, now, has_priority=True)
    take_as_fact(draft, number, now)
    record, cut = state.records[number], state.traffic.cut_at(number, now)
    plan = record.plan
    if record.falls_short(plan):
        # The others should expect it to move on, and not to keep its track for good.
        plan = state.traffic.alone(number, cut, record.earliest) or plan
    # An older report must not take back a movement that has now begun.
    begun = plan.movements_within(max(cut.steps - 1, 0))
    observed = [max(at, now) if movement <= begun else at for movement, at in enumerate(record.observed)]
    draft.put(number, record.with_plan(plan)._replace(observed=observed))
    draft.lay()
    if record.seen > draft.committed(number).seen:
        hold_back(draft, [number], now)
        if state.records[number].plan != plan:  # a train that it held back has stopped it in turn
            cut = state.traffic.cut_at(number, now)

    def unavoidable(conflict: _core.Conflict) -> bool:
        return _is_settled(state.records[number].plan, cut.steps, conflict)

    def on_its_tracks(conflict: _core.Conflict) -> bool:
        return conflict.own_entry <= cut.steps

    _accept_moves_against(draft, number, now, on_its_tracks)
    _make_way(draft, number, now, unavoidable)
    if state.records[number].plan != plan:  # making way may have stopped it too
        cut = state.traffic.cut_at(number, now)
    moves_on = cut.movements < len(record.earliest) and record.makes(cut.movements)
    if not moves_on or state.traffic.search(number, cut, record.earliest) is None:
        _make_way(draft, number, now, on_its_tracks)
    decision = replan_from_now(draft, number, now)
    replan_each(draft, [], now)
    _accept_moves_against(draft, number, now, on_its_tracks)  # a fault of its own may have hidden one
    _make_way(draft, number, now, unavoidable if moves_on else on_its_tracks)
    decision.source = "search"
    if decision.status in ("unchanged", "rerouted"):
        decision.status = "unchanged" if state.records[number].plan == draft.committed(number).plan else "rerouted"
    return decision


def make_way_for_braking(draft: Draft) -> None:
    state = draft.state
    while draft.braked:
        number = draft.braked.pop()
        draft.lay()
        now, record = state.heard if draft.now is None else draft.now, state.records[number]
        _make_way(draft, number, now, partial(_is_settled, record.plan, record.facts))


def _is_settled(plan: _core.Plan, steps: int, conflict: _core.Conflict) -> bool:
    """Whether the train's side of the conflict follows from its first `steps` steps alone."""
    if conflict.at_fault:
        return conflict.move <= steps
    has_reversed = conflict.rule == "reversal" and conflict.own_entry < steps
    return conflict.ended_by_step < steps or (has_reversed and plan.steps[steps - 1].action == _core.Action.reverse)


def _accept_moves_against(draft: Draft, number: int, now: int, counts: Callable[[_core.Conflict], bool]) -> None:
    """Takes as facts the past moves by which other trains have come too close to this one."""
    state = draft.state
    for conflict in state.conflicts(number, state.records[number]):
        other = conflict.other
        by_the_other = not conflict.at_fault and counts(conflict)
        if other is not None and by_the_other and state.records[other].plan.step_time(conflict.move - 1) <= now:
            take_as_fact(draft, other, now)


def _make_way(draft: Draft, number: int, now: int, counts: Callable[[_core.Conflict], bool]) -> None:
    """The other side of each conflict becomes a fact too if it is past, and is replanned if it lies ahead."""
    state = draft.state
    while True:
        conflicts = [c for c in state.conflicts(number, state.records[number]) if counts(c)]
        others = [(c.other, c.their_entry) for c in conflicts if c.other is not None]
        if braking := [n for n in dict(others) if stop_short_of_conflict(draft, n, now)]:
            replan_each(draft, braking, now)
            continue
        past = [
            n for n, entry in others if state.records[n].state == "gone" or entry <= state.traffic.cut_at(n, now).steps
        ]
        if sum(take_as_fact(draft, other, now) for other in past):
            continue
        if not others or not replan_each(draft, list(dict.fromkeys(other for other, _ in others)), now):
            return
