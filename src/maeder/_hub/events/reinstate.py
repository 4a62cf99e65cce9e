"""The undoing of a cancellation."""

from dataclasses import dataclass

from maeder._hub.draft import Draft
from maeder._hub.events.kinds import decides
from maeder._hub.holding_back import catch_up
from maeder._hub.replanning import take_answer
from maeder._hub.reports import OUTDATED, ignored
from maeder._hub.state import NEVER
from maeder._hub.withdrawals import known_at
from maeder._model.answers import Decision
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Reinstate(Event):
    """A cancelled train runs after all. It is replanned from where it stands, no earlier than `observed_at`.

    Attributes:
        train: The train's name.
    """

    train: str


@decides(Reinstate, telemetry=True)
def decide_reinstate(draft: Draft, event: Reinstate) -> Decision:
    state = draft.state
    number = state.names.number(event.train)
    now, record = known_at(draft, number, event), state.records[number]
    if record.state == "gone":
        return ignored(draft, number, "the train is gone; book it as an extra train")
    if (first := record.cancelled_from) is None or first == len(record.earliest):
        return ignored(draft, number, "the train is not cancelled")
    if draft.now is not None and draft.now < max(record.observed[first:]):
        return ignored(draft, number, OUTDATED)
    reinstated = max(at for at in (NEVER, record.reinstated, draft.now) if at is not None)
    if draft.now is not None:
        draft.now = now
    catch_up(draft, draft.now)
    record = state.records[number]
    plan, earliest = record.plan, record.earliest.copy()
    if draft.now is not None and (first > plan.movement_count or plan.first_step(first) == plan.step_count):
        earliest[first] = max(earliest[first], now)  # whatever a report on an earlier movement may yet say
    record = record._replace(
        earliest=earliest,
        observed=record.observed_with(first, draft.now),
        state="stranded",
        cancelled_from=None,
        reinstated=reinstated,
    )
    draft.put(number, record)
    draft.lay()
    answer = state.traffic.replan(number, state.traffic.cut_at(number, now), earliest)
    decision = take_answer(draft, number, record, answer)
    decision.movement = first
    return decision
