"""The least-delay policy. Each train has had its own answer by now; here they are weighed against all other trains."""

from maeder import _core
from maeder._hub.blockers import why_no_plan
from maeder._hub.draft import Draft
from maeder._hub.holding_back import accept_overtaking, catch_up, hold_back
from maeder._hub.replanning import replan_each, standing_cut
from maeder._hub.state import HubState
from maeder._model import limits
from maeder._model.answers import Decision, Status, Wait
from maeder._model.clock import microseconds, seconds

EFFORT = 2_400_000
"""In the core's own count of work. A decision that uses it all takes about a tenth of a second."""

_FORMER_ROUTES_KEPT = 8
_LONGEST_IN_TRANSIT = microseconds(900)
_DAWN_OF_TIME = -microseconds(limits.LATEST_SECONDS)
_NOTHING_FREED = (_core.FOREVER, -_core.FOREVER)


def minimise_delay(draft: Draft, decision: Decision) -> None:
    state = draft.state
    now, freed = _now(draft), _freed(draft)
    if freed == _NOTHING_FREED and not draft.replanned() and not any(_is_ready_sooner(draft, n) for n in draft.asked):
        return
    if stuck := [number for number, record in draft.entry.records.items() if record.state in ("stranded", "cancelled")]:
        hold_back(draft, stuck, now)
    accept_overtaking(draft, now)
    cuts, answers = _reopen_questions(draft, now)
    for blocker in state.obstructing:
        for conflict in state.conflicts(blocker, state.records[blocker]):
            if conflict.other is not None and conflict.other not in cuts:
                cuts[conflict.other] = state.traffic.cut_at(conflict.other, now)
    cause_gone = freed != _NOTHING_FREED or _is_on_time(state, decision)
    situation = _core.Situation(now, cuts, answers, sorted(state.stranded), freed, cause_gone, only_these=False)
    _take(draft, decision, _core.least_delay(state.traffic, situation, EFFORT))
    _conclude(draft, decision, now)


def break_deadlocks(draft: Draft, decision: Decision) -> None:
    """Under the other policies: stranded trains that wait for each other are planned together, and no other changes."""
    state = draft.state
    stuck = sorted(state.stranded & state.obstructing)
    if len(stuck) < 2 or (decision.status == "unchanged" and not draft.replanned()):
        return
    draft.lay()
    now = _now(draft)
    if draft.now is not None and now > draft.now:  # the event was overtaken, and more trains have come to wait since
        catch_up(draft, now)
        stuck = sorted(state.stranded & state.obstructing)
    cuts = {number: standing_cut(state.records[number], now) for number in sorted(state.stranded)}
    situation = _core.Situation(now, cuts, {}, stuck, _NOTHING_FREED, cause_gone=False, only_these=True)
    if (found := _core.least_delay(state.traffic, situation, EFFORT)).plans:
        _take(draft, decision, found)
        _conclude(draft, decision, now)


def replan_behind_held_trains(draft: Draft, decision: Decision) -> None:
    """Under the other policies: a plan made early in the decision may run into a train that was held back since."""
    state = draft.state
    if not state.obstructing:
        return
    draft.lay()

    def is_blocked(number: int) -> bool:
        record = state.records[number]
        first_new = record.plan.steps_in_common(draft.committed(number).plan)
        return any(
            conflict.other in state.obstructing and first_new <= conflict.ended_by_step < record.plan.step_count
            for conflict in state.conflicts(number, record)
        )

    now = _now(draft)
    if blocked := [number for number in draft.replanned() if is_blocked(number)]:
        replan_each(draft, blocked, now)
        decision.source = "search"
        if state.names.exact.get(decision.train or "") in state.stranded:
            _conclude(draft, decision, now)


def _now(draft: Draft) -> int:
    """An event that was overtaken on its way must not change what other trains have done meanwhile.

    The hub's latest time counts only so far, or one mistyped time would make the rest of the day the past.
    """
    heard = draft.state.heard
    if draft.now is None:
        return max(heard, _DAWN_OF_TIME)
    return heard if 0 < heard - draft.now <= _LONGEST_IN_TRANSIT else draft.now


def _freed(draft: Draft) -> tuple[int, int]:
    """The time that a reopening, a cancellation, a removal or a change of platform has set free."""
    ends = [microseconds(closure.end) for closure in draft.closures_ended()]
    for number, record in draft.entry.records.items():
        before = draft.committed(number)
        withdrawn = (record.cancelled_from, record.state == "gone") != (before.cancelled_from, before.state == "gone")
        if withdrawn or (record.amendment != before.amendment and record.plan != before.plan):
            visits = draft.state.traffic.visits(number, before.plan)
            ends.append(visits[-1][1][1] if visits else _DAWN_OF_TIME)
    return (_DAWN_OF_TIME, max(ends)) if ends else _NOTHING_FREED


def _is_ready_sooner(draft: Draft, number: int) -> bool:
    """Otherwise, plans that still work are still the best."""
    before, record = draft.committed(number), draft.entry.records[number]
    sooner = any(new < old for new, old in zip(record.earliest, before.earliest, strict=True))
    return sooner or record.halt.not_before < before.halt.not_before or record.state == "stranded"


def _is_on_time(state: HubState, decision: Decision) -> bool:
    if decision.train is None or decision.movement is None or decision.ready is None:
        return False
    return decision.ready <= state.trains[state.names.exact[decision.train]].movements[decision.movement].start


def _reopen_questions(draft: Draft, now: int) -> tuple[dict[int, _core.Cut], dict[int, _core.Plan]]:
    """Gives each train that was replanned alone its former plan back, since that is what a change is priced against."""
    state, kept, answers = draft.state, {}, {}
    for number, (former, cut) in draft.asked.items():
        record = draft.entry.records[number]
        if former.falls_short(former.plan):
            continue  # it had no whole plan to go back to
        if (
            max(former.facts, record.facts, record.seen, record.halt.steps)
            <= cut.steps
            <= record.plan.steps_in_common(former.plan)
        ):
            kept[number] = cut
            if record.state != "stranded":
                answers[number] = record.plan
            draft.put(number, record._replace(plan=former.plan, halt=former.halt, state=former.state))
    draft.lay()
    cuts = {number: state.traffic.cut_at(number, now) for number in draft.asked}
    for number, cut in kept.items():
        if (cut.movements, cut.steps) <= (cuts[number].movements, cuts[number].steps):
            own_time = _DAWN_OF_TIME if draft.now is None else draft.now
            cuts[number] = _core.Cut(cut.steps, cut.movements, max(cut.not_before, own_time))
    return cuts, answers


def _take(draft: Draft, decision: Decision, found: _core.Dispatch) -> None:
    records = draft.state.records
    if found.searched:
        decision.source = "search"
    unmoved = {}
    for number, plan in found.plans.items():
        record = records[number]
        if record.state == "stranded" and plan.step_count == record.plan.step_count:
            unmoved[number] = record
        given_up = draft.committed(number).plan.routes_given_up_for(plan)
        former_routes = (*record.former_routes, *given_up)[-_FORMER_ROUTES_KEPT:]
        state = "stranded" if record.falls_short(plan) else record.with_plan(plan).state
        if record.state == "gone" and draft.state.traffic.free_at(number, plan) is None:
            state = "gone"  # only the way that it still had to go has changed
        draft.put(number, record.with_plan(plan)._replace(state=state, former_routes=former_routes))
    for number, cut in found.stranded.items():
        draft.put(number, records[number].withdrawn(cut)._replace(state="stranded"))
    # A train that stands on its goal needs no run to arrive, but has not parked while others are due on that track.
    for number, record in unmoved.items():
        draft.lay()
        if any(c.ended_by_step >= record.plan.step_count for c in draft.state.conflicts(number, records[number])):
            draft.put(number, record)


def _conclude(draft: Draft, decision: Decision, now: int) -> None:
    state, changed = draft.state, draft.replanned()
    if decision.status not in ("unchanged", "rerouted", "knock_on", "no_safe_plan") or decision.train is None:
        return
    number = state.names.exact[decision.train]
    record = draft.entry.records.get(number) or state.records[number]
    if record.state != "stranded":
        own: Status = "rerouted" if changed else "unchanged"
        decision.status = "knock_on" if any(other != number for other in changed) else own
        decision.blocked_by, decision.reason, decision.latest_ready = (), "", None
    elif decision.status != "no_safe_plan":
        draft.lay()
        decision.status = "no_safe_plan"
        decision.blocked_by, decision.reason = why_no_plan(state, number, standing_cut(record, now), record.earliest)


def explain_waits(draft: Draft, decision: Decision) -> None:
    """Adds who waits for whom in the decision's plans."""
    state = draft.state
    waiting = [plan for plan in decision.plans if any(step.wait for m in plan.movements for step in m.steps)]
    if not waiting:
        return
    draft.lay()
    trains, parts = state.names.all, state.index.parts.all
    decision.waits = tuple(
        Wait(
            plan.train,
            wait.movement,
            None if wait.place is None else parts[wait.place],
            seconds(wait.start),
            seconds(wait.duration),
            None if wait.other is None else trains[wait.other],
            parts[wait.part],
        )
        for plan in waiting
        for wait in _core.explain_waits(state.traffic, state.names.exact[plan.train], _now(draft))
    )
