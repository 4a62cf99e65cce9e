"""What follows from a position that has not come: the train has not got there."""

from maeder._hub.observing.observation import Moment, Request
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.record import Silence
from maeder._hub.state.workings import passages_of
from maeder._model.clock import microseconds

_USUAL_FAULT = microseconds(100)
_LONGEST_GUESS = microseconds(900)


def note_overdue(state: HubState, moment: Moment) -> tuple[Request, ...]:
    """Takes back what each overdue train was assumed to have done."""
    due = state.traffic.awaited_positions(moment.heard, moment.now)
    awaited = {each.train: each for each in due if not _stays_on_its_track(state, each.train, each.step)}
    for number in sorted(state.overdue - awaited.keys()):
        break_silence(state, number)
    overdue = (each for each in awaited.values() if each.is_overdue)
    return tuple(has_not_reached(state, moment.now, each.train, each.known, each.step) for each in overdue)


def _stays_on_its_track(state: HubState, number: int, step: int) -> bool:
    """No position tells of a step from one section of a platform to the next."""
    if not state.index.berths.joints:
        return False
    part = state.index.layout.parts[state.records[number].plan.steps[step].part]
    tracks = (state.index.parts.exact[name] for name in part.overlaps)
    return any(step in each.entries and step >= each.begins for t in tracks for each in passages_of(state, number, t))


def has_not_reached(state: HubState, now: int, number: int, known: int, step: int) -> Request:
    """The train has taken `known` steps, but not the one that was due."""
    record = state.records[number]
    due = record.plan.steps[step]
    since = record.silence.since if record.silence else due.at
    silence = Silence(due.part, since, now + _still_needs(now - since))
    plan = state.traffic.not_there_yet(number, known, step, now)
    driven = max(record.driven_steps, step + 1 if plan.step_time(step) < now else 0)
    state.set_record(number, record._replace(plan=plan, silence=silence, driven_steps=driven))
    return Request(number, state.traffic.cut_at(number, now))


def _still_needs(overdue: int) -> int:
    """A train that is a little overdue is about to go. One that is well overdue has a fault, which takes a while."""
    return max(0, min(overdue * 3 // 5, _USUAL_FAULT + overdue // 8, _LONGEST_GUESS))


def break_silence(state: HubState, number: int) -> None:
    if (record := state.records[number]).silence:
        state.set_record(number, record._replace(silence=None))


def has_moved_unreported(state: HubState, now: int, number: int) -> Request | None:
    """Another train is seen where an overdue one was thought to stand. So that one has gone on unreported."""
    record = state.records[number]
    if record.silence is None:
        return None
    steps = enumerate(record.plan.steps[record.seen :], record.seen)
    if (step := next((k for k, each in steps if each.part == record.silence.part), None)) is None:
        return None
    plan = state.traffic.retimed_to(number, step, min(record.silence.since, now))
    state.set_record(number, record._replace(plan=plan, seen=step + 1, silence=None))
    return Request(number, state.traffic.cut_at(number, now))
