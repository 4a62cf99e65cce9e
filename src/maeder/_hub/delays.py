"""Decides a late start, and a halt on the way."""

from maeder import _core
from maeder._hub.draft import Draft
from maeder._hub.replanning import settle, standing_cut
from maeder._hub.state import NEVER, HubState, Record, first_step
from maeder._model.answers import Decision
from maeder._model.clock import When, microseconds, parse_duration, parse_time, seconds
from maeder._model.errors import InputError
from maeder._model.events import Delay, Halt
from maeder._model.timetable import Train

_ENTER, _REVERSE = 0, 1
OUTDATED = "outdated: a newer report stands"


def observed_at(state: HubState, when: When | None, near: float | None) -> int | None:
    return None if when is None else microseconds(parse_time(when, state.calendar, near))


def ignored(state: HubState, number: int, reason: str) -> Decision:
    plan = state.describe(number, state.records[number])
    return Decision("ignored", state.version, train=plan.train, plans=(plan,), reason=reason)


def require_movement(train: Train, movement: int) -> None:
    if not 0 <= movement < len(train.movements):
        raise InputError(f"train {train.name} has movements 0 to {len(train.movements) - 1}, not {movement}")


def decide_delay(draft: Draft, event: Delay) -> Decision:
    state = draft.state
    number = state.names.number(event.train)
    train = state.trains[number]
    movement = event.movement
    if movement is None or event.track is not None:
        movement = _movement_from_track(state, number, event)
    require_movement(train, movement)
    planned = train.movements[movement].start
    if event.ready is not None and event.delay is None:
        ready = parse_time(event.ready, state.calendar, planned, planned)
    elif event.delay is not None and event.ready is None:
        ready = planned + parse_duration(event.delay)
    else:
        raise InputError("a delay needs either a ready time or a delay, and not both")
    observed = observed_at(state, event.observed_at, planned)
    return _ready_at(draft, number, movement, microseconds(max(ready, planned)), observed, event.knock_on)


def _ready_at(
    draft: Draft,
    number: int,
    movement: int,
    ready: int,
    observed: int | None,
    knock_on: bool | None,
    is_there: bool = False,
) -> Decision:
    """`is_there`: the report says that the train has reached the movement's origin."""
    state = draft.state
    record = state.records[number]
    halt, plan = record.halt, record.plan
    if reason := _why_not_made(record, movement):
        decision = ignored(state, number, reason)
    elif observed is not None and observed < record.observed[movement]:
        decision = ignored(state, number, OUTDATED)
    elif observed == record.observed[movement] and record.earliest[movement] in (ready, max(ready, observed)):
        decision = ignored(state, number, "duplicate: this report has already taken effect")
    elif halt.steps and movement < halt.movements:
        decision = ignored(state, number, "outdated: the train has since reported from further on")
    elif record.halted_in(movement):
        # It has left its origin, so it can only be ready where it stands.
        decision = _stand_until(draft, number, halt.steps, movement, ready, observed, knock_on)
    else:
        planned_up_to = plan.movement_count
        due_out = plan.departure(movement) if movement < planned_up_to else None
        now = draft.now = min(ready, ready if due_out is None else due_out) if observed is None else observed
        earliest = record.earliest.copy()
        # Unless it has left, it was still there when observed, whatever a report on an earlier movement may say.
        earliest[movement] = ready if due_out is not None and ready <= due_out < now else max(ready, now)
        if is_there and (steps := first_step(plan, movement)):
            halt = _core.Cut(steps, movement, plan.arrivals[3 * movement - 3])
        known = record.observed_with(movement, observed)
        record = Record(plan, earliest, known, halt, record.state, record.cancelled_from)
        not_before = NEVER if observed is None else observed
        if movement > planned_up_to:
            answer = state.traffic.replan(number, standing_cut(record, not_before), earliest)
        else:
            tables = state.tables if draft.use_tables else None
            answer = state.traffic.report(number, movement, earliest, not_before, tables)
        decision = settle(draft, number, record, answer, knock_on)
    decision.movement, decision.ready = movement, ready / 1e6
    return decision


def _why_not_made(record: Record, movement: int) -> str | None:
    if record.state == "gone":
        return "the train is gone"
    return None if record.makes(movement) else "the train is cancelled"


def _movement_from_track(state: HubState, number: int, event: Delay) -> int:
    train, index = state.trains[number], state.index
    if event.track is None:
        if len(train.movements) > 1:
            raise InputError(f"train {train.name} has {len(train.movements)} movements; name one, or its track")
        return 0
    part = index.readings(event.track)[0] // 2
    chosen = state.records[number].plan.arrivals[2::3]  # knock-on recovery may have sent it elsewhere
    fitting = [
        k
        for k, movement in enumerate(train.movements)
        if index.locations[movement.origin] // 2 == part
        or (0 < k <= len(chosen) and chosen[k - 1] // 2 == part and not index.leads_outside(chosen[k - 1]))
        if event.movement in (None, k)
    ]
    if not fitting:
        which = "no movement" if event.movement is None else f"no movement {event.movement}"
        raise InputError(f"train {train.name} has {which} that starts from {index.parts.all[part]}")
    when = event.observed_at if event.observed_at is not None else event.ready
    if len(fitting) == 1:
        return fitting[0]
    if when is None or str(when).startswith("+"):
        raise InputError(f"movements {fitting} of train {train.name} all start from {event.track}; name one")
    starts = {k: train.movements[k].start for k in fitting}
    return min(fitting, key=lambda k: abs(parse_time(when, state.calendar, starts[k]) - starts[k]))


def decide_halt(draft: Draft, event: Halt) -> Decision:
    state = draft.state
    number = state.names.number(event.train)
    train, record = state.trains[number], state.records[number]
    part = state.index.readings(event.track)[0] // 2
    name = state.index.parts.all[part]
    stays = _stays_on(state, number, part)
    if not stays:
        raise InputError(f"{name} is not on the route of train {train.name}")
    if not state.traffic.holds(number, part):
        raise InputError(f"train {train.name} ({train.length:g} m) cannot stand on {name}; close the part instead")
    times = record.plan.steps[::3]

    def due(stay: tuple[int, int]) -> float:
        return seconds(times[min(stay[1], len(times) - 1)]) if times else train.movements[0].start

    def distance(stay: tuple[int, int]) -> float:
        at = parse_time(
            event.until if event.observed_at is None else event.observed_at, state.calendar, due(stay), due(stay)
        )
        return max(seconds(times[stay[0] - 1]) - at if stay[0] else 0, at - due(stay), 0)

    begins, ends = stay = min(stays, key=distance)
    until = microseconds(parse_time(event.until, state.calendar, due(stay), due(stay)))
    observed = observed_at(state, event.observed_at, due(stay))
    finished_at = record.plan.arrivals[1::3]
    movement = sum(steps <= ends for steps in finished_at)
    if movement == len(train.movements):
        return ignored(state, number, f"the train ends its day on {name}")
    first = first_step(record.plan, movement)
    reversing = observed is not None and first < ends and times[first] < observed
    if first >= begins and not reversing:  # it is between two movements
        ready = max(until, microseconds(train.movements[movement].start))
        return _ready_at(draft, number, movement, ready, observed, event.knock_on, is_there=True)
    if reason := _why_not_made(record, movement):
        return ignored(state, number, reason)
    if ends < record.halt.steps or (observed is not None and observed < record.observed[movement]):
        return ignored(state, number, OUTDATED)
    reversed_already = sum(at < (until if observed is None else observed) for at in times[begins:ends])
    steps = max(begins + reversed_already, record.halt.steps)
    decision = _stand_until(draft, number, steps, movement, until, observed, event.knock_on)
    decision.movement, decision.ready = movement, seconds(until)
    return decision


def _stays_on(state: HubState, number: int, part: int) -> list[tuple[int, int]]:
    """For each stay of the train on the part: how many steps it has taken when the stay begins, and when it ends."""
    words = state.records[number].plan.steps
    parts, actions = words[1::3], words[2::3]
    origin = state.index.locations[state.trains[number].movements[0].origin]
    begins = [0] if origin // 2 == part and not state.index.comes_from_outside(origin) else []
    begins += [step + 1 for step, action in enumerate(actions) if action == _ENTER and parts[step] == part]
    return [(b, next((s for s in range(b, len(actions)) if actions[s] != _REVERSE), len(actions))) for b in begins]


def _stand_until(
    draft: Draft, number: int, steps: int, movement: int, until: int, observed: int | None, knock_on: bool | None
) -> Decision:
    record = draft.state.records[number]
    due_out = record.plan.steps[3 * steps] if steps < record.plan.step_count else until
    draft.now = min(due_out, until) if observed is None else observed
    halt = _core.Cut(steps, movement, max(until, draft.now))
    record = record._replace(observed=record.observed_with(movement, observed), halt=halt)
    # Able to go in time, and told after it was due out: it has gone on as planned.
    gone_on = until <= due_out < draft.now and record.state != "stranded"
    cut = draft.state.traffic.cut_at(number, draft.now) if gone_on else halt
    return settle(draft, number, record, draft.state.traffic.replan(number, cut, record.earliest), knock_on)
