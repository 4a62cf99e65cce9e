"""Keeps each portion with its host: at its platform, and there only while the host is."""

from dataclasses import replace

from maeder import _core
from maeder._hub.deciding.draft import Draft
from maeder._hub.state.clock import NEVER
from maeder._hub.state.portions import Coupling, all_portions, couplings_of
from maeder._hub.state.record import NO_PLAN, Amendment
from maeder._model.layout_index import core_stock
from maeder._model.timetable import Train


def release_host(draft: Draft, number: int, movement: int) -> None:
    """A host that can come sooner need no longer wait as long for its portions, which were waiting for it."""
    for coupling in couplings_of(draft.state, [number]):
        record = draft.record(number)
        is_held = coupling.host == number and movement <= coupling.arrival and coupling.departure in dict(record.held)
        if is_held and record.earliest[movement] < draft.committed(number).earliest[movement]:
            draft.put(number, record.held_until(coupling.departure, NEVER))


def follow_hosts(draft: Draft, tried: set[tuple[int, int]], gives_up: bool) -> dict[int, _core.Cut]:
    """Returns the portions that need a new plan. One that cannot be with its host becomes a train of its own."""
    state, questions = draft.state, {}
    if not state.links.portions_of:
        return {}
    draft.lay()
    apart = {each.train: each for each in state.checker.ahead(draft.past) if each.rule == "portion"}
    trains = all_portions(state) if draft.entry.closures else {*draft.entry.records, *state.stranded, *apart}
    for coupling in couplings_of(state, trains):
        number, move, ready = coupling.portion, coupling.move(state), coupling.ready(state)
        record, conflict = draft.record(number), apart.get(number)
        if move is None and not record.makes(0):
            continue
        has_moved = move is not None and move[0] <= draft.fixed_steps(number)
        if conflict:
            is_lost = gives_up or (has_moved and conflict.collides) or _has_left(draft, coupling, draft.now)
        else:
            is_lost = move is None and _has_left(draft, coupling, draft.past)
        if is_lost:
            _amend(draft, number, replace(state.trains[number], portion_of=""))
        elif has_moved:
            continue
        elif coupling.host_part(state) != coupling.part:
            _move_to_host(draft, coupling)
        elif move is None or move[1] >= ready:
            if (number, ready) in tried or not (move is None or _host_is_sooner(draft, coupling)):
                continue
            tried.add((number, ready))
        questions[number] = draft.cut(number)
    return questions


def starts_elsewhere(draft: Draft, number: int) -> bool:
    """Whether a portion now leaves from another platform, so that its committed plan is no choice any more."""
    before = draft.state.train_in(number, draft.committed(number))
    return before.movements[0].origin != draft.state.trains[number].movements[0].origin


def _has_left(draft: Draft, coupling: Coupling, now: int) -> bool:
    plan = draft.record(coupling.host).plan
    if plan.movement_count < coupling.departure:
        return False
    return draft.state.traffic.cut_at(coupling.host, now).steps > plan.first_step(coupling.departure)


def _host_is_sooner(draft: Draft, coupling: Coupling) -> bool:
    before, now = (each(coupling.host).plan.arrivals[coupling.arrival :] for each in (draft.committed, draft.record))
    return draft.entry.closures is not None or bool(now and (not before or now[0].at < before[0].at))


def _move_to_host(draft: Draft, coupling: Coupling) -> None:
    state, number = draft.state, coupling.portion
    train, names = state.trains[number], state.index.location_names
    movement, stock = replace(train.movements[0], via=()), core_stock(train)
    origin, goal = state.index.locations[movement.origin], state.index.locations[movement.goal]
    places = [_core.Location(coupling.host_part(state), facing) for facing in (0, 1)]
    ways = [(origin, at) if coupling.joins else (at, goal) for at in places]
    origin, goal = min(ways, key=lambda way: state.traffic.graph.free_running(stock, way[0], coupling.joins, way[1]))
    cut = draft.cut(number) if coupling.joins else _core.Cut(0, 0, draft.now)
    # The low speed for joining moves to the new platform, which the portion may have run through already.
    draft.put(number, draft.record(number)._replace(facts=cut.steps))
    draft.replan(number, state.traffic.kept_plan(number, cut) if coupling.joins else NO_PLAN, cut)
    _amend(draft, number, replace(train, movements=(replace(movement, origin=names[origin], goal=names[goal]),)))


def _amend(draft: Draft, number: int, train: Train) -> None:
    draft.put(number, draft.record(number)._replace(amendment=Amendment(train, (NEVER,))))
    draft.tell_of(number)  # so that an undo of the report takes the amendment back too
    draft.lay()
