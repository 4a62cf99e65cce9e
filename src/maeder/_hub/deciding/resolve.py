"""The only step of a decision that calls the solver, and so the only one that replans several trains."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from maeder import _core
from maeder._hub.deciding.in_conflict import collided, in_conflict
from maeder._hub.deciding.outcome import Outcome, with_plan, with_plans, with_stop
from maeder._hub.deciding.retiming import hurry_overdue
from maeder._hub.deciding.situation import NOTHING_FREED, prices_at, situation_at
from maeder._hub.knowledge.clock import DAWN_OF_TIME
from maeder._hub.observing.observation import Observation
from maeder._hub.observing.past import in_time_to_stop, own_cut
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.portions import couplings_of
from maeder._model.clock import microseconds
from maeder._model.policy import Policy

EFFORT = 2_000_000
"""The solver's budget, in its own count of work. A decision that uses it all takes about a tenth of a second."""
NO_SOLVER = -1
"""As the budget, this ends a decision with SolverNeededError where it would call the solver."""
_RARE_SEARCH = 3
"""Among positions, few reports need a search, and its choices then stand for minutes. So it may take longer."""
_RETRIED_EVERY = microseconds(60)
_NOTICE = microseconds(10)
"""A signaller may already have set a route that is due within this time."""
_NEAR = microseconds(900)
LOOKED_AHEAD = microseconds(3600)
"""The solver works in advance on the trains that are due within this time."""


class SolverNeededError(Exception):
    pass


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


def resolve(state: HubState, observation: Observation, outcome: Outcome, effort: int) -> Outcome:
    rule = _POLICIES[outcome.moment.policy]
    if rule.seeks_gains and not outcome.is_settled and state.traffic.hears_positions(outcome.moment.now):
        effort *= _RARE_SEARCH
    # A limit or a dependency is an order, so the trains behind it must make way under any policy.
    making_way, upset = rule if rule.seeks_gains else _POLICIES["knock-on"], _with_upset_trains(state, outcome)
    if upset is not outcome:
        outcome = _dispatch(state, observation, upset, making_way, effort)
    elif not (outcome.is_retimed or outcome.is_settled) or _has_trouble(state, observation, outcome, rule):
        outcome = _dispatch(state, observation, outcome, making_way if _is_in_the_way(state, outcome) else rule, effort)
    elif not outcome.is_settled:
        outcome = _look_for_gains(state, outcome, effort)
    return hurry_overdue(state, outcome) if state.overdue and rule.seeks_gains and outcome.has_searched else outcome


def _solved(state: HubState, situation: _core.Situation, effort: int) -> _core.Dispatch:
    if effort < 0:
        raise SolverNeededError
    return _core.dispatch(state.traffic, situation, effort)


def slow_down(state: HubState, trains: Iterable[int], now: int, new: Mapping[int, _core.Cut]) -> list[int]:
    """Returns those whose limits were not right. Each now has the limits that it lacked and can still brake for."""
    slowed = []
    for number in trains:
        record = state.records[number]
        first_new = new[number].steps if number in new else record.plan.step_count
        if (plan := state.traffic.kept_to_restrictions(number, now, first_new)) is not None:
            state.set_record(number, record._replace(plan=plan))
            slowed.append(number)
    return slowed


def _with_upset_trains(state: HubState, outcome: Outcome) -> Outcome:
    """Asks for the trains whose plans do not fit a speed restriction, or a train that they wait for."""
    moment, restrictions, reporter = outcome.moment, state.closures.restrictions, outcome.reporter
    is_new = restrictions != state.before.closures.restrictions
    if not (restrictions or is_new or state.links.followers) or (outcome.is_settled and not outcome.is_retimed):
        return outcome
    trains = range(len(state.records)) if is_new else list(state.before.records)
    slowed = slow_down(state, trains, moment.past, outcome.cuts)
    changed = [] if outcome.is_retimed else [*state.replanned(), *([reporter.train] if reporter else ())]
    waiting = state.traffic.upset_by_dependencies(list(state.before.records), changed, moment.now)
    if not (slowed or waiting):
        return outcome
    cuts = {number: own_cut(state, moment, number) for number in waiting}
    if reporter and reporter.train in cuts:
        cuts[reporter.train] = min(cuts[reporter.train], reporter.cut, key=lambda cut: cut.steps)
    cuts |= outcome.to_replan
    for number in slowed:
        cut, new = own_cut(state, moment, number, moment.past), outcome.cuts.get(number)
        cuts[number] = new if new and new.steps < cut.steps else cut
    return outcome._replace(to_replan=cuts, reporter=None if reporter and reporter.train in slowed else reporter)


def present_of(state: HubState, now: int) -> int:
    """A hub that has heard no time yet is taken to be at the start of its timetable."""
    return max([now, *map(microseconds, state.outer_starts()[:1])])


def _is_in_the_way(state: HubState, outcome: Outcome) -> bool:
    """Whether a train needs a new plan for what it has done. If it were left stranded, others could meet it head-on."""
    reporter = outcome.reporter
    has_moved = reporter is not None and reporter.reason == "moved" and reporter.train in outcome.to_replan
    return has_moved or not state.overdue.isdisjoint(outcome.to_replan)


def _has_trouble(state: HubState, observation: Observation, outcome: Outcome, rule: _Rule) -> bool:
    """Whether new times have left a conflict, or it is time to try the stranded trains again."""
    moment = outcome.moment
    is_due = bool(state.stranded) and moment.now // _RETRIED_EVERY != moment.heard // _RETRIED_EVERY
    return outcome.is_retimed and (is_due or bool(in_conflict(state, observation, outcome, rule.seeks_gains)))


def _look_for_gains(state: HubState, outcome: Outcome, effort: int) -> Outcome:
    """The plans are safe as they are, so what is about to happen is left alone."""
    now = outcome.moment.now + _NOTICE
    overdue = ((train, state.traffic.cut_at(train, outcome.moment.now)) for train in state.overdue)
    cuts = {train: cut for train, cut in overdue if cut.not_before > now and not cut.rolls}
    found = _solved(state, situation_at(state, now, cuts, freed=(now, now + _NEAR)), effort)
    return with_plans(state, outcome._replace(has_searched=found.searched), found, remembers_routes=True)


def _dispatch(state: HubState, observation: Observation, outcome: Outcome, rule: _Rule, effort: int) -> Outcome:
    if outcome.moment.observed is None:
        outcome = outcome._replace(moment=in_time_to_stop(state, outcome.moment))
    outcome, now = _stop_cancelled_trains(state, observation, outcome, rule), max(outcome.moment.now, DAWN_OF_TIME)
    is_news = observation.is_news or bool(state.replanned())
    cuts, answered = _open_trains(state, observation, outcome, rule, is_news)
    if not rule.seeks_gains and couplings_of(state, cuts):
        rule = _POLICIES["knock-on"]
    if rule.others == _core.Others.stay:
        cuts = _without_hopeless(state, outcome, cuts, now)
    if not (cuts or (rule.seeks_gains and is_news)):
        return outcome
    committed = {n: state.committed(n).plan for n in state.replanned() if state.still_fits(n)}
    committed |= {n: plan for n, plan in observation.restored.items() if not state.timetabled[n].portion_of}
    committed |= {n: state.published[n] for n in range(state.before.train_count, len(state.trains))}
    freed = NOTHING_FREED
    if observation.improves:
        freed = now, present_of(state, now) + LOOKED_AHEAD
    elif rule.seeks_gains and observation.freed_until:
        freed = DAWN_OF_TIME, max(DAWN_OF_TIME, *observation.freed_until)
    cause_gone = rule.seeks_gains and (bool(observation.freed_until) or _is_on_time(state, observation, outcome))
    situation = _core.Situation(
        now,
        cuts,
        answered,
        committed,
        rule.objective,
        rule.others,
        freed,
        cause_gone,
        prices_at(state, now, bool(observation.freed_until)),
    )
    found = _solved(state, situation, effort)
    if found.searched and (found.plans or rule.seeks_gains):
        outcome = outcome._replace(has_searched=True)
    outcome = with_plans(state, outcome, found, rule.seeks_gains)
    for number in cuts.keys() - found.plans.keys():
        if (record := state.records[number]).falls_short(record.plan) != (record.state == "stranded"):
            outcome = with_plan(state, outcome, number, record.plan, record.end(now))
    return outcome


def _without_hopeless(state: HubState, outcome: Outcome, cuts: dict[int, _core.Cut], now: int) -> dict[int, _core.Cut]:
    """The single train's search soon shows which trains stay stranded, unless they are in a conflict themselves."""
    if not cuts or any(n not in state.stranded or cuts[n].steps < state.records[n].plan.step_count for n in cuts):
        return cuts
    in_conflicts = {each.train for each in state.checker.ahead(outcome.moment.past)} | collided(state, outcome)
    reported = outcome.reporter.train if outcome.reporter and outcome.reporter.reason == "reported" else None
    # The solver may take back more of a plan that this decision has cut short.
    in_doubt = {n for n in cuts if n in in_conflicts or (n in state.before.records and n != reported)}
    return {number: cuts[number] for number in state.traffic.might_go_on(cuts, now, in_doubt)}


def _open_trains(
    state: HubState, observation: Observation, outcome: Outcome, rule: _Rule, is_news: bool
) -> tuple[dict[int, _core.Cut], set[int]]:
    """The trains for the solver to plan, and those of them that have their best plan with all others as they are."""
    now, reporter = max(outcome.moment.now, DAWN_OF_TIME), outcome.reporter
    conflicting = in_conflict(state, observation, outcome, rule.seeks_gains)
    cuts = {number: state.traffic.cut_at(number, now) for number in conflicting}
    cuts = {number: state.records[number].end(now) for number in state.stranded if is_news or cuts} | cuts
    cuts |= {number: cut for number, cut in outcome.to_replan.items() if state.records[number].state != "gone"}
    answered = set()
    if reporter and reporter.train not in conflicting:
        # The paper's rule keeps a train's exact answer, even if that is no plan, unless others move too.
        others = cuts.keys() - {reporter.train}
        is_alone = not others or (outcome.moment.observed is None and others.isdisjoint(state.stranded))
        if rule.others == _core.Others.stay and reporter.reason == "reported" and is_alone:
            cuts.pop(reporter.train, None)
        is_met = reporter.train not in cuts and reporter.train not in outcome.to_replan
        if is_met and is_news and (rule.seeks_gains or outcome.to_replan):
            answered.add(reporter.train)
            cuts[reporter.train] = reporter.cut
    # A train that has collided is planned from now, or the solver would not see the order that the two stand in.
    for number in cuts.keys() & collided(state, outcome) if cuts else ():
        cuts[number] = min(cuts[number], own_cut(state, outcome.moment, number), key=lambda cut: cut.steps)
    # The solver has no goal for a cancelled train, so all of its plan is an obstacle.
    cuts |= {n: state.records[n].end(now) for n, cut in cuts.items() if not state.records[n].makes(cut.movements)}
    return cuts, answered


def _stop_cancelled_trains(state: HubState, observation: Observation, outcome: Outcome, rule: _Rule) -> Outcome:
    """A cancelled train has no goal for the solver to plan for. If its last steps are not safe, it stops sooner."""
    while True:
        for number in [*in_conflict(state, observation, outcome, rule.seeks_gains), *outcome.to_replan]:
            record, cut = state.records[number], state.traffic.cut_at(number, outcome.moment.now)
            if record.state == "cancelled" and not record.makes(cut.movements) and cut.steps < record.plan.step_count:
                outcome = with_stop(state, outcome, number, cut)
                break
        else:
            return outcome


def _is_on_time(state: HubState, observation: Observation, outcome: Outcome) -> bool:
    movement, ready = observation.decision.movement, observation.decision.ready
    if outcome.reporter is None or movement is None or ready is None:
        return False
    # A portion that is to join after all has given up the movement that was reported.
    return any(ready <= each.start for each in state.trains[outcome.reporter.train].movements[movement:][:1])
