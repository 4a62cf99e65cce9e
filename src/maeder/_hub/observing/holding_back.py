"""Stops trains behind one that is still in their way, instead of assuming that they ran into it as planned."""

from maeder import _core
from maeder._hub.knowledge.clock import LONGEST_LEAD, NEVER
from maeder._hub.observing.observation import Moment, Request, key_of
from maeder._hub.observing.past import fixed_steps
from maeder._hub.observing.silence import has_moved_unreported
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.portions import came_by_right, couplings_of
from maeder._hub.state.record import Record

_TOO_CLOSE = ("headway", "reversal", "reservation")


def hold_back(
    state: HubState, moment: Moment, requests: tuple[Request, ...], spared: int | None = None
) -> tuple[Request, ...]:
    """Returns the requests with those of the trains that it has held. It leaves the `spared` train as it is."""
    by_train = {each.train: each for each in requests}
    while moment.past != NEVER and (
        held := _for_portion(state, moment, spared) or _before_conflict(state, moment, by_train, spared)
    ):
        by_train[held.train] = held
    return tuple(by_train.values())


def _for_portion(state: HubState, moment: Moment, spared: int | None) -> Request | None:
    """Neither a portion nor its host is assumed to have moved on without the other."""
    for each in state.traffic.unmet_couplings(list(state.before.records)) if state.links.couplings else ():
        (number, _), (leader, _), move = each.dependency.follower, each.dependency.leader, each.step + 1
        record, theirs = state.records[number], state.records[leader].plan
        if each.dependency.kind == _core.DependencyKind.joining and theirs.step_count and not record.settled:
            own, hosts = record.plan.steps[0], theirs.steps[0]
            move = 1 if hosts.part == own.part and hosts.at > own.at else move  # it was not let on ahead of its host
        has_moved = move <= state.traffic.cut_at(number, moment.past).steps and record.state != "gone"
        if number != spared and has_moved and (held := _hold(state, moment, number, move, record.settled)):
            return held
    return None


def _before_conflict(
    state: HubState, moment: Moment, requests: dict[int, Request], spared: int | None
) -> Request | None:
    now, reporter = moment.past, next((each for each in requests.values() if each.reason != "displaced"), None)
    for conflict in sorted(
        [*state.checker.collisions(now), *_too_close(state, now)], key=lambda c: (c.own[0], c.train, c.move)
    ):
        number, other, record = conflict.train, conflict.other, state.records[conflict.train]
        if conflict.own[0] > now + LONGEST_LEAD:
            break
        if conflict.rule == "portion" or record.state == "gone" or came_by_right(state, conflict):
            continue
        if other is not None and _is_seen(state, now, number, conflict.move):
            if other != spared and (held := _yields(state, moment, other, conflict)):
                return held
            continue
        # An interlocking sets no route into a train that is known to be there, whatever the other was assumed to do.
        is_kept_out = _is_watched(state, other)
        settled = _reported_steps(record) if is_kept_out else record.settled
        if number == spared or conflict.move <= settled or not (conflict.collides or is_kept_out):
            continue
        fixed = min(fixed_steps(state, moment.now, number, reporter), state.traffic.cut_at(number, now).steps)
        if conflict.move > fixed:
            continue
        if other is not None and conflict.their_entry > fixed_steps(state, moment.now, other, reporter):
            continue
        # Nor does it set one into what was listed as in the way. Otherwise the train keeps its place and its speed.
        if other is None:
            has_waited = key_of(conflict) in moment.listed and conflict.own[0] >= conflict.theirs[0]
        else:
            has_waited = key_of(conflict) in moment.listed or record.plan.step_time(conflict.move - 1) < now
        if (has_waited or is_kept_out) and (held := _hold(state, moment, number, conflict.move, settled)):
            return held
        if conflict.collides and fixed > record.driven_steps:
            state.set_record(number, record._replace(driven_steps=fixed))
    return None


def _too_close(state: HubState, now: int) -> list[_core.Conflict]:
    """Where a train is still to come too soon behind another, or has a route set to where that one still is."""
    rules = (each for each in state.checker.ahead(now - LONGEST_LEAD) if each.rule in _TOO_CLOSE)
    ahead = (each for each in rules if max(each.over_at - 1, each.theirs[1]) >= now)
    return [each for each in ahead if _is_watched(state, each.train) or _is_watched(state, each.other)]


def _is_watched(state: HubState, number: int | None) -> bool:
    """Whether telemetry, or its silence, tells where the train is."""
    return number is not None and (state.records[number].seen > 0 or number in state.overdue)


def _is_seen(state: HubState, now: int, number: int, steps: int) -> bool:
    """Whether a position shows that the train has taken so many steps, or has passed the last signal before them."""
    seen = state.records[number].passed
    return steps <= seen or (seen > 0 and state.traffic.held_before(number, steps - 1, seen, now) is None)


def _reported_steps(record: Record) -> int:
    """How many steps the train is known to have taken. A delay that it reports from a stop shows that it is there."""
    plan, times = record.plan, record.known.observed[1:]
    stops = (arrival.steps for arrival, at in zip(plan.arrivals, times, strict=False) if at >= arrival.at)
    return max([record.passed, record.halted_after, *(() if record.sighted else stops)])


def _yields(state: HubState, moment: Moment, number: int, conflict: _core.Conflict) -> Request | None:
    """Another train is seen where this one was only thought to be. So it has yet to come, or it has gone on."""
    record = state.records[number]
    if record.state == "gone":
        return None
    is_in_its_way = conflict.collides or conflict.rule == "reservation"
    may_have_waited = is_in_its_way and not _was_followed(state, moment.past, number, conflict.their_entry)
    held = _hold(state, moment, number, conflict.their_entry, _reported_steps(record)) if may_have_waited else None
    if held or record.halted_at >= conflict.own[0]:  # it may have said since that it is still there
        return held
    return has_moved_unreported(state, moment.past, number)


def _was_followed(state: HubState, now: int, number: int, steps: int) -> bool:
    """Whether another train has been seen to pass the only place where this one could have waited before that step."""
    traffic, settled = state.traffic, _reported_steps(state.records[number])
    plan = traffic.held_before(number, steps - 1, settled, now) if steps > settled > 0 else None
    if plan is None or plan.step_time(settled) < now:
        return False
    stand = plan.steps[settled - 1]
    others = (state.records[other] for other in traffic.graph.trains_on(stand.part, (stand.at, now)) if other != number)
    return any(step.part == stand.part and step.at > stand.at for r in others for step in r.plan.steps[: r.seen])


def _hold(state: HubState, moment: Moment, number: int, steps: int, settled: int) -> Request | None:
    """Takes the train to have stopped before the last of so many steps, unless that lies within its `settled` ones."""
    traffic, record = state.traffic, state.records[number]
    for portion, host, joins, arrival in couplings_of(state, [number]):
        # A portion that is seen to set out shows that its host has arrived.
        if host == number and not joins and state.records[portion].seen and arrival < record.plan.movement_count:
            settled = max(settled, record.plan.first_step(arrival + 1))
    plan = traffic.held_before(number, steps - 1, settled, moment.past) if steps > settled else None
    if plan is None or plan == record.plan:
        return None
    state.set_record(number, record._replace(plan=plan))
    return Request(number, traffic.cut_at(number, moment.past))
