"""From when, and from where, a train is withdrawn."""

from maeder import _core
from maeder._hub.draft import Draft
from maeder._hub.reports import observed_at
from maeder._hub.state import NEVER
from maeder._model.clock import microseconds
from maeder._model.event import Event


def known_at(draft: Draft, number: int, event: Event) -> int:
    """Never before the train's last report. An event with no time is as new as all that the hub has heard."""
    state = draft.state
    train, record = state.trains[number], state.records[number]
    draft.now = observed_at(state, event.observed_at, train.movements[-1].start)
    if draft.now is not None:
        return max(draft.now, record.last_heard())
    untimed_delays = [
        ready
        for movement, ready, observed in zip(train.movements, record.earliest, record.observed, strict=True)
        if observed == NEVER and ready > microseconds(movement.start)
    ]
    return max([state.heard, *untimed_delays])


def final_cut(draft: Draft, number: int, now: int) -> _core.Cut:
    """With no time to go by, a train that has stopped short is taken to stand where its plan ends."""
    record = draft.state.records[number]
    if record.state == "planned" or draft.now is not None:
        return draft.state.traffic.cut_at(number, now)
    return _core.Cut(record.plan.step_count, record.plan.movement_count, now)
