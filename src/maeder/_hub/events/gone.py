"""The removal of a train from its track."""

from dataclasses import dataclass

from maeder import _core
from maeder._hub.draft import Draft
from maeder._hub.events.kinds import decides
from maeder._hub.holding_back import catch_up
from maeder._hub.reports import OUTDATED, ignored
from maeder._hub.state import NEVER, NO_HALT
from maeder._hub.withdrawals import final_cut, known_at
from maeder._model.answers import Decision
from maeder._model.event import Event


@dataclass(frozen=True, slots=True)
class Gone(Event):
    """A train has been taken off its track.

    Attributes:
        train: The train's name.
    """

    train: str


@decides(Gone)
def decide_gone(draft: Draft, event: Gone) -> Decision:
    state = draft.state
    number = state.names.number(event.train)
    now = known_at(draft, number, event)
    catch_up(draft, draft.now)
    record = state.records[number]
    if record.state == "gone":
        return ignored(draft, number, "the train is gone")
    if draft.now is not None and draft.now < now:
        return ignored(draft, number, OUTDATED)
    if draft.now is None and record.state == "planned":  # with no time given, it goes once its day is done
        now = max(now, record.plan.arrivals[-1].at + 1)
    plan = record.plan.before(final_cut(draft, number, now))
    if (free_at := state.traffic.free_at(number, plan)) is not None:
        part, _ = state.traffic.visits(number, plan)[-1]
        at = max([now, free_at, *(arrival.at for arrival in plan.arrivals[-1:])])
        if at == NEVER:
            at = record.earliest[0]
        plan = _core.Plan([*plan.steps, _core.Step(at, part, _core.Action.gone)], plan.arrivals)
    known = record.observed_with(len(record.observed) - 1, draft.now)
    draft.put(
        number,
        record._replace(plan=plan, observed=known, halt=NO_HALT, state="gone", cancelled_from=plan.movement_count),
    )
    return Decision("gone", state.version, train=state.names.all[number])
