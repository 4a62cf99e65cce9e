"""Extra trains, the paper's freight case: adding one, and when it could run."""

from dataclasses import replace
from typing import Any

from maeder import _core
from maeder._hub.queries.start_times import read_table
from maeder._hub.state.hub_state import HubState
from maeder._model import limits
from maeder._model.answers import StartTimeTable
from maeder._model.clock import DAY, microseconds
from maeder._model.errors import Faults, InputError
from maeder._model.timetable import Train

_NIGHT, _SHORTEST_OUTLOOK = 4 * 3600, 6 * 3600


def resolved_extra_train(state: HubState, train: Train) -> Train:
    faults = Faults()
    limits.require_at_most("trains", len(state.trains) + 1, limits.MOST_TRAINS)
    if train.name in state.names.exact:
        raise InputError(f"there is already a train named {train.name!r}")
    # A train without rates would stop at once, and so reserve too little among trains that cannot.
    for rate in ("acceleration", "braking"):
        if getattr(train, rate) is None:
            gentlest: Any = min(filter(None, (getattr(each, rate) for each in state.trains)), default=None)
            train = replace(train, **{rate: gentlest})
    resolver = state.resolver(faults)
    place = f"train {train.name[: limits.LONGEST_NAME]!r}"
    resolved = resolver.resolve(train, place, [f"{place}, movement {k}" for k in range(len(train.movements))])
    faults.raise_any()
    assert resolved is not None
    if not state.index.comes_from_outside(state.index.locations[resolved.movements[0].origin]):
        resolver.check_queues([*state.trains, resolved])
    return resolved


def find_windows(state: HubState, train: Train) -> StartTimeTable:
    """The start-time table that the train would have. In a hub of several days, it ends with its own day."""
    with state.trial():
        number = state.add_train(resolved_extra_train(state, train))
        tables = _core.TableStore(state.version)
        start = state.trains[number].movements[0].start
        until = max((start // DAY + 1) * DAY + _NIGHT, start + _SHORTEST_OUTLOOK)
        window = microseconds(until - start) if state.outer_starts()[-1] > until + _SHORTEST_OUTLOOK else _core.FOREVER
        tables.compute(state.traffic.graph, [number], window)
        return read_table(state, tables, number, 0)
