"""The whole hub at one version, for showing."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from maeder import _core
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.queries.conflicts import conflicts_ahead
from maeder._hub.queries.overdue import overdue_trains
from maeder._hub.queries.waits import waits_in
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.portions import stands_since
from maeder._model.answers import HubView
from maeder._model.clock import microseconds, seconds
from maeder._model.plans import TrainPlan, Visit


class _Shown(NamedTuple):
    plan: TrainPlan
    visits: tuple[Visit, ...]
    published: tuple[Visit, ...] | None
    """Only if the plan is no longer the published one."""
    ready: tuple[float, ...]


def view(state: HubState, only: Sequence[int] | None = None) -> HubView:
    """With `only`, it leaves out the timetables, plans and visits of all other trains."""
    numbers = range(len(state.trains)) if only is None else only
    shown = {number: state.kept(number, _shown) for number in numbers}
    return HubView(
        state.version,
        state.index.layout,
        replace(state.rules, trains=tuple(state.trains[number] for number in numbers)),
        tuple(each.plan for each in shown.values()),
        state.closures.all,
        conflicts_ahead(state),
        tuple(chain.from_iterable(each.visits for each in shown.values())),
        tuple(chain.from_iterable(each.published or () for each in shown.values())),
        state.settings.window,
        state.settings.policy,
        None if state.clock.now == NEVER else seconds(state.clock.now),
        tuple(each.ready for each in shown.values()),
        state.closures.restrictions,
        waits_in(state, (each.plan for each in shown.values() if each.published is not None), state.clock.now),
        overdue_trains(state),
    )


def _shown(state: HubState, number: int) -> _Shown:
    record, published = state.records[number], state.published[number]
    return _Shown(
        state.plan_of(number),
        visits(state, [(number, record.plan)]),
        None if record.plan == published else visits(state, [(number, published)]),
        tuple(map(seconds, record.earliest)),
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
