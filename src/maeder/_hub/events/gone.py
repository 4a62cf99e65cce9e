"""The removal of a train from its track."""

from dataclasses import dataclass

from maeder import _core
from maeder._hub.deciding.draft import Draft
from maeder._hub.events.kinds import learns
from maeder._hub.events.reports import OUTDATED, ignored, known_at
from maeder._hub.state.clock import NEVER
from maeder._hub.state.record import NO_HALT
from maeder._model.answers import Decision
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Gone(Event):
    """A train has been taken off its track.

    Attributes:
        train: The train's name.
    """

    train: str


@learns(Gone)
def learn_removal(draft: Draft, event: Gone) -> Decision:
    state = draft.state
    number = state.names.number(event.train)
    record, now = draft.record(number), known_at(draft, number)
    if record.state == "gone":
        return ignored(draft, number, "the train is gone")
    if draft.observed is not None and draft.observed < now:
        return ignored(draft, number, OUTDATED)
    # With no time given, it goes once it has come to the end of its plan.
    cut = record.end(now) if draft.observed is None else draft.cut(number, now)
    if draft.observed is None and (waits := record.before_empty_run(now)):
        # It is taken off in place of its empty run.
        cut = max(waits, draft.cut(number, now), key=lambda each: each.steps)
    take_off(draft, number, cut, now)
    return Decision("gone", state.version, train=state.names.all[number])


def take_off(draft: Draft, number: int, cut: _core.Cut, now: int) -> None:
    state, record = draft.state, draft.record(number)
    plan = state.traffic.kept_plan(number, cut)
    if (free_at := state.traffic.free_at(number, plan)) is not None:
        part, _ = state.traffic.visits(number, plan)[-1]
        at = max([now, free_at, *(arrival.at for arrival in plan.arrivals[-1:])])
        gone = _core.Step(record.earliest[0] if at == NEVER else at, part, _core.Action.gone)
        plan = _core.Plan([*plan.steps, gone], plan.arrivals)
    facts = min(record.facts, cut.steps)
    record = record._replace(plan=plan, halt=NO_HALT, state="gone", facts=facts)
    if record.empty_run is None or plan.movement_count <= record.empty_run.last:
        record = record._replace(cancelled_from=plan.movement_count, empty_run=None)
    draft.put(number, record)
    draft.lay()
