"""What delays and halts both say: that a train stands somewhere until some time."""

from maeder import _core
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.observing.observation import OUTDATED, Moment, Observation, Request
from maeder._hub.observing.past import about, assuming_time, ignored, own_cut, why_not_made
from maeder._hub.observing.silence import break_silence
from maeder._hub.reports import Halted, Ready
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.record import Record
from maeder._model.clock import microseconds, seconds

_SMALL_REVISION = microseconds(120)
"""An estimate that changes by no more than this is a deviation, in a hub that hears positions."""


def observe_delay(state: HubState, report: Ready, moment: Moment, is_there: bool = False) -> Observation:
    """`is_there`: the report says that the train has reached the movement's origin."""
    number, movement, ready, observed = report.train, report.movement, report.at, report.observed
    record = state.records[number]
    too_late = why_not_made(record, movement) or _has_left(record, movement, observed)
    if observed is not None and observed < record.known.observed[movement]:
        found = ignored(state, moment, number, OUTDATED)
    elif observed == record.known.observed[movement] and ready == record.known.ready[movement]:
        found = ignored(state, moment, number, "duplicate: this report has already taken effect")
    elif too_late and (observed is None or (record.makes(movement) and min(observed + 1, ready) > record.last_heard())):
        found = ignored(state, moment, number, too_late)
    else:
        # The hub keeps even a ready time that comes too late to matter, so that the order of reports does not.
        state.learn(report)
        if not too_late and (
            is_there or movement <= record.plan.movements_within(max(record.passed, record.halt.steps))
        ):
            break_silence(state, number)  # the report explains it
        if too_late or record.halted_in(movement):
            _has_begun(state, number, movement)
        if too_late:
            found = about(state, moment, number, too_late)
        elif record.halted_in(movement):  # it has left its origin, so it can only be ready where it stands
            found = _stands_until(state, moment, number, _core.Cut(record.halt.steps, movement, ready))
        else:
            found = _is_at_origin(state, moment, report, is_there)
        if found.requests and ready < record.earliest[movement]:
            found = found._replace(is_news=True)
        if abs(ready - record.known.ready[movement]) <= _SMALL_REVISION and moment.policy == "least-delay":
            found = found._replace(is_deviation=observed is not None and state.traffic.hears_positions(moment.now))
    found.decision.movement, found.decision.ready = movement, seconds(ready)
    return found


def observe_halt(state: HubState, report: Halted, moment: Moment) -> Observation:
    number, (begins, ends), until, observed = report.train, report.stay, report.until, report.observed
    train, record = state.trains[number], state.records[number]
    reversed_already = sum(
        step.at < (until if observed is None else observed) for step in record.plan.steps[begins:ends]
    )
    steps = max(begins + reversed_already, record.halt.steps, record.passed)
    # A reversal that it has yet to make waits too, even if that would end the movement which brought it here.
    movement = record.plan.movements_within(ends if observed is None else min(steps, ends))
    if movement == len(train.movements):
        return ignored(state, moment, number, f"the train ends its day on {state.index.parts.all[report.part]}")
    first = record.plan.first_step(movement)
    reversing = observed is not None and first < min(steps, ends)
    if first >= begins and not reversing:  # it is between two movements
        ready = max(until, microseconds(train.movements[movement].start))
        return observe_delay(state, Ready(observed, number, movement, ready), moment, is_there=True)
    if reason := why_not_made(record, movement):
        return ignored(state, moment, number, reason)
    is_older = observed is not None and observed < max(record.known.observed[movement], record.halted_at)
    if ends < max(record.halt.steps, record.passed) or is_older:
        return ignored(state, moment, number, OUTDATED)
    found = _stands_until(state, moment, number, _core.Cut(steps, movement, until))
    found.decision.movement, found.decision.ready = movement, seconds(until)
    return found


def _has_left(record: Record, movement: int, observed: int | None) -> str:
    halted = record.halted_in(movement)
    stands_on_the_way = (
        halted and record.halt.steps >= record.passed and (observed is None or observed >= record.halted_at)
    )
    has_left = halted or record.seen_leaving(movement) or (record.halt.steps > 0 and movement < record.halt.movements)
    return "outdated: the train has since reported from further on" if has_left and not stands_on_the_way else ""


def _has_begun(state: HubState, number: int, movement: int) -> None:
    """The train has set out, whatever its ready time now says."""
    record = state.records[number]
    if movement <= record.plan.movement_count and (first := record.plan.first_step(movement)) < record.plan.step_count:
        state.set_record(number, record._replace(driven_steps=max(record.driven_steps, first + 1)))


def _is_at_origin(state: HubState, moment: Moment, report: Ready, is_there: bool) -> Observation:
    number, movement, record = report.train, report.movement, state.records[report.train]
    plan = record.plan
    due_out = plan.departure(movement) if movement < plan.movement_count else report.at
    moment = assuming_time(state, moment, min(report.at, due_out))
    if movement > plan.movement_count:
        return about(state, moment, number).requesting(Request(number, record.end(moment.past), "reported"))
    steps = plan.first_step(movement)
    is_sooner = (
        is_there
        and steps
        and _note_halt(state, moment, number, _core.Cut(steps, movement, plan.arrivals[movement - 1].at))
    )
    cut = _core.Cut(steps, movement, NEVER if moment.observed is None else moment.now)
    request = _goes_on_at(state, moment, Request(number, cut, "reported"), due_out, report.at)
    return Observation(moment, about(state, moment, number).decision, (request,), is_news=bool(is_sooner))


def _stands_until(state: HubState, moment: Moment, number: int, halt: _core.Cut) -> Observation:
    """The train stands on its way."""
    break_silence(state, number)
    plan, steps, until = state.records[number].plan, halt.steps, halt.not_before
    ran_through = steps > 0 and plan.steps[steps - 1].passes
    due_out = plan.step_time(steps) if steps < plan.step_count else until
    moment = assuming_time(state, moment, plan.step_time(steps - 1) if ran_through else min(due_out, until))
    is_sooner = _note_halt(state, moment, number, halt)
    if ran_through:
        plan = state.traffic.standing_until(number, steps, plan.step_time(steps - 1))
        # The track may have no signal, and the checker must take the stop as given.
        _correct_past(state, number, plan, steps)
        due_out = plan.step_time(steps) if steps < plan.step_count else until
    request = Request(
        number, _core.Cut(steps, halt.movements, max(until, moment.now)), "moved" if ran_through else "reported"
    )
    request = _goes_on_at(state, moment, request, due_out, until)
    return Observation(moment, about(state, moment, number).decision, (request,), is_news=is_sooner)


def _correct_past(state: HubState, number: int, plan: _core.Plan, driven: int) -> None:
    """A train that has strayed out of the hub cannot be planned back, so its way out still counts as driven."""
    record, names = state.records[number], state.index.location_names
    ends = zip(record.plan.arrivals, state.trains[number].movements, strict=False)
    if any(names[arrival.goal] not in (movement.goal, *movement.alternatives) for arrival, movement in ends):
        driven = max(driven, record.driven_steps)
    state.set_record(number, record._replace(plan=plan, driven_steps=driven))


def _note_halt(state: HubState, moment: Moment, number: int, halt: _core.Cut) -> bool:
    """Returns whether it ends sooner than the halt before. A halt that is yet to come fixes none of the way."""
    record = state.records[number]
    is_there = halt.steps == 0 or record.plan.step_time(halt.steps - 1) <= moment.now
    halted_at = record.halted_at if moment.observed is None else max(record.halted_at, moment.observed)
    driven = max(record.driven_steps, halt.steps * is_there)
    state.set_record(number, record._replace(halt=halt, halted_at=halted_at, driven_steps=driven))
    return halt.not_before < record.halt.not_before


def _goes_on_at(state: HubState, moment: Moment, request: Request, due_out: int, ready: int) -> Request:
    """Corrects the past of a train that was due to go on from the cut at one time, and can at another."""
    number, steps, now = request.train, request.cut.steps, moment.past
    record, is_timed = state.records[number], moment.observed is not None
    if steps == record.plan.step_count or now <= due_out < ready:
        return request
    if ready <= due_out:
        # If it was told after it was due out, it has gone on as planned.
        if is_timed and (fixed := state.traffic.cut_at(number, now)).steps > steps:
            return request._replace(cut=own_cut(state, moment, number) if request.reason == "moved" else fixed)
        return request
    if ready < now and is_timed:
        plan = state.traffic.replay_late(number, steps, ready, now)
    else:
        plan = state.traffic.standing_until(number, steps, ready)
    _correct_past(state, number, plan, min(record.driven_steps, steps))
    has_left = plan.step_time(steps) < now and is_timed
    return Request(number, own_cut(state, moment, number), "moved") if has_left else request
