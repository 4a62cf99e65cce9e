"""Which departures go without the passengers or the portions that they were to wait for."""

from collections.abc import Collection

from maeder._hub.state.hub_state import HubState
from maeder._hub.state.portions import couplings_of
from maeder._model.answers import BrokenConnection


def broken_connections(state: HubState, trains: Collection[int]) -> tuple[BrokenConnection, ...]:
    if not state.links.followers:
        return ()
    broken, names = [], state.names.all
    for each in sorted(state.checker.broken_connections(list(trains)), key=lambda each: each.follower):
        number, k = each.follower
        departure = state.trains[number].movements[k].service or names[number]
        broken.append(BrokenConnection(departure, state.links.feeders[each.leader, each.follower]))
    for coupling in couplings_of(state, trains):
        train, record = state.timetabled[coupling.portion], state.records[coupling.portion]
        if not (coupling.holds(state) and record.served_arrivals):
            ends = (train.portion_of, train.name)
            broken.append(BrokenConnection(*(ends if coupling.joins else reversed(ends))))
    return tuple(broken)
