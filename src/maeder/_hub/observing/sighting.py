"""What follows from a position."""

from maeder import _core
from maeder._hub.observing.clearing import is_siding
from maeder._hub.observing.observation import GONE, OUTDATED, Moment, Observation, Request
from maeder._hub.observing.past import about, ignored, own_cut
from maeder._hub.observing.silence import has_not_reached
from maeder._hub.reports import Sighted
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.record import NO_HALT, EmptyRun, Record
from maeder._model.errors import InputError

_Kind = _core.SightingKind


def observe_position(state: HubState, report: Sighted, moment: Moment) -> Observation:
    number, at, record = report.train, report.observed, state.records[report.train]
    if record.state == "gone":
        return ignored(state, moment, number, GONE)
    if record.sighted and record.seen > record.sighted[-1] + 1:  # it was only taken to have gone on unreported
        state.set_record(number, record := record._replace(seen=record.sighted[-1] + 1, driven_steps=record.settled))
    # A departure's name may be given to its unit while that is still running onto the platform.
    departs = record.plan.first_step(min(report.movement, record.plan.movement_count))
    arrives = max((k for k, s in enumerate(record.plan.steps[:departs]) if s.action == _core.Action.enter), default=0)
    sighting = state.traffic.sight(
        number, report.part, at, max(arrives, record.halted_after * (at >= record.halted_at))
    )
    is_reread = sighting.kind == _Kind.impossible and _reread_last_position(state, number)
    if is_reread:
        sighting, record = state.traffic.sight(number, report.part, at), state.records[number]
    if sighting.kind == _Kind.impossible:
        name, part = state.names.all[number], state.index.parts.all[report.part]
        raise InputError(f"train {name} cannot have reached {part} from its route")
    if sighting.kind == _Kind.repeated:
        return ignored(state, moment, number, "duplicate: the train has already been seen there")
    if sighting.kind == _Kind.still_there:
        return _is_still_there(state, report, moment)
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


def _empty_run_after(state: HubState, record: Record, sighting: _core.Sighting) -> EmptyRun | None:
    """A cancelled unit that is seen on its way to another siding is being put there."""
    place, movement = sighting.strays_to, sighting.plan.movement_count
    is_empty = record.makes(movement) and not record.serves(movement)
    return EmptyRun(movement, place) if is_empty and place and is_siding(state, place.part) else record.empty_run


def _is_still_there(state: HubState, report: Sighted, moment: Moment) -> Observation:
    """A position that repeats the last one says that the train's front has not left that part."""
    number, record = report.train, state.records[report.train]
    if report.observed < record.last_heard() or max(record.halted_after, record.passed) > record.seen:
        return ignored(state, moment, number, OUTDATED)
    found = about(
        state, moment, number, movement=min(record.plan.movements_within(record.seen), len(record.earliest) - 1)
    )
    state.set_record(number, record._replace(halted_at=report.observed))
    steps = enumerate(record.plan.steps[record.seen :], record.seen)
    leaves = next((k for k, step in steps if step.action != _core.Action.reverse), None)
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
