"""Holds departures for their connections and portions. To the tables and the solver, a connection is a ready time."""

from maeder import _core
from maeder._hub.deciding.outcome import Outcome
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.observing.past import own_cut
from maeder._hub.queries.connections import departures_linked_to, held_for_portions, transfers_to
from maeder._hub.state.hub_state import HubState


def hold_for_connections(state: HubState, outcome: Outcome, given_up: set[tuple[int, int, str]]) -> Outcome:
    """Brings the ready times into line with the plans. The trains whose plans do not keep them need new ones.

    A hold may itself delay the feeder beyond the limit. So a connection that is given up stays so for this decision.
    """
    cuts = {}
    for train, k in departures_linked_to(state, list(state.before.records)):
        record = state.records[train]
        if k >= record.plan.movement_count or outcome.fixed_steps(state, train) > record.plan.first_step(k):
            continue
        until = held_for_portions(state, train, k)
        for transfer in transfers_to(state, train, k):
            key, holds = (train, k, transfer.connection.train), transfer.holds_until(state)
            if holds == NEVER:
                given_up.add(key)
            until = until if key in given_up else max(until, holds)
        if (held := record.held_until(k, until)) == record:
            continue
        state.set_record(train, held)
        if not record.earliest[k] <= held.earliest[k] <= record.plan.departure(k):
            cut, first = own_cut(state, outcome.moment, train), record.plan.first_step(k)
            cuts[train] = cut if (cut.steps, cut.movements) == (first, k) else _core.Cut(first, k, outcome.moment.past)
    return outcome._replace(to_replan=cuts) if cuts else outcome
