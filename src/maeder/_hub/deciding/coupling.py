"""Keeps each portion with its host: at its platform, and there only while the host is."""

from dataclasses import replace

from maeder import _core
from maeder._hub.deciding.outcome import Outcome, with_plan
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.observing.past import own_cut
from maeder._hub.reports import Amended, Amendment
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.portions import Coupling, all_portions, couplings_of
from maeder._hub.state.record import NO_PLAN
from maeder._model.layout_index import core_stock
from maeder._model.timetable import Train


def release_host(state: HubState, number: int, movement: int) -> None:
    """A host that can come sooner need no longer wait as long for its portions, which were waiting for it."""
    for coupling in couplings_of(state, [number]):
        record = state.records[number]
        is_held = coupling.host == number and movement <= coupling.arrival and coupling.departure in dict(record.held)
        if is_held and record.earliest[movement] < state.committed(number).earliest[movement]:
            state.set_record(number, record.held_until(coupling.departure, NEVER))


def align_portions(state: HubState, outcome: Outcome, tried: set[tuple[int, int]], gives_up: bool) -> Outcome:
    """Asks for the portions that need a new plan. One that cannot be with its host becomes a train of its own."""
    if not state.links.portions_of:
        return outcome
    moment, cuts = outcome.moment, {}
    apart = {each.train: each for each in state.checker.ahead(moment.past) if each.rule == "portion"}
    is_local = state.closures is state.before.closures
    for coupling in couplings_of(
        state, {*state.before.records, *state.stranded, *apart} if is_local else all_portions(state)
    ):
        number, move, ready = coupling.portion, coupling.move(state), coupling.ready(state)
        record, conflict = state.records[number], apart.get(number)
        if move is None and not record.makes(0):
            continue
        has_moved = move is not None and move[0] <= outcome.fixed_steps(state, number)
        if conflict:
            is_lost = gives_up or (has_moved and conflict.collides) or _has_left(state, coupling, moment.now)
        else:
            is_lost = move is None and _has_left(state, coupling, moment.past)
        if is_lost:
            _amend(state, number, replace(state.trains[number], portion_of=""))
        elif has_moved:
            continue
        elif coupling.host_part(state) != coupling.part:
            outcome = _move_to_host(state, outcome, coupling)
        elif move is None or move[1] >= ready:
            if (number, ready) in tried or not (move is None or not is_local or _host_is_sooner(state, coupling)):
                continue
            tried.add((number, ready))
        cuts[number] = own_cut(state, moment, number)
    return outcome._replace(to_replan=cuts)


def starts_elsewhere(state: HubState, number: int) -> bool:
    """Whether a portion now leaves from another platform, so that its committed plan is no choice any more."""
    before = state.train_in(number, state.committed(number))
    return before.movements[0].origin != state.trains[number].movements[0].origin


def _has_left(state: HubState, coupling: Coupling, now: int) -> bool:
    plan = state.records[coupling.host].plan
    if plan.movement_count < coupling.departure:
        return False
    return state.traffic.cut_at(coupling.host, now).steps > plan.first_step(coupling.departure)


def _host_is_sooner(state: HubState, coupling: Coupling) -> bool:
    records = state.committed(coupling.host), state.records[coupling.host]
    before, now = (each.plan.arrivals[coupling.arrival :] for each in records)
    return bool(now and (not before or now[0].at < before[0].at))


def _move_to_host(state: HubState, outcome: Outcome, coupling: Coupling) -> Outcome:
    number = coupling.portion
    train, names = state.trains[number], state.index.location_names
    movement, stock = replace(train.movements[0], via=()), core_stock(train)
    origin, goal = state.index.locations[movement.origin], state.index.locations[movement.goal]
    places = [_core.Location(coupling.host_part(state), facing) for facing in (0, 1)]
    ways = [(origin, at) if coupling.joins else (at, goal) for at in places]
    origin, goal = min(ways, key=lambda way: state.traffic.graph.free_running(stock, way[0], coupling.joins, way[1]))
    cut = own_cut(state, outcome.moment, number) if coupling.joins else _core.Cut(0, 0, outcome.moment.now)
    # The low speed for joining moves to the new platform, which the portion may have run through already.
    state.set_record(number, state.records[number]._replace(driven_steps=cut.steps))
    outcome = with_plan(
        state, outcome, number, state.traffic.kept_plan(number, cut) if coupling.joins else NO_PLAN, cut
    )
    _amend(state, number, replace(train, movements=(replace(movement, origin=names[origin], goal=names[goal]),)))
    return outcome


def _amend(state: HubState, number: int, train: Train) -> None:
    """It counts as part of the report, so that an undo takes it back too."""
    state.learn(Amended(None, number, Amendment(train, (NEVER,))))
