"""The whole hub at one version, for showing."""

from collections.abc import Iterable, Iterator

from maeder import _core
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.queries.conflicts import conflicts_ahead
from maeder._hub.queries.overdue import overdue_trains
from maeder._hub.queries.waits import waits_in
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.portions import stands_since
from maeder._model.answers import HubView
from maeder._model.clock import microseconds, seconds
from maeder._model.plans import Visit


def view(state: HubState) -> HubView:
    records = list(enumerate(state.records))
    changed = [
        (number, state.published[number]) for number, record in records if record.plan != state.published[number]
    ]
    plans = tuple(state.describe(number, record) for number, record in records)
    return HubView(
        state.version,
        state.index.layout,
        state.timetable,
        plans,
        state.closures.all,
        conflicts_ahead(state),
        visits(state, ((number, record.plan) for number, record in records)),
        visits(state, changed),
        state.settings.window,
        state.settings.policy,
        None if state.clock.now == NEVER else seconds(state.clock.now),
        tuple(tuple(map(seconds, record.earliest)) for record in state.records),
        state.closures.restrictions,
        waits_in(state, (plans[number] for number, _ in changed), state.clock.now),
        overdue_trains(state),
    )


def visits(state: HubState, plans: Iterable[tuple[int, _core.Plan]]) -> tuple[Visit, ...]:
    return tuple(visit for number, plan in plans for visit in _visits_of(state, number, plan))


def _visits_of(state: HubState, number: int, plan: _core.Plan) -> Iterator[Visit]:
    """On its host's platform, a portion is shown only while it moves or is being coupled."""
    name, train = state.names.all[number], state.trains[number]
    made = zip(state.traffic.visits(number, plan), state.traffic.reservations(number, plan), strict=True)
    for (part, (start, end)), since in made:
        if train.portion_of and (start == NEVER or (end == _core.FOREVER and plan.movement_count)):
            work = microseconds(train.movements[0].dwell)
            if not plan.step_count:
                continue
            start, end = (
                (end - work, end) if start == NEVER else (start, min(end, plan.step_time(plan.step_count - 1) + work))
            )
            since = start if since == NEVER else since
        elif start == NEVER:
            start = since = stands_since(state, number)
        yield Visit(
            name, state.index.parts.all[part], seconds(start), seconds(end), seconds(since) if since < start else None
        )
