"""What follows from the core's answer for one train: a new plan, knock-on recovery, or stranding."""

from maeder import _core
from maeder._hub.blockers import why_no_plan
from maeder._hub.draft import Draft
from maeder._hub.state import NEVER, Record
from maeder._model.answers import Decision, Status
from maeder._model.clock import seconds

KNOCK_ON_SEARCHES = 400


def take_answer(draft: Draft, number: int, record: Record, answer: _core.Answer, knock_on: bool | None) -> Decision:
    """Puts the train's new record, and those of any trains that make way for it, into the draft."""
    state = draft.state
    plan = answer.plan
    status: Status = "unchanged" if answer.unchanged else "rerouted"
    decision = Decision(status, state.version, None, state.names.all[number])
    if not answer.from_table:
        decision.source = "search"
    if plan is not None:
        draft.put(number, record.with_plan(plan))
        return decision
    if state.settings.knock_on if knock_on is None else knock_on:
        decision.source = "search"
        if _recover(draft, number, record, answer.cut):
            decision.status = "knock_on"
            return decision
    decision.status = "no_safe_plan"
    decision.blocked_by, decision.reason = why_no_plan(state, number, answer.cut, record.earliest)
    if answer.latest_ready is not None:
        decision.latest_ready = seconds(answer.latest_ready)
    draft.put(number, withdrawn(record, answer.cut)._replace(state="stranded"))
    return decision


def withdrawn(record: Record, cut: _core.Cut) -> Record:
    """The train keeps its past, and holds the track where that ends."""
    plan = record.plan.before(cut)
    if plan.step_count == plan.first_step(cut.movements):
        return record._replace(plan=plan)
    return record._replace(plan=plan, halt=_core.Cut(cut.steps, cut.movements, max(cut.not_before, plan.steps[-1].at)))


def standing_cut(record: Record, now: int) -> _core.Cut:
    """The cut at the end of a stranded train's plan."""
    plan, halt = record.plan, record.halt
    halted_until = halt.not_before if halt.steps == plan.step_count else NEVER
    return _core.Cut(plan.step_count, plan.movement_count, max(now, halted_until, record.observed[plan.movement_count]))


def _recover(draft: Draft, number: int, record: Record, cut: _core.Cut) -> bool:
    now = draft.now if draft.now is not None else record.earliest[cut.movements]
    traffic, disruption = draft.state.traffic, _core.Disruption(number, cut, record.earliest, now)
    recovery = (
        traffic.recover_by_holding(disruption) if draft.hold_only else traffic.recover(disruption, KNOCK_ON_SEARCHES)
    )
    if recovery is None:
        return False
    plans = recovery.plans
    draft.put(number, record.with_plan(plans.pop(number)))
    for other, plan in plans.items():
        draft.put(other, draft.state.records[other]._replace(plan=plan))
    return True


def retry_stranded(draft: Draft, decision: Decision) -> None:
    """Track may have been freed, so each stranded train gets another search. One that moves may free the next."""
    state, entry = draft.state, draft.entry
    if entry.closures is None and all(
        record.plan == draft.committed(number).plan for number, record in entry.records.items()
    ):
        return
    draft.lay()
    now = state.last_observed() if draft.now is None else draft.now
    waiting = sorted(state.stranded - entry.records.keys(), key=lambda n: (state.records[n].earliest, n))
    while waiting:
        still_waiting = []
        for number in waiting:
            record = state.records[number]
            plan = state.traffic.search(number, standing_cut(record, now), record.earliest)
            if plan is None:
                still_waiting.append(number)
                continue
            decision.source = "search"
            draft.put(number, record.with_plan(plan))
            draft.lay()
        waiting = still_waiting if len(still_waiting) < len(waiting) else []
