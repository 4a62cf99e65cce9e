"""Where a train's past ends, and what is still plan."""

from maeder import _core
from maeder._hub.knowledge.clock import LONGEST_IN_TRANSIT, LONGEST_LEAD, NEVER
from maeder._hub.observing.observation import CANCELLED, GONE, Moment, Observation, Request
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.record import Record
from maeder._model.answers import Decision, Status
from maeder._model.clock import microseconds

SAFETY_RULES = ("occupancy", "headway", "reversal", "reservation", "closure", "restriction", "portion")


def own_cut(state: HubState, moment: Moment, number: int, at: int = NEVER) -> _core.Cut:
    """From where a train's own report can change its plan: now or at that time, but not before a halt."""
    at, record = moment.now if at == NEVER else at, state.records[number]
    cut, halt = state.traffic.cut_at(number, at), record.halt
    # A timed report may change where a stranded train stops.
    is_plan = moment.observed is not None and record.halted_at == NEVER and halt.steps > record.driven_steps
    return (
        cut if cut.steps >= halt.steps or is_plan else _core.Cut(halt.steps, halt.movements, max(at, halt.not_before))
    )


def fixed_steps(state: HubState, now: int, number: int, reporter: Request | None) -> int:
    """How many steps of the train's plan nothing can change any more."""
    record = state.records[number]
    if record.state == "gone":
        return record.plan.step_count
    steps = state.traffic.cut_at(number, now).steps
    return min(steps, reporter.cut.steps) if reporter and reporter.train == number else steps


def replan(state: HubState, now: int, number: int, plan: _core.Plan, cut: _core.Cut) -> None:
    record = state.records[number].with_plan(plan, cut)
    if cut.rolls and plan.step_time(0) >= now:
        # A train that brakes outside comes in slower, and its plan then no longer shows that it is bound to.
        record = record._replace(driven_steps=cut.steps)
    state.set_record(number, record)


def stop_at(state: HubState, now: int, number: int, cut: _core.Cut) -> None:
    """The train's plan ends at the cut."""
    replan(state, now, number, state.traffic.kept_plan(number, cut), cut)


def path_end(state: HubState, number: int) -> tuple[int, ...]:
    """When the train would have left its last part by its committed plan, if that has any."""
    plan = (state.committed(number) if state.still_fits(number) else state.records[number]).plan
    return tuple(until for _, (_, until) in state.traffic.visits(number, plan)[-1:]) or (NEVER,)


def assuming_time(state: HubState, moment: Moment, at: int) -> Moment:
    """Gives a report without a time the last moment at which it is of use."""
    if moment.observed is not None:
        return moment
    # The solver must not change what trains have lately been heard to do.
    is_lately = moment.policy == "least-delay" and 0 < moment.heard - at <= LONGEST_IN_TRANSIT
    return in_time_to_stop(state, moment._replace(now=moment.heard if is_lately else at))


def in_time_to_stop(state: HubState, moment: Moment) -> Moment:
    """Takes a report without a time to have come while the trains in every conflict could still stop."""
    if moment.observed is not None:
        return moment
    heard, now = moment.past, moment.now
    for conflict in (each for each in state.checker.ahead(heard) if each.rule in SAFETY_RULES):
        plan = state.records[conflict.train].plan
        for step in range(conflict.move - 1, -2, -1):
            if now == heard or conflict.move > state.traffic.cut_at(conflict.train, now).steps:
                break
            now = max(heard, min(now, plan.step_time(max(step, 0)) - LONGEST_LEAD * (step < 0)))
    return moment._replace(now=now)


def known_at(state: HubState, moment: Moment, number: int) -> int:
    """From when an order to a train acts. One without a time is as new as all that the hub has heard."""
    record = state.records[number]
    if moment.observed is not None:
        return max(moment.observed, record.last_heard())
    delays = zip(state.trains[number].movements, record.earliest, record.known.observed, strict=True)
    return max([moment.now, *(ready for m, ready, at in delays if at == NEVER and ready > microseconds(m.start))])


def why_not_made(record: Record, movement: int) -> str:
    if record.state == "gone":
        return GONE
    return "" if record.makes(movement) else CANCELLED


def about(
    state: HubState,
    moment: Moment,
    number: int,
    reason: str = "",
    movement: int | None = None,
    status: Status = "unchanged",
) -> Observation:
    """Of a report on one train, with no request yet."""
    return Observation(moment, Decision(status, state.version, None, state.names.all[number], movement, reason=reason))


def ignored(state: HubState, moment: Moment, number: int, reason: str, movement: int | None = None) -> Observation:
    return about(state, moment, number, reason, movement, "ignored")
