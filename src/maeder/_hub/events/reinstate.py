"""The undoing of a cancellation."""

from dataclasses import dataclass

from maeder._hub.deciding.draft import Draft
from maeder._hub.events.clearing import ends_elsewhere, why_it_cannot_resume
from maeder._hub.events.kinds import learns
from maeder._hub.events.reports import OUTDATED, about, ignored, known_at
from maeder._hub.state.clock import NEVER
from maeder._model.answers import Decision
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Reinstate(Event):
    """A cancelled train runs after all. It is replanned from where it stands, no earlier than `observed_at`.

    Attributes:
        train: The train's name.
    """

    train: str


@learns(Reinstate, telemetry=True)
def learn_reinstatement(draft: Draft, event: Reinstate) -> Decision:
    number, observed = draft.state.names.number(event.train), draft.observed
    record, now = draft.record(number), max(draft.now, known_at(draft, number))
    if record.state == "gone":
        return ignored(draft, number, "the train is gone; book it as an extra train")
    first, before = record.cancelled_from, NEVER if record.reinstated is None else record.reinstated
    newer = tuple(each for each in record.cancellations if observed is not None and each.observed > observed)
    if first is None and (observed is None or observed <= before):
        return ignored(draft, number, "the train is not cancelled")
    if (
        any(each.movement <= draft.cut(number, each.observed).movements for each in newer)
        and newer == record.cancellations
    ):
        return ignored(draft, number, OUTDATED)
    # The hub keeps a reinstatement that undoes nothing, as the cancellation may have been overtaken by it.
    record = record._replace(reinstated=max(before, NEVER if observed is None else observed), cancellations=newer)
    if first is None or any(each.movement <= first for each in newer):
        draft.put(number, record)
        return about(draft, number, reason="the train is not cancelled" if first is None else OUTDATED)
    if reason := why_it_cannot_resume(draft, number):
        return ignored(draft, number, reason)
    draft.put(number, record.uncancelled()._replace(state="stranded"))
    if ends_elsewhere(draft.state, number, record):
        cut = draft.cut(number, now)
        draft.replan(number, draft.state.traffic.kept_plan(number, cut), cut)
    draft.asked = number, draft.cut(number, now)
    return about(draft, number, first)
