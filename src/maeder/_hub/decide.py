"""From an event to a decision: the one way in for the library, the command line and the gateway."""

from contextlib import suppress

from maeder._hub.draft import Draft
from maeder._hub.events import kind_of, train_of
from maeder._hub.facts import make_way_for_braking
from maeder._hub.least_delay import minimise_delay
from maeder._hub.replanning import retry_stranded
from maeder._hub.review import review
from maeder._hub.runs import addressed
from maeder._hub.state import Entry, HubState, digest
from maeder._hub.untangling import break_deadlocks, replan_behind_held_trains
from maeder._hub.waits import explain_waits
from maeder._model import limits
from maeder._model.answers import Decision
from maeder._model.errors import InputError
from maeder._model.event import Event
from maeder._model.policy import policy_for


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
    draft = Draft(state, use_tables, hold_only, policy_for(event, state.settings))
    try:
        decision = kind_of(event).decide(draft, addressed(state, event))
        decision.event = event
        if decision.status == "ignored":
            return decision, None
        make_way_for_braking(draft)
        if draft.policy == "least-delay" and draft.entry.booked is None:
            minimise_delay(draft, decision)
        elif state.stranded or (decision.status == "no_safe_plan" and event.observed_at is not None):
            retry_stranded(draft, decision, timed=event.observed_at is not None)
            if event.observed_at is not None:
                break_deadlocks(draft, decision)
                replan_behind_held_trains(draft, decision)
        make_way_for_braking(draft)
        review(draft, decision)
        if draft.policy == "least-delay" or decision.status == "knock_on":
            explain_waits(draft, decision)
    finally:
        draft.undo()
    draft.entry.seen = seen
    return decision, draft.entry


def may_take_long(state: HubState, event: Event) -> bool:
    """Whether deciding it may replan several trains."""
    return (
        kind_of(event).several_trains or len(state.obstructing) > 1 or policy_for(event, state.settings) != "late-train"
    )


def _duplicate(state: HubState, event: Event, version: int) -> Decision:
    """Carries the train's current plan, which is what a caller that tries again is after."""
    decision = Decision("ignored", state.version, event, reason="duplicate: this event has already taken effect")
    decision.duplicate_of = version
    if state.runs:
        with suppress(InputError):  # its train may be long gone
            event = addressed(state, event)
    decision.train, decision.movement = train_of(event), getattr(event, "movement", None)
    if (number := state.names.exact.get(decision.train or "")) is not None:
        decision.plans = (state.describe(number, state.records[number]),)
    return decision
