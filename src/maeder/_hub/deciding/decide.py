"""From an event to a decision: the one way in for the library, the command line and the gateway."""

from contextlib import suppress

from maeder._hub.deciding.answer import answer
from maeder._hub.deciding.draft import Draft
from maeder._hub.deciding.observe import observe
from maeder._hub.deciding.resolve import EFFORT, resolve
from maeder._hub.deciding.verify import verify
from maeder._hub.events import Batch, kind_of, train_of
from maeder._hub.events.batch import events_of, summed_up
from maeder._hub.queries.conflicts import UnsafePlanError, conflicts_ahead
from maeder._hub.state.hub_state import Entry, HubState, digest
from maeder._hub.state.workings import addressed
from maeder._model import limits
from maeder._model.answers import Decision
from maeder._model.errors import InputError
from maeder._model.event import Event, policy_for


def decide(
    state: HubState, event: Event, use_tables: bool = True, delivery: bytes | None = None, effort: int = EFFORT
) -> tuple[Decision, Entry | None]:
    """The decision, checked, and what committing it would change. Leaves the state as it was.

    `delivery` identifies the event besides its id. Raises InputError for an event that cannot be honoured.
    """
    seen = [] if delivery is None else [delivery]
    if event.id:
        limits.require_name("the event's id", event.id)
        seen.append(digest(event.id))
    if versions := [state.seen[known] for known in seen if known in state.seen]:
        return _without_effect(state, _duplicate(state, event, versions[0]), event), None
    draft = Draft(state, policy_for(event, state.settings.policy))
    try:
        decision = _drafted(draft, addressed(state, event), use_tables, use_tables, effort)
    except UnsafePlanError:
        if not draft.is_prepared:
            raise
        # What was prepared is damaged, and the checker has refused it.
        draft = Draft(state, draft.policy)
        decision = _drafted(draft, addressed(state, event), use_tables, False, effort)
    if decision.status == "ignored":
        return _without_effect(state, decision, event), None
    decision.event, draft.entry.seen = event, seen
    return decision, draft.entry


def _drafted(draft: Draft, event: Event, use_tables: bool, use_prepared: bool, effort: int) -> Decision:
    try:
        if not isinstance(event, Batch):
            return _four_steps(draft, event, use_tables, use_prepared, effort)
        policy, told = draft.policy, []
        for number, each in enumerate(events_of(event), 1):
            try:
                draft.begin_event(policy_for(each, policy))
                told.append(_four_steps(draft, addressed(draft.state, each), use_tables, False, effort))
            except InputError as error:
                raise type(error)(*(f"event {number} of the batch: {fault}" for fault in error.faults)) from None
        decision = summed_up(told)
        if decision.status != "ignored":
            draft.begin_event(policy)
            verify(draft, decision)
        return decision
    finally:
        draft.undo()


def _four_steps(draft: Draft, event: Event, use_tables: bool, use_prepared: bool, effort: int) -> Decision:
    decision = observe(draft, event)
    if decision.status != "ignored":
        answer(draft, decision, use_tables, use_prepared)
        resolve(draft, decision, effort)
        verify(draft, decision)
    return decision


def would_take(state: HubState, event: Event) -> bool:
    """Whether the event is neither refused nor ignored, which its first step tells."""
    if event.id and digest(event.id) in state.seen:
        return False
    draft = Draft(state)
    try:
        limits.require_name("the event's id", event.id or "none")
        policy_for(event, state.settings.policy)
        return observe(draft, addressed(state, event)).status != "ignored"
    except InputError:
        return False
    finally:
        draft.undo()


def may_take_long(state: HubState, event: Event) -> bool:
    """Whether deciding it may replan several trains."""
    return (
        kind_of(event).several_trains
        or bool(state.stranded)
        or policy_for(event, state.settings.policy) != "late-train"
    )


def _duplicate(state: HubState, event: Event, version: int) -> Decision:
    if state.workings:
        with suppress(InputError):  # its train may be long gone
            event = addressed(state, event)
    decision = Decision("ignored", state.version, None, train_of(event), getattr(event, "movement", None))
    decision.reason, decision.duplicate_of = "duplicate: this event has already taken effect", version
    return decision


def _without_effect(state: HubState, decision: Decision, event: Event) -> Decision:
    """Adds the train's current plan, which is what a caller that tries again is after, and the conflicts that stand."""
    decision.event, decision.conflicts = event, conflicts_ahead(state)
    if (number := state.names.exact.get(decision.train or "")) is not None:
        decision.plans = (state.describe(number, state.records[number]),)
    return decision
