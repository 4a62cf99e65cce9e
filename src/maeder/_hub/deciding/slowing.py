"""Times trains for speed restrictions. To the tables and the solver, a train with a limit is another kind of stock."""

from collections import defaultdict

from maeder._hub.deciding.outcome import Outcome
from maeder._hub.observing.past import own_cut
from maeder._hub.queries.restrictions import lowest_limits
from maeder._hub.state.driven_steps import driven_by
from maeder._hub.state.hub_state import HubState
from maeder._model.clock import seconds


def impose_limits(state: HubState, outcome: Outcome) -> Outcome:
    """Gives a limit to each train that the checker finds too fast. Those trains then need a new plan."""
    needed: dict[int, dict[int, float]] = defaultdict(dict)
    for conflict in state.checker.ahead(outcome.moment.past) if state.closures.restrictions else ():
        if conflict.rule == "restriction" and conflict.move > state.records[conflict.train].seen:
            own, speed = needed[conflict.train], lowest_limits(state, *conflict.own)[conflict.part]
            own[conflict.part] = min(speed, own.get(conflict.part, speed))
    for number, own in needed.items():
        outcome = _retime(state, outcome, number, dict(state.records[number].speed_limits) | own)
    return outcome


def lift_limits(state: HubState, outcome: Outcome) -> Outcome:
    """A train keeps a limit while it may still meet the restriction, and if it has already driven by it."""
    trains = list(state.before.records) if state.closures is state.before.closures else range(len(state.records))
    for number in (number for number in trains if state.records[number].speed_limits):
        record = state.records[number]
        visits, fixed = state.traffic.visits(number, record.plan), outcome.fixed_steps(state, number)
        if record.state != "planned" or fixed == record.plan.step_count:
            continue
        driven = {step.part for step in record.plan.steps[:fixed]} | ({visits[0][0]} if fixed else set())
        ahead = lowest_limits(state, max(outcome.moment.past, record.earliest[0]), visits[-1][1][1])
        kept = {
            part: speed if part in driven else ahead[part]
            for part, speed in record.speed_limits
            if part in driven | ahead.keys()
        }
        if kept != dict(record.speed_limits):
            outcome = _retime(state, outcome, number, kept)
    return outcome


def _retime(state: HubState, outcome: Outcome, number: int, limits: dict[int, float]) -> Outcome:
    """What has been driven keeps its times, so the checker must take it as given."""
    record, now, reporter = state.records[number], outcome.moment.past, outcome.reporter
    past = max(record.seen, sum(step.at < now for step in record.plan.steps))
    record = record._replace(
        speed_limits=tuple(sorted(limits.items())),
        driven_steps=max(past, record.driven_steps),
        driven_speeds=driven_by(state.describe(number, record), seconds(now)),
    )
    state.set_record(number, record)
    state.set_record(number, record._replace(plan=state.traffic.retimed(number, past)))
    return outcome._replace(
        reporter=None if reporter and reporter.train == number else reporter,
        to_replan={**outcome.to_replan, number: own_cut(state, outcome.moment, number, now)},
    )
