"""What follows from the core's answer for one train: a new plan, knock-on recovery, or stranding."""

import math

from maeder import _core
from maeder._hub.blockers import why_no_plan
from maeder._hub.braking import stop_short_of_conflict
from maeder._hub.draft import Draft
from maeder._hub.holding_back import accept_overtaking, hold_back
from maeder._hub.state import NEVER, HubState, Record
from maeder._model.answers import Decision, Status
from maeder._model.clock import seconds

KNOCK_ON_SEARCHES = 400


def take_answer(draft: Draft, number: int, record: Record, answer: _core.Answer) -> Decision:
    """Puts the train's new record, and those of any trains that make way for it, into the draft."""
    state = draft.state
    plan = answer.plan
    status: Status = "unchanged" if answer.unchanged else "rerouted"
    decision = Decision(status, state.version, None, state.names.all[number])
    if not answer.from_table:
        decision.source = "search"
    if draft.policy != "late-train" and _has_yet_to_stray(state, number, answer.cut):
        record = record.withdrawn(answer.cut)._replace(state="stranded")
        draft.put(number, record)
        draft.lay()
    if draft.policy == "least-delay":
        draft.asked.setdefault(number, (record, answer.cut))
    if plan is not None:
        draft.put(number, record.with_plan(plan))
        return decision
    if draft.policy == "knock-on":
        decision.source = "search"
        if _recover(draft, number, record, answer.cut):
            decision.status = "knock_on"
            return decision
    decision.status = "no_safe_plan"
    decision.blocked_by, decision.reason = why_no_plan(state, number, answer.cut, record.earliest)
    if answer.latest_ready is not None:
        decision.latest_ready = seconds(answer.latest_ready)
    draft.put(number, record.withdrawn(answer.cut)._replace(state="stranded"))
    return decision


def _has_yet_to_stray(state: HubState, number: int, cut: _core.Cut) -> bool:
    """Whether a wrong way out, which was taken as a fact, lies ahead after all. Such a plan must not be retimed."""
    plan = state.records[number].plan
    if cut.movements >= plan.movement_count:
        return False
    arrival, planned = plan.arrivals[cut.movements], state.trains[number].movements[cut.movements]
    goals = [state.index.locations[goal] for goal in (planned.goal, *planned.alternatives)]
    return state.index.leads_outside(arrival.goal) and arrival.goal not in goals and cut.steps + 1 < arrival.steps


def replan_from_now(draft: Draft, number: int, now: int) -> Decision:
    """Replans a train of the laid draft from the first point at which it still can be, and lays the result."""
    state = draft.state
    record = state.records[number]
    answer = state.traffic.replan(number, state.traffic.cut_at(number, now), record.earliest)
    if answer.unchanged:
        return Decision("unchanged", state.version, None, state.names.all[number])
    decision = take_answer(draft, number, record, answer)
    draft.lay()
    return decision


def replan_each(draft: Draft, trains: list[int], now: int) -> bool:
    """In turn. A train that ends up stranded may be in the way of one replanned before it, which then goes again.

    With no `trains`, it begins with those that this decision has left unsafe. Returns whether any plan changed.
    """
    state, changed = draft.state, False
    trains = trains or _unsafe_ahead(draft, now)
    for number in trains:
        stop_short_of_conflict(draft, number, now)
    while sum(
        replan_from_now(draft, number, now).status != "unchanged"
        for number in trains
        if _can_change(state, number, now)
    ):
        trains, changed = _unsafe_ahead(draft, now), True
    return changed


def _can_change(state: HubState, number: int, now: int) -> bool:
    record, cut = state.records[number], state.traffic.cut_at(number, now)
    stands = record.state != "planned" and cut.steps == record.plan.step_count
    return record.state != "gone" and not stands and cut.movements < len(record.earliest)


def _unsafe_ahead(draft: Draft, now: int) -> list[int]:
    """The trains that this decision has replanned, and that now run into something."""
    state = draft.state

    def is_unsafe(number: int) -> bool:
        record, first = state.records[number], state.traffic.cut_at(number, now).steps
        # A train that stops short is not to blame for those that run into it.
        end = math.inf if record.state == "planned" else record.plan.step_count
        return any(first <= conflict.ended_by_step < end for conflict in state.conflicts(number, record))

    return [number for number in draft.replanned() if is_unsafe(number)]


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


def _is_ready(record: Record, now: int) -> bool:
    return record.state == "stranded" and record.earliest[record.plan.movement_count] == now


def retry_stranded(draft: Draft, decision: Decision, timed: bool) -> None:
    """Track may have been freed, so each stranded train gets another search. One that moves may free the next.

    `timed`: the event says when it was observed, so the trains that this decision has stranded are tried too.
    """
    state, entry = draft.state, draft.entry
    if entry.closures is None and all(
        record.plan == draft.committed(number).plan and record.facts == draft.committed(number).facts
        for number, record in entry.records.items()
    ):
        return
    draft.lay()
    now = state.heard if draft.now is None else draft.now
    if timed:
        # A train that is ready to leave now has been there all along, so those due on its track are still waiting.
        hold_back(draft, [n for n in state.obstructing & entry.records.keys() if _is_ready(state.records[n], now)], now)
        accept_overtaking(draft, now)
    stranded = state.stranded if timed else state.stranded - entry.records.keys()
    waiting = sorted(stranded, key=lambda n: (state.records[n].earliest, n))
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
            if decision.train == state.names.all[number] and decision.status in ("no_safe_plan", "unchanged"):
                decision.status = "unchanged" if plan == draft.committed(number).plan else "rerouted"
                decision.blocked_by, decision.reason, decision.latest_ready = (), "", None
        waiting = still_waiting if len(still_waiting) < len(waiting) else []
