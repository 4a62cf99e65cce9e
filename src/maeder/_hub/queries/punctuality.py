"""Sums up how the day has gone."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import compress
from operator import ne

from maeder._hub.knowledge.clock import NEVER
from maeder._hub.queries.connections import broken_connections
from maeder._hub.queries.waits import waits_in
from maeder._hub.state.hub_state import HubState
from maeder._model.clock import seconds
from maeder._model.punctuality import Punctuality, TrainLateness

_MOST_NAMED = 10


def punctuality(state: HubState) -> Punctuality:
    numbers = range(len(state.trains))
    trains = [found for number in numbers if (found := state.kept(number, _lateness))]
    # Waiting that the published plan has too is the timetable's, and not the day's.
    changed = compress(numbers, map(ne, (record.plan for record in state.records), state.published))
    waits = waits_in(state, (state.kept(number, HubState.plan_of) for number in changed), NEVER)
    return Punctuality(
        state.version,
        tuple(sorted(trains, key=lambda train: train.due)),
        len(numbers) - len(trains),
        broken_connections(state, numbers),
        _most((wait.waits_for, wait.duration) for wait in waits if wait.waits_for is not None),
        _most((wait.part, wait.duration) for wait in waits),
    )


def _lateness(state: HubState, number: int) -> TrainLateness | None:
    """None for a train that is cancelled."""
    movements, record, index = state.trains[number].movements, state.records[number], state.index
    if not (is_stranded := record.public_state == "stranded") and len(record.served_arrivals) < len(movements):
        return None
    goals = zip(record.plan.arrivals, state.published[number].arrivals, strict=False)
    return TrainLateness(
        state.names.all[number],
        movements[-1].start,
        None if is_stranded else max(0.0, seconds(state.traffic.ends_late(number))),
        max(0.0, round(seconds(record.known.ready[0]) - movements[0].start, 6)),
        any(now.goal.part != was.goal.part and not index.leads_outside(now.goal) for now, was in goals),
    )


def _most(waits: Iterable[tuple[str, float]]) -> tuple[tuple[str, float], ...]:
    totals: dict[str, float] = defaultdict(float)
    for name, duration in waits:
        totals[name] += duration
    return tuple(sorted(totals.items(), key=lambda pair: (-pair[1], pair[0]))[:_MOST_NAMED])
