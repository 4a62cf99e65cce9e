"""Times trains for speed restrictions. To the tables and the solver, a train with a limit is another kind of stock."""

from collections import defaultdict

from maeder import _core
from maeder._hub.deciding.draft import Draft
from maeder._hub.queries.restrictions import lowest_limits
from maeder._hub.state.driven_steps import driven_by
from maeder._model.clock import seconds


def impose_limits(draft: Draft) -> dict[int, _core.Cut]:
    """Gives a limit to each train that the checker finds too fast. Returns the trains that need a new plan."""
    state = draft.state
    if not state.closures.restrictions:
        return {}
    draft.lay()
    needed: dict[int, dict[int, float]] = defaultdict(dict)
    for conflict in state.checker.ahead(draft.past):
        record = state.records[conflict.train]
        if conflict.rule == "restriction" and conflict.move > record.seen:
            own, speed = needed[conflict.train], lowest_limits(state, *conflict.own)[conflict.part]
            own[conflict.part] = min(speed, own.get(conflict.part, speed))
    return {n: _retime(draft, n, dict(state.records[n].speed_limits) | own) for n, own in needed.items()}


def lift_limits(draft: Draft) -> dict[int, _core.Cut]:
    """A train keeps a limit while it may still meet the restriction, and if it has already driven by it."""
    state, questions = draft.state, {}
    trains = range(len(state.records)) if draft.entry.closures is not None else list(draft.entry.records)
    for number in (number for number in trains if draft.record(number).speed_limits):
        draft.lay()
        record = state.records[number]
        visits, fixed = state.traffic.visits(number, record.plan), draft.fixed_steps(number)
        if record.state != "planned" or fixed == record.plan.step_count:
            continue
        driven = {step.part for step in record.plan.steps[:fixed]} | ({visits[0][0]} if fixed else set())
        ahead = lowest_limits(state, max(draft.past, record.earliest[0]), visits[-1][1][1])
        kept = {
            part: speed if part in driven else ahead[part]
            for part, speed in record.speed_limits
            if part in driven | ahead.keys()
        }
        if kept != dict(record.speed_limits):
            questions[number] = _retime(draft, number, kept)
    return questions


def _retime(draft: Draft, number: int, limits: dict[int, float]) -> _core.Cut:
    """What has been driven keeps its times, so the checker must take it as given."""
    record = draft.record(number)
    past = max(record.seen, sum(step.at < draft.past for step in record.plan.steps))
    driven = driven_by(draft.state.describe(number, record), seconds(draft.past))
    record = record._replace(speed_limits=tuple(sorted(limits.items())), facts=max(past, record.facts), driven=driven)
    draft.put(number, record)
    draft.lay()
    draft.put(number, record._replace(plan=draft.state.traffic.retimed(number, past)))
    if draft.asked and draft.asked[0] == number:
        draft.asked = None
    return draft.cut(number, draft.past)
