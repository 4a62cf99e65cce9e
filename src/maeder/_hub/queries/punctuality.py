"""Sums up how the day has gone."""

from collections import defaultdict
from collections.abc import Iterable

from maeder._hub.knowledge.clock import NEVER
from maeder._hub.queries.connections import broken_connections
from maeder._hub.queries.waits import waits_in
from maeder._hub.state.hub_state import HubState
from maeder._model.clock import seconds
from maeder._model.plans import TrainPlan
from maeder._model.punctuality import Punctuality, TrainLateness

_MOST_NAMED = 10


def punctuality(state: HubState) -> Punctuality:
    plans = [state.describe(number, record) for number, record in enumerate(state.records)]
    trains = [
        _lateness(state, number, plan)
        for number, plan in enumerate(plans)
        if plan.state == "stranded" or len(state.records[number].served_arrivals) == len(state.trains[number].movements)
    ]
    # Waiting that the published plan has too is the timetable's, and not the day's.
    changed = [
        plan for plan, record, own in zip(plans, state.records, state.published, strict=True) if record.plan != own
    ]
    waits = waits_in(state, changed, NEVER)
    return Punctuality(
        state.version,
        tuple(sorted(trains, key=lambda train: train.due)),
        len(plans) - len(trains),
        broken_connections(state, range(len(plans))),
        _most((wait.waits_for, wait.duration) for wait in waits if wait.waits_for is not None),
        _most((wait.part, wait.duration) for wait in waits),
    )


def _lateness(state: HubState, number: int, plan: TrainPlan) -> TrainLateness:
    movements, record, index = state.trains[number].movements, state.records[number], state.index
    goals = zip(record.plan.arrivals, state.published[number].arrivals, strict=False)
    return TrainLateness(
        plan.train,
        movements[-1].start,
        None if plan.state == "stranded" else max(0.0, plan.movements[-1].late),
        max(0.0, round(seconds(record.known.ready[0]) - movements[0].start, 6)),
        any(now.goal.part != was.goal.part and not index.leads_outside(now.goal) for now, was in goals),
    )


def _most(waits: Iterable[tuple[str, float]]) -> tuple[tuple[str, float], ...]:
    totals: dict[str, float] = defaultdict(float)
    for name, duration in waits:
        totals[name] += duration
    return tuple(sorted(totals.items(), key=lambda pair: (-pair[1], pair[0]))[:_MOST_NAMED])
