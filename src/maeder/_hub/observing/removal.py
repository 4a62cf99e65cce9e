"""Takes a train off its track."""

from maeder import _core
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.observing.observation import GONE, OUTDATED, Moment, Observation
from maeder._hub.observing.past import about, ignored, known_at, own_cut, path_end
from maeder._hub.reports import Removed
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.record import NO_HALT


def observe_removal(state: HubState, report: Removed, moment: Moment) -> Observation:
    number, record = report.train, state.records[report.train]
    now = known_at(state, moment, number)
    if record.state == "gone":
        return ignored(state, moment, number, GONE)
    if report.observed is not None and report.observed < now:
        return ignored(state, moment, number, OUTDATED)
    # With no time given, it goes once it has come to the end of its plan.
    cut = record.end(now) if report.observed is None else own_cut(state, moment, number, now)
    if report.observed is None and (waits := record.before_empty_run(now)):
        # It is taken off in place of its empty run.
        cut = max(waits, own_cut(state, moment, number, now), key=lambda each: each.steps)
    take_off(state, number, cut, now)
    return about(state, moment, number, status="gone")._replace(freed_until=path_end(state, number))


def take_off(state: HubState, number: int, cut: _core.Cut, now: int) -> None:
    record, plan = state.records[number], state.traffic.kept_plan(number, cut)
    if (free_at := state.traffic.free_at(number, plan)) is not None:
        part, _ = state.traffic.visits(number, plan)[-1]
        at = max([now, free_at, *(arrival.at for arrival in plan.arrivals[-1:])])
        gone = _core.Step(record.earliest[0] if at == NEVER else at, part, _core.Action.gone)
        plan = _core.Plan([*plan.steps, gone], plan.arrivals)
    record = record._replace(plan=plan, halt=NO_HALT, state="gone", driven_steps=min(record.driven_steps, cut.steps))
    if record.empty_run is None or plan.movement_count <= record.empty_run.last:
        record = record._replace(cancelled_from=plan.movement_count, empty_run=None)
    state.set_record(number, record)
