"""From an event to a decision: the one way in for the library, the command line and the gateway."""

from contextlib import suppress
from typing import NamedTuple

from maeder import _core
from maeder._hub.deciding.answer import answer
from maeder._hub.deciding.at_once import at_once
from maeder._hub.deciding.outcome import Outcome
from maeder._hub.deciding.resolve import EFFORT, resolve
from maeder._hub.deciding.telling import complete
from maeder._hub.deciding.verify import verify
from maeder._hub.events import Batch, kind_of, report_of, train_of
from maeder._hub.events.batch import events_of, summed_up
from maeder._hub.observing.observe import advance_clock, observe
from maeder._hub.queries.conflicts import UnsafePlanError, conflicts_ahead
from maeder._hub.queries.overdue import overdue_trains
from maeder._hub.reports import Halted, Ready, Report, TimePassed, TrainReport, Withdrawn
from maeder._hub.state.entry import Entry, digest
from maeder._hub.state.hub_state import NEAR_WINDOW, HubState
from maeder._hub.state.workings import addressed
from maeder._model import limits
from maeder._model.answers import Decision
from maeder._model.clock import microseconds
from maeder._model.errors import InputError
from maeder._model.event import Event, policy_for
from maeder._model.policy import Policy


class _Means(NamedTuple):
    """What a decision may use."""

    tables: bool
    prepared: bool
    retiming: bool
    effort: int


class _Decided(NamedTuple):
    report: Report
    decision: Decision
    is_looked_up: bool


class _RefusedShortcutError(Exception):
    """The checker has refused plans that were prepared in advance, or only retimed."""


def decide(
    state: HubState,
    event: Event,
    use_tables: bool = True,
    delivery: bytes | None = None,
    effort: int = EFFORT,
    computes_tables: bool = False,
) -> tuple[Decision, Entry | None]:
    """The decision, checked, and what committing it would change. Leaves the state as it was.

    `delivery` identifies the event besides its id. `computes_tables` is for a hub that has no planner.
    Raises InputError for an event that cannot be honoured.
    """
    seen = [] if delivery is None else [delivery]
    if event.id:
        limits.require_name("the event's id", event.id)
        seen.append(digest(event.id))
    if versions := [state.seen[known] for known in seen if known in state.seen]:
        return _without_effect(state, _duplicate(state, event, versions[0]), event), None
    policy = policy_for(event, state.settings.policy)
    report = event if isinstance(event, Batch) else report_of(state, event)
    if computes_tables:
        _compute_table(state, report)
    if isinstance(report, Ready) and (found := at_once(state, report, policy, use_tables)):
        decision, entry = found
    else:
        try:
            decision, entry = _tried(state, report, policy, _Means(use_tables, use_tables, True, effort))
        except _RefusedShortcutError:
            decision, entry = _tried(state, report, policy, _Means(use_tables, False, False, effort))
    if decision.status == "ignored":
        return _without_effect(state, decision, event), None
    decision.event, entry.seen = event, seen
    return decision, entry


def _compute_table(state: HubState, report: Report | Batch) -> None:
    """Only the reporting train's table is read, and a short delay needs only its beginning."""
    if isinstance(report, Ready):
        late = report.at - microseconds(state.trains[report.train].movements[report.movement].start)
        state.update_tables([report.train], NEAR_WINDOW if late <= NEAR_WINDOW else _core.FOREVER)
    elif isinstance(report, Halted):
        state.update_tables([report.train])


def _tried(state: HubState, told: Report | Batch, policy: Policy, means: _Means) -> tuple[Decision, Entry]:
    with state.trial() as trial:
        if isinstance(told, Batch):
            decided = [_in_batch(state, each, policy, means, k) for k, each in enumerate(events_of(told), 1)]
            decision = summed_up([each.decision for each in decided])
            _conclude(state, Outcome(advance_clock(state, Report(None), policy), None, {}, {}), decision)
        else:
            decided = [_in_steps(state, told, policy, means)]
            decision = decided[0].decision
        taken = [each.report for each in decided if each.decision.status != "ignored"]
        return decision, Entry(
            {number: state.records[number] for number in trial.records},
            booked=state.timetabled[-1] if len(state.trains) > trial.train_count else None,
            closures=None if state.closures is trial.closures else state.closures,
            clock=state.clock,
            about=tuple(dict.fromkeys(each.train for each in taken + trial.reports if isinstance(each, TrainReport))),
            withdraws=next((each.version for each in taken if isinstance(each, Withdrawn)), 0),
            reports=(*trial.reports, *(each for each in taken if isinstance(each, TimePassed))),
            is_looked_up=any(each.is_looked_up for each in decided),
        )


def _in_batch(state: HubState, event: Event, policy: Policy, means: _Means, number: int) -> _Decided:
    means = means._replace(tables=means.tables and not state.before.records, prepared=False)
    try:
        return _in_steps(state, report_of(state, event), policy_for(event, policy), means)
    except InputError as error:
        raise type(error)(*(f"event {number} of the batch: {fault}" for fault in error.faults)) from None


def _in_steps(state: HubState, report: Report, policy: Policy, means: _Means) -> _Decided:
    observation = observe(state, report, policy)
    if (decision := observation.decision).status == "ignored":
        return _Decided(report, decision, False)
    outcome = answer(state, observation, means.tables, means.prepared, means.retiming)
    outcome = resolve(state, observation, outcome, means.effort)
    _conclude(state, outcome, decision)
    if observation.improves:
        decision.status, decision.reason = (
            ("rerouted", "") if decision.changes else ("ignored", "no better plans were found")
        )
    return _Decided(report, decision, outcome.is_looked_up)


def _conclude(state: HubState, outcome: Outcome, decision: Decision) -> None:
    if decision.status == "ignored":
        return
    for number in range(state.before.train_count, len(state.trains)):
        state.set_published(number, state.records[number].plan)
    try:
        decision.conflicts = verify(state, outcome)
    except UnsafePlanError:
        if outcome.is_settled or outcome.is_retimed:
            raise _RefusedShortcutError from None
        raise
    complete(state, outcome, decision)


def is_duplicate(state: HubState, event: Event) -> bool:
    return bool(event.id) and digest(event.id) in state.seen


def would_take(state: HubState, event: Event) -> bool:
    """Whether the event is neither refused nor ignored, which observing tells."""
    if is_duplicate(state, event):
        return False
    try:
        limits.require_name("the event's id", event.id or "none")
        with state.trial():
            observation = observe(state, report_of(state, event), policy_for(event, state.settings.policy))
    except InputError:
        return False
    return observation.decision.status != "ignored"


def may_take_long(state: HubState, event: Event) -> bool:
    """Whether deciding it may replan several trains."""
    return (
        kind_of(event).several_trains
        or bool(state.stranded)
        or state.traffic.hears_positions(state.clock.now)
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
    """Adds the train's current plan, which is what a caller that tries again is after, and the troubles that stand."""
    decision.event, decision.conflicts, decision.overdue = event, conflicts_ahead(state), overdue_trains(state)
    if (number := state.names.exact.get(decision.train or "")) is not None:
        decision.plans = (state.plan_of(number),)
    return decision
