"""The third step of a decision, and the only one that changes several trains."""

from typing import NamedTuple

from maeder import _core
from maeder._hub.deciding.connecting import hold_for_connections
from maeder._hub.deciding.coupling import follow_hosts, starts_elsewhere
from maeder._hub.deciding.draft import Draft, key_of
from maeder._hub.deciding.following import NOTHING_FREED
from maeder._hub.deciding.slowing import impose_limits, lift_limits
from maeder._hub.state.clock import DAWN_OF_TIME, LONGEST_LEAD
from maeder._hub.state.hub_state import HubState
from maeder._model.answers import Decision
from maeder._model.clock import microseconds
from maeder._model.layout_index import core_prices
from maeder._model.policy import Policy

EFFORT = 2_000_000
"""The solver's budget, in its own count of work. A decision that uses it all takes about a tenth of a second."""
_MOST_ROUNDS = 24
LOOKED_AHEAD = microseconds(3600)
"""The solver works in advance on the trains that are due within this time."""


class _Rule(NamedTuple):
    seeks_gains: bool
    """Whether the solver runs after any change, and leaves no plan to run into a closure or a standing train."""
    others: _core.Others
    objective: _core.Objective


_POLICIES: dict[Policy, _Rule] = {
    "late-train": _Rule(False, _core.Others.stay, _core.Objective.earliest),
    "knock-on": _Rule(False, _core.Others.change_if_needed, _core.Objective.least_shift),
    "least-delay": _Rule(True, _core.Others.change, _core.Objective.least_delay),
}


def resolve(draft: Draft, decision: Decision, effort: int) -> None:
    rule, given_up = _POLICIES[draft.policy], set[tuple[int, int, str]]()
    # A limit or a connection is an order, so the trains behind it must make way under any policy.
    making_way = rule if rule.seeks_gains else _POLICIES["knock-on"]
    if retimed := lift_limits(draft) | impose_limits(draft):
        draft.questions |= retimed
        _dispatch(draft, decision, making_way, effort)
    elif not draft.is_prepared:
        _dispatch(draft, decision, rule, effort)
    tried: set[tuple[int, int]] = set()
    for left in range(_MOST_ROUNDS, 0, -1):
        draft.questions = (
            follow_hosts(draft, tried, gives_up=left < _MOST_ROUNDS / 2)
            or hold_for_connections(draft, given_up)
            or impose_limits(draft)
            or follow_hosts(draft, tried, gives_up=True)
        )
        if not draft.questions:
            return
        _dispatch(draft, decision, making_way, effort)


def _dispatch(draft: Draft, decision: Decision, rule: _Rule, effort: int) -> None:
    state = draft.state
    draft.lay()
    draft.assume_in_time()
    now = max(draft.now, DAWN_OF_TIME)
    _stop_cancelled_trains(draft, rule)
    has_news = _has_news(draft)
    questions = {number: state.traffic.cut_at(number, now) for number in _in_conflict(draft, rule)}
    waiting = {number: state.records[number].end(now) for number in state.stranded if has_news or questions}
    waiting |= {number: cut for number, cut in draft.questions.items() if state.records[number].state != "gone"}
    if draft.asked and draft.asked[0] not in questions and _is_final(draft, rule, draft.asked[0], waiting | questions):
        waiting.pop(draft.asked[0], None)
    questions |= {n: cut for n, cut in waiting.items() if n in draft.questions or n not in questions}
    answered = set()
    if (
        draft.asked
        and draft.asked[0] not in questions | draft.questions
        and has_news
        and (rule.seeks_gains or draft.questions)
    ):
        answered.add(draft.asked[0])
        questions[draft.asked[0]] = draft.asked[1]
    # A train that has collided is planned from now, or the solver would not see the order that the two stand in.
    for number in questions.keys() & _collided(draft):
        questions[number] = min(questions[number], draft.cut(number), key=lambda cut: cut.steps)
    # The solver has no goal for a cancelled train, so all of its plan is an obstacle.
    questions |= {
        n: state.records[n].end(now) for n, cut in questions.items() if not state.records[n].makes(cut.movements)
    }
    freed = _freed(draft) if rule.seeks_gains else NOTHING_FREED
    if not (questions or (rule.seeks_gains and has_news)):
        return
    committed = {n: draft.committed(n).plan for n in draft.replanned() if not starts_elsewhere(draft, n)}
    committed |= {n: plan for n, plan in draft.restored.items() if not state.timetabled[n].portion_of}
    if draft.entry.booked is not None:
        committed[len(state.trains) - 1] = state.published[-1]
    cause_gone = rule.seeks_gains and (freed != NOTHING_FREED or _is_on_time(draft, decision))
    if draft.improves:
        freed = now, present_of(state, now) + LOOKED_AHEAD
    situation = _core.Situation(
        now, questions, answered, committed, rule.objective, rule.others, freed, cause_gone, core_prices(state.rules)
    )
    found = _core.dispatch(state.traffic, situation, effort)
    if found.searched and (found.plans or rule.seeks_gains):
        decision.source = "search"
    draft.take(found, rule.seeks_gains)
    for number in questions.keys() - found.plans.keys():
        if (record := draft.record(number)).falls_short(record.plan) != (record.state == "stranded"):
            draft.replan(number, record.plan, record.end(now))


def present_of(state: HubState, now: int) -> int:
    """A hub that has heard no time yet is taken to be at the start of its timetable."""
    return max([now, *map(microseconds, state.outer_starts()[:1])])


def _stop_cancelled_trains(draft: Draft, rule: _Rule) -> None:
    """A cancelled train has no goal for the solver to plan for. If its last steps are not safe, it stops sooner."""
    while True:
        for number in [*_in_conflict(draft, rule), *draft.questions]:
            record, cut = draft.record(number), draft.state.traffic.cut_at(number, draft.now)
            if record.state == "cancelled" and not record.makes(cut.movements) and cut.steps < record.plan.step_count:
                draft.replan(number, draft.state.traffic.kept_plan(number, cut), cut)
                draft.lay()
                break
        else:
            return


def _in_conflict(draft: Draft, rule: _Rule) -> list[int]:
    """The trains that can do something about a conflict ahead, and that the policy wants to."""
    found = []
    for conflict in draft.state.checker.ahead(draft.past):
        number, other = conflict.train, conflict.other
        if conflict.rule in ("restriction", "portion"):
            continue  # the train is given that limit, or its host's new time, first
        if draft.lies_beyond_horizon(conflict) or (not rule.seeks_gains and _is_only_listed(draft, conflict)):
            continue
        if other in draft.questions and conflict.their_entry > draft.fixed_steps(other):
            continue  # the other train needs a new plan anyway
        if conflict.move > draft.fixed_steps(number):
            found.append(number)
        elif other is not None and key_of(conflict) not in draft.known:
            found.append(other)
    return found


def _collided(draft: Draft) -> set[int | None]:
    collisions = (each for each in draft.state.checker.collisions(draft.past) if each.other is not None)
    past = (each for each in collisions if each.move <= draft.fixed_steps(each.train))
    return {number for each in past for number in (each.train, each.other)}


def _is_only_listed(draft: Draft, conflict: _core.Conflict) -> bool:
    """The paper's rule lists a plan that runs into a standing train or a closure, until its train has set out."""
    number, records = conflict.train, draft.state.records
    if conflict.other is None:
        if conflict.part in draft.clears or (number in draft.cuts and key_of(conflict) not in draft.known):
            return False
    elif (
        records[conflict.other].state == "planned"
        or conflict.theirs[1] != _core.FOREVER
        or (draft.has_happened and draft.asked and draft.asked[0] == conflict.other)
    ):
        return False
    plan = records[number].plan
    first = plan.first_step(plan.movements_within(max(conflict.move - 1, 0)))
    return (
        draft.observed is None
        or first == plan.step_count
        or plan.step_time(first) > draft.now + LONGEST_LEAD
        or first >= draft.fixed_steps(number)
    )


def _has_news(draft: Draft) -> bool:
    """Whether a plan, a closure or a train's goal has changed, or a train is ready sooner. If not, the plans stand."""
    if draft.improves or draft.entry.closures is not None or draft.replanned():
        return True
    if any(record.cancelled_from != draft.committed(n).cancelled_from for n, record in draft.entry.records.items()):
        return True
    if draft.asked is None:
        return False
    before, record = draft.committed(draft.asked[0]), draft.record(draft.asked[0])
    is_sooner = any(new < old for new, old in zip(record.earliest, before.earliest, strict=True))
    return is_sooner or record.halt.not_before < before.halt.not_before


def _is_final(draft: Draft, rule: _Rule, reporter: int, questions: dict[int, _core.Cut]) -> bool:
    """Whether the reporting train's exact answer stands, even if that is no plan. It may depend on others."""
    others_are_stranded = any(number in draft.state.stranded for number in questions if number != reporter)
    is_alone = len(questions) == 1 or (draft.observed is None and not others_are_stranded)
    return rule.others == _core.Others.stay and not draft.has_happened and is_alone


def _freed(draft: Draft) -> tuple[int, int]:
    """The time that a reopening, a cancellation, a removal or a change of platform has set free."""
    now, then = draft.state.closures, draft.committed_closures()
    ends = [microseconds(each.end) for each in then.all if each not in now.all]
    ends += [microseconds(each.end) for each in then.restrictions if each not in now.restrictions]
    for number, record in draft.entry.records.items():
        before = draft.committed(number)
        withdrawn = (record.cancelled_from, record.state == "gone") != (before.cancelled_from, before.state == "gone")
        is_undone = draft.entry.withdraws and record.plan != draft.restored.get(number)
        if withdrawn or is_undone or (record.amendment != before.amendment and record.plan != before.plan):
            visits = draft.state.traffic.visits(number, before.plan)
            ends.append(visits[-1][1][1] if visits else DAWN_OF_TIME)
    return (DAWN_OF_TIME, max(ends)) if ends else NOTHING_FREED


def _is_on_time(draft: Draft, decision: Decision) -> bool:
    if draft.asked is None or decision.movement is None or decision.ready is None:
        return False
    return decision.ready <= draft.state.trains[draft.asked[0]].movements[decision.movement].start
