"""The booking of an extra train."""

from dataclasses import dataclass

from maeder import _core
from maeder._hub.blockers import why_no_plan
from maeder._hub.draft import Draft
from maeder._hub.events.kinds import decides
from maeder._hub.extra_trains import add_extra_train
from maeder._hub.holding_back import catch_up
from maeder._hub.reports import observed_at
from maeder._hub.state import NEVER
from maeder._model.answers import Decision
from maeder._model.event import Event
from maeder._model.timetable import Train


@dataclass(frozen=True, slots=True)
class Book(Event):
    """Adds an extra train, which leaves no earlier than its movements' starts.

    Attributes:
        train: The new train, with a name that the hub does not have yet.
    """

    train: Train


@decides(Book)
def decide_book(draft: Draft, event: Book) -> Decision:
    state = draft.state
    number = add_extra_train(draft, event.train)
    record, start = state.records[number], event.train.movements[0].start
    draft.now = observed_at(state, event.observed_at, start)
    catch_up(draft, draft.now)
    cut = _core.Cut(0, 0, NEVER if draft.now is None else draft.now)
    decision = Decision("booked", state.version, None, event.train.name, 0, start, "search")
    plan = state.traffic.search(number, cut, record.earliest)
    if plan is None:
        decision.status = "no_safe_plan"
        decision.blocked_by, decision.reason = why_no_plan(state, number, cut, record.earliest)
        draft.drop_booking()
    else:
        draft.put(number, record._replace(plan=plan))
    return decision
