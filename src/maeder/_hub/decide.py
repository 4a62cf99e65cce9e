"""From an event to a decision: the one way in for the library, the command line and the gateway."""

from collections.abc import Callable
from typing import Any

from maeder._hub import closing, delays, extra_trains, withdrawals
from maeder._hub.draft import Draft
from maeder._hub.replanning import retry_stranded
from maeder._hub.review import review
from maeder._hub.state import Entry, HubState, digest
from maeder._model import limits
from maeder._model.answers import Decision
from maeder._model.events import Book, Cancel, Close, Delay, Event, Gone, Halt, Reopen

_DECIDERS: dict[type, Callable[[Draft, Any], Decision]] = {
    Delay: delays.decide_delay,
    Halt: delays.decide_halt,
    Cancel: withdrawals.decide_cancel,
    Gone: withdrawals.decide_gone,
    Close: closing.decide_close,
    Reopen: closing.decide_reopen,
    Book: extra_trains.decide_book,
}


def decide(
    state: HubState, event: Event, use_tables: bool = True, delivery: bytes | None = None, hold_only: bool = False
) -> tuple[Decision, Entry | None]:
    """The decision, checked, and what committing it would change. Leaves the state as it was.

    `delivery` identifies the event besides its id. `hold_only` limits knock-on recovery to its baseline.
    Raises InputError for an event that cannot be honoured.
    """
    seen = [] if delivery is None else [delivery]
    if event.id:
        limits.require_name("the event's id", event.id)
        seen.append(digest(event.id))
    for known in seen:
        if known in state.seen:
            return _duplicate(state, event, state.seen[known]), None
    draft = Draft(state, use_tables, hold_only)
    try:
        decision = _DECIDERS[type(event)](draft, event)
        decision.event = event
        if decision.status == "ignored":
            return decision, None
        if state.stranded:
            retry_stranded(draft, decision)
        review(draft, decision)
    finally:
        draft.undo()
    entry = draft.entry if draft.entry.records or draft.entry.booked is None else Entry({})
    entry.seen = seen
    return decision, entry


def _duplicate(state: HubState, event: Event, version: int) -> Decision:
    """Carries the train's current plan, which is what a caller that tries again is after."""
    decision = Decision("ignored", state.version, event, reason="duplicate: this event has already taken effect")
    decision.duplicate_of = version
    if not isinstance(event, Close | Reopen):
        decision.train = event.train.name if isinstance(event, Book) else event.train
        decision.movement = event.movement if isinstance(event, Delay) else None
        if (number := state.names.exact.get(decision.train)) is not None:
            decision.plans = (state.describe(number, state.records[number]),)
    return decision
