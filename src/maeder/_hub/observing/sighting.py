"""What follows from a position."""

from maeder import _core
from maeder._hub.observing.observation import GONE, OUTDATED, Moment, Observation, Request
from maeder._hub.observing.past import about, ignored, own_cut
from maeder._hub.reports import Sighted
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.record import NO_HALT
from maeder._model.errors import InputError


def observe_position(state: HubState, report: Sighted, moment: Moment) -> Observation:
    number, at = report.train, report.observed
    train, record = state.trains[number], state.records[number]
    if record.state == "gone":
        return ignored(state, moment, number, GONE)
    sighting = state.traffic.sight(number, report.part, at)
    if sighting.kind == _core.SightingKind.impossible:
        raise InputError(f"train {train.name} cannot have reached {state.index.parts.all[report.part]} from its route")
    if sighting.kind == _core.SightingKind.repeated:
        return ignored(state, moment, number, "duplicate: the train has already been seen there")
    agrees = sighting.kind == _core.SightingKind.agrees
    reported_since = at < max(record.halted_at, *record.known.observed[: sighting.movement + 1])
    if sighting.kind == _core.SightingKind.outdated or (reported_since and not agrees):
        return ignored(state, moment, number, OUTDATED)
    found = about(state, moment, number, movement=min(sighting.movement, len(train.movements) - 1))
    if agrees:
        state.set_record(number, record._replace(seen=sighting.seen))
        return found
    halt = record.halt if record.halt.steps <= sighting.on_route else NO_HALT
    state.set_record(number, record := record._replace(plan=sighting.plan, halt=halt, seen=sighting.seen))
    driven = max(state.traffic.cut_at(number, at).steps, min(record.driven_steps, halt.steps))
    state.set_record(number, record._replace(driven_steps=driven))
    return found.requesting(Request(number, own_cut(state, moment, number), "moved"))
