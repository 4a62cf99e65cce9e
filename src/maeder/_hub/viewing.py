"""The whole hub at one version, for showing."""

from collections.abc import Iterable

from maeder import _core
from maeder._hub.conflicts import in_order, other_side, own_side
from maeder._hub.state import NEVER, HubState
from maeder._model.answers import HubView
from maeder._model.clock import microseconds, seconds
from maeder._model.plans import Conflict, Visit


def view(state: HubState) -> HubView:
    records = list(enumerate(state.records))
    changed = [
        (number, state.published[number]) for number, record in records if record.plan != state.published[number]
    ]
    return HubView(
        state.version,
        state.index.layout,
        state.timetable,
        tuple(state.describe(number, record) for number, record in records),
        state.closures,
        _conflicts(state),
        visits(state, ((number, record.plan) for number, record in records)),
        visits(state, changed),
        state.settings.window,
        state.settings.knock_on,
        state.settings.policy,
        None if state.heard == NEVER else seconds(state.heard),
        tuple(tuple(map(seconds, record.earliest)) for record in state.records),
    )


def visits(state: HubState, plans: Iterable[tuple[int, _core.Plan]]) -> tuple[Visit, ...]:
    names, parts = state.names.all, state.index.parts.all
    return tuple(
        Visit(names[number], parts[part], seconds(start), seconds(end), seconds(since) if since < start else None)
        for number, plan in plans
        for (part, (start, end)), since in zip(
            state.traffic.visits(number, plan), state.traffic.reservations(number, plan), strict=True
        )
    )


def _conflicts(state: HubState) -> tuple[Conflict, ...]:
    """Committed plans conflict only with trains that cannot move, and with closures."""
    found = [
        other_side(state, number, conflict)
        for number, record in enumerate(state.records)
        if record.state != "planned"
        for conflict in state.conflicts(number, record)
    ]
    for closure in state.closures:
        during = microseconds(closure.start), microseconds(closure.end)
        for number in state.traffic.graph.trains_on(state.index.parts.exact[closure.part], during):
            found += [
                own_side(state, number, c) for c in state.conflicts(number, state.records[number]) if c.other is None
            ]
    return in_order(found)
