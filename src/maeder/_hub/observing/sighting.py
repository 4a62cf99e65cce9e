"""What follows from a position."""

from typing import NamedTuple

from maeder import _core
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.observing.clearing import is_siding
from maeder._hub.observing.observation import GONE, OUTDATED, Moment, Observation, Request
from maeder._hub.observing.past import about, ignored, own_cut
from maeder._hub.observing.silence import has_not_reached
from maeder._hub.reports import Sighted
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.record import NO_HALT, EmptyRun, Record
from maeder._hub.state.workings import own_places, passages_of
from maeder._model.berths import AGREES_WITHIN, passage_at
from maeder._model.errors import InputError

_Kind = _core.SightingKind


class _BerthSighting(NamedTuple):
    """As the core's, which does not know what lies beneath a berth."""

    kind: _core.SightingKind
    plan: _core.Plan
    seen: int = 0
    on_route: int = 0
    movement: int = 0
    strays_to: None = None


_Sighting = _core.Sighting | _BerthSighting


def observe_position(state: HubState, report: Sighted, moment: Moment) -> Observation:
    number, at, record = report.train, report.observed, state.records[report.train]
    if record.state == "gone":
        return ignored(state, moment, number, GONE)
    if record.sighted and record.seen > record.sighted[-1] + 1:  # it was only taken to have gone on unreported
        state.set_record(number, record := record._replace(seen=record.sighted[-1] + 1, driven_steps=record.settled))
    # A departure's name may be given to its unit while that is still running onto the platform.
    departs = record.plan.first_step(min(report.movement, record.plan.movement_count))
    arrives = max((k for k, s in enumerate(record.plan.steps[:departs]) if s.action == _core.Action.enter), default=0)
    sighting = _sight(state, report, max(arrives, record.halted_after * (at >= record.halted_at)))
    is_reread = sighting.kind == _Kind.impossible and _reread_last_position(state, number)
    if is_reread:
        sighting, record = _sight(state, report, 0), state.records[number]
    if sighting.kind == _Kind.impossible:
        name, part = state.names.all[number], state.index.parts.all[report.part]
        raise InputError(f"train {name} cannot have reached {part} from its route")
    if sighting.kind == _Kind.repeated:
        return ignored(state, moment, number, "duplicate: the train has already been seen there")
    if sighting.kind == _Kind.still_there:
        return _is_still_there(state, report, moment, max(sighting.seen, record.seen))
    agrees = sighting.kind == _Kind.agrees and not is_reread
    reported_since = at < max(record.halted_at, *record.known.observed[: sighting.movement + 1])
    if sighting.kind == _Kind.outdated or (reported_since and not agrees):
        return ignored(state, moment, number, OUTDATED)
    found = about(state, moment, number, movement=min(sighting.movement, len(record.earliest) - 1))
    heard = record._replace(
        seen=sighting.seen,
        sighted=(*record.sighted, sighting.seen - 1),
        lag=max(moment.now - at, record.lag // 2),
        silence=None,
    )
    if agrees and record.silence is None:
        state.set_record(number, heard)
        return found
    halt = record.halt if record.halt.steps <= sighting.on_route else NO_HALT
    heard = heard._replace(plan=sighting.plan, halt=halt, empty_run=_empty_run_after(state, record, sighting))
    state.set_record(number, heard)
    driven = max(state.traffic.cut_at(number, at).steps, min(record.driven_steps, halt.steps))
    state.set_record(number, heard._replace(driven_steps=driven))
    return found.requesting(Request(number, own_cut(state, moment, number), "moved"))


def _sight(state: HubState, report: Sighted, likely_past: int) -> _Sighting:
    number, part, at, berths = report.train, report.part, report.observed, state.index.berths
    if len(there := berths.on(part)) == 1:
        return state.traffic.sight(number, part, at, likely_past)
    plan, seen = state.records[number].plan, state.records[number].seen
    passages = [
        each for each in passages_of(state, number, part) if each.ends >= seen or at <= plan.step_time(seen - 1)
    ]
    if not passages:
        return _off_route(state, report)
    passage = passage_at(passages, plan, max(seen, likely_past), at)
    since = plan.step_time(passage.begins - 1) if passage.begins else NEVER
    cleared = max(end for each, (start, end) in state.traffic.visits(number, plan) if each in there and start <= since)
    if seen and at <= plan.step_time(seen - 1) + AGREES_WITHIN * (seen >= passage.begins):
        return _BerthSighting(_Kind.repeated if seen >= passage.begins else _Kind.outdated, plan)
    if seen >= passage.begins:
        is_leaving = berths.is_drawing_out(plan, passage, at, cleared)
        return _BerthSighting(_Kind.still_there, plan, plan.step_count if is_leaving else passage.ends)
    step, at = berths.step_seen(part, plan, passage, at, cleared)
    agrees = abs(plan.step_time(step) - at) <= AGREES_WITHIN
    kind, timed = (_Kind.agrees, plan) if agrees else (_Kind.moved, state.traffic.retimed_to(number, step, at))
    return _BerthSighting(kind, timed, step + 1, plan.step_count, plan.movements_within(step))


def _off_route(state: HubState, report: Sighted) -> _core.Sighting:
    """The train heads for its berth on that track, and its front may have entered only the lead-in so far."""
    number, berths, record = report.train, state.index.berths, state.records[report.train]
    own = own_places(state, number, record.plan.movements_within(record.seen))
    berth = berths.for_train(report.part, state.trains[number].length, own)
    on_track, in_berth = (state.traffic.sight(number, part, report.observed) for part in (report.part, berth))
    way = in_berth.plan.steps[: in_berth.seen]
    passages = berths.passages(report.part, way, None)
    # A train that comes over a switch beneath the berth cannot be in that berth.
    if not passages or passages[-1].begins > on_track.seen > 0:
        return on_track
    return state.traffic.sight(number, way[passages[-1].entries[0]].part, report.observed)


def _empty_run_after(state: HubState, record: Record, sighting: _Sighting) -> EmptyRun | None:
    """A cancelled unit that is seen on its way to another siding is being put there."""
    place, movement = sighting.strays_to, sighting.plan.movement_count
    is_empty = record.makes(movement) and not record.serves(movement)
    return EmptyRun(movement, place) if is_empty and place and is_siding(state, place.part) else record.empty_run


def _is_still_there(state: HubState, report: Sighted, moment: Moment, at_most: int) -> Observation:
    """A position that repeats the last one says that the train has taken at most so many steps, and reversals."""
    number, record = report.train, state.records[report.train]
    if report.observed < record.last_heard() or max(record.halted_after, record.passed) > at_most:
        return ignored(state, moment, number, OUTDATED)
    found = about(
        state, moment, number, movement=min(record.plan.movements_within(record.seen), len(record.earliest) - 1)
    )
    state.set_record(number, record._replace(halted_at=report.observed))
    steps, joints = enumerate(record.plan.steps[at_most:], at_most), state.index.berths.joints
    leaves = next((k for k, step in steps if step.action != _core.Action.reverse and step.part not in joints), None)
    if leaves is None or record.plan.step_time(leaves) >= report.observed:
        return found
    return found.requesting(has_not_reached(state, moment.now, number, record.seen, leaves))


def _reread_last_position(state: HubState, number: int) -> bool:
    """A late train that comes in by the track by which it leaves may have been taken to be leaving."""
    record = state.records[number]
    if record.sighted[-1:] != (record.passed - 1,):
        return False
    steps, before = record.plan.steps, record.sighted[:-1]
    seen, last = max(before[-1] + 1 if before else 0, record.halted_after), steps[record.seen - 1]
    earlier = [k for k in range(seen, record.seen - 1) if (steps[k].action, steps[k].part) == (last.action, last.part)]
    if not earlier:
        return False
    state.set_record(number, record := record._replace(seen=seen, sighted=before))
    plan, seen = state.traffic.retimed_to(number, earlier[0], last.at), earlier[0] + 1
    state.set_record(number, record._replace(plan=plan, seen=seen, sighted=(*before, seen - 1)))
    return True
