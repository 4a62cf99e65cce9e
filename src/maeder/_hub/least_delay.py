"""The least-delay policy. Each train has had its own answer by now; here they are weighed against all other trains."""

from maeder import _core
from maeder._hub.dispatching import DAWN_OF_TIME, EFFORT, NOTHING_FREED, conclude, present_for, take_dispatch
from maeder._hub.draft import Draft
from maeder._hub.holding_back import accept_overtaking, hold_back
from maeder._hub.state import HubState
from maeder._model.answers import Decision
from maeder._model.clock import microseconds


def minimise_delay(draft: Draft, decision: Decision) -> None:
    state = draft.state
    now, freed = present_for(draft), _freed(draft)
    if freed == NOTHING_FREED and not draft.replanned() and not any(_is_ready_sooner(draft, n) for n in draft.asked):
        return
    if stuck := [number for number, record in draft.entry.records.items() if record.state in ("stranded", "cancelled")]:
        hold_back(draft, stuck, now)
    accept_overtaking(draft, now)
    cuts, answers = _reopen_questions(draft, now)
    for blocker in state.obstructing:
        for conflict in state.conflicts(blocker, state.records[blocker]):
            if conflict.other is not None and conflict.other not in cuts:
                cuts[conflict.other] = state.traffic.cut_at(conflict.other, now)
    cause_gone = freed != NOTHING_FREED or _is_on_time(state, decision)
    situation = _core.Situation(now, cuts, answers, sorted(state.stranded), freed, cause_gone, only_these=False)
    take_dispatch(draft, decision, _core.least_delay(state.traffic, situation, EFFORT))
    conclude(draft, decision, now)


def _freed(draft: Draft) -> tuple[int, int]:
    """The time that a reopening, a cancellation, a removal or a change of platform has set free."""
    ends = [microseconds(closure.end) for closure in draft.closures_ended()]
    for number, record in draft.entry.records.items():
        before = draft.committed(number)
        withdrawn = (record.cancelled_from, record.state == "gone") != (before.cancelled_from, before.state == "gone")
        if withdrawn or (record.amendment != before.amendment and record.plan != before.plan):
            visits = draft.state.traffic.visits(number, before.plan)
            ends.append(visits[-1][1][1] if visits else DAWN_OF_TIME)
    return (DAWN_OF_TIME, max(ends)) if ends else NOTHING_FREED


def _is_ready_sooner(draft: Draft, number: int) -> bool:
    """Otherwise, plans that still work are still the best."""
    before, record = draft.committed(number), draft.entry.records[number]
    sooner = any(new < old for new, old in zip(record.earliest, before.earliest, strict=True))
    return sooner or record.halt.not_before < before.halt.not_before or record.state == "stranded"


def _is_on_time(state: HubState, decision: Decision) -> bool:
    number = state.names.exact.get(decision.train or "")
    if number is None or decision.movement is None or decision.ready is None:
        return False
    return decision.ready <= state.trains[number].movements[decision.movement].start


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
            own_time = DAWN_OF_TIME if draft.now is None else draft.now
            cuts[number] = _core.Cut(cut.steps, cut.movements, max(cut.not_before, own_time))
    return cuts, answers
