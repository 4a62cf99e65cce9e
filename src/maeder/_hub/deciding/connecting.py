"""Holds departures for their connections and portions. To the tables and the solver, a connection is a ready time."""

from maeder import _core
from maeder._hub.deciding.draft import Draft
from maeder._hub.queries.connections import departures_linked_to, held_for_portions, transfers_to
from maeder._hub.state.clock import NEVER


def hold_for_connections(draft: Draft, given_up: set[tuple[int, int, str]]) -> dict[int, _core.Cut]:
    """Brings the ready times into line with the plans as they are laid. Returns the trains that need a new plan.

    A hold may itself delay the feeder beyond the limit. So a connection that is given up stays so for this decision.
    """
    state, questions = draft.state, {}
    draft.lay()
    for train, k in departures_linked_to(state, list(draft.entry.records)):
        record = draft.record(train)
        if k >= record.plan.movement_count or draft.fixed_steps(train) > record.plan.first_step(k):
            continue
        until = held_for_portions(state, train, k)
        for transfer in transfers_to(state, train, k):
            key, holds = (train, k, transfer.connection.train), transfer.holds_until(state)
            if holds == NEVER:
                given_up.add(key)
            until = until if key in given_up else max(until, holds)
        if (held := record.held_until(k, until)) == record:
            continue
        draft.put(train, held)
        draft.lay()
        if not record.earliest[k] <= held.earliest[k] <= record.plan.departure(k):
            cut = draft.cut(train)
            first = record.plan.first_step(k)
            questions[train] = cut if cut.steps == first and cut.movements == k else _core.Cut(first, k, draft.past)
    return questions
