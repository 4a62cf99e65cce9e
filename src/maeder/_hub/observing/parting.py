"""Makes a portion a train of its own when it cannot be with its host, and a portion again if that changes in time."""

from dataclasses import replace
from typing import NamedTuple

from maeder import _core
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.observing.cancelling import cancel_from
from maeder._hub.observing.observation import Observation, Request
from maeder._hub.observing.past import fixed_steps, own_cut
from maeder._hub.reports import Amended, Amendment, Cancelled, Ready
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.portions import Coupling, couplings_of
from maeder._model.clock import microseconds
from maeder._model.layout_index import core_stock
from maeder._model.timetable import Movement, Train

_LONGEST_WAIT = microseconds(90 * 60)
"""A host and its portion wait no longer than this for each other."""


class _Stay(NamedTuple):
    """A train's stay on the platform, as its plan has it."""

    part: int
    enters: int
    leaves: int
    has_entered: bool
    has_left: bool


def part_or_couple(state: HubState, found: Observation) -> Observation:
    """It goes by what the trains have done and have reported, so it needs no plan for what lies ahead."""
    if not (portions := list(state.links.couplings)):
        return found
    # A host may have arrived since it was last heard of, and can then go on without a portion that is very late.
    waiting = [c.portion for c in state.links.couplings.values() if not c.joins and _waits_long(state, c, found)]
    unmet = (each.dependency.follower[0] for each in state.traffic.unmet_couplings(portions))
    is_local = state.closures is state.before.closures
    for coupling in couplings_of(
        state, {*state.before.records, *state.stranded, *unmet, *waiting} if is_local else portions
    ):
        number, record = coupling.portion, state.records[coupling.portion]
        if record.state == "gone" or (coupling.joins and record.cancelled_from is not None):
            continue
        is_alone = (_comes_alone if coupling.joins else _leaves_alone)(state, found, coupling)
        if is_alone != coupling.holds(state):
            continue
        train = replace(state.trains[number], portion_of="" if is_alone else state.timetabled[number].portion_of)
        if len(record.earliest) > 1:
            found = _handing_back(state, found, coupling)
        amend_portion(state, number, _with_way_on(state, coupling, train) if coupling.joins else train)
        if len(state.trains[number].movements) > 1:
            found = _taking_over(state, found, coupling)
        asked = {each.train for each in found.requests}
        open_trains = (n for n in (number, coupling.host) if n not in asked and state.records[n].state != "gone")
        found = found.requesting(*(Request(n, own_cut(state, found.moment, n)) for n in open_trains))
        found = found._replace(is_news=True, is_deviation=False)
    return found


def _waits_long(state: HubState, coupling: Coupling, found: Observation) -> bool:
    plan, due = state.records[coupling.portion].plan, state.trains[coupling.portion].movements[0].start
    return plan.step_count > 0 and plan.step_time(0) > max(found.moment.now, microseconds(due) + _LONGEST_WAIT)


def _taking_over(state: HubState, found: Observation, coupling: Coupling) -> Observation:
    """What was reported of the departure itself holds for the train that makes it now."""
    number, host, k = coupling.portion, state.committed(coupling.host), _departure(state, coupling)
    last = len(state.trains[number].movements) - 1
    state.learn(Ready(host.known.observed[k], number, last, host.known.ready[k]))
    if host.serves(k) or not host.serves(coupling.arrival):
        return found
    state.learn(Cancelled(None, number, 1))
    return cancel_from(state, found, number, 1, found.moment.now)


def _handing_back(state: HubState, found: Observation, coupling: Coupling) -> Observation:
    """A portion that is to join after all gives up the departure, with its latest delay."""
    known, k = state.records[coupling.portion].known, _departure(state, coupling)
    if known.observed[-1] > max(state.records[coupling.host].known.observed[k : k + 1], default=_core.FOREVER):
        state.learn(Ready(known.observed[-1], coupling.host, k, known.ready[-1]))
    requests = (each for each in found.requests if each.train != coupling.portion or not each.cut.movements)
    return found._replace(requests=tuple(requests))


def amend_portion(state: HubState, number: int, train: Train) -> None:
    """Its plan keeps what still fits the train."""
    record, count = state.records[number], len(train.movements)
    if train.movements[0].origin != state.trains[number].movements[0].origin:
        count = 0
    end = record.end(NEVER)
    if count < len(record.earliest) and count <= end.movements:
        end = _core.Cut(record.plan.first_step(count), count, NEVER)
        state.set_record(number, record.with_plan(record.plan.before(end), end))
    state.learn(Amended(None, number, Amendment(train, (NEVER,) * len(train.movements))))
    record = state.records[number]
    state.set_record(number, record._replace(state=record.with_plan(record.plan, end).state))


def _stay(state: HubState, found: Observation, number: int, movement: int) -> _Stay | None:
    """The one before that movement. None if the train does not get there with its passengers."""
    record, steps = state.records[number], state.records[number].plan.steps
    if movement > len(record.served_arrivals):
        return None
    first, fixed = record.plan.first_step(movement), fixed_steps(state, found.moment.now, number, found.reporter)
    enters = max((k for k in range(first) if steps[k].action == _core.Action.enter), default=-1)
    leaves = next((k for k in range(first, len(steps)) if steps[k].action != _core.Action.reverse), None)
    part = steps[first - 1].part if first else state.index.locations[state.trains[number].movements[0].origin].part
    # A train that is to be taken away at the end of its plan has not left before then.
    has_left = leaves is not None and leaves < fixed
    has_left &= leaves is not None and (
        steps[leaves].action == _core.Action.gone or leaves < state.traffic.cut_at(number, found.moment.now).steps
    )
    times = NEVER if enters < 0 else steps[enters].at, _core.FOREVER if leaves is None else steps[leaves].at
    return _Stay(part, *times, enters < fixed, has_left)


def _leaves_alone(state: HubState, found: Observation, coupling: Coupling) -> bool:
    own, host = _stay(state, found, coupling.portion, 0), _stay(state, found, coupling.host, coupling.arrival + 1)
    if own and own.has_left:
        return host is None or host.part != own.part or not host.enters <= own.leaves <= host.leaves
    if host is None or not state.records[coupling.portion].makes(0):
        return False
    if host.has_left or host.enters >= found.moment.past:
        return host.has_left
    due_out = state.records[coupling.host].earliest[_departure(state, coupling) :][:1]
    waits = bool(due_out) and _expected(state, found, coupling.portion, 0) > max(host.enters, *due_out) + _LONGEST_WAIT
    return waits and _is_in_no_ones_way(state, found, coupling, host.part)


def _is_in_no_ones_way(state: HubState, found: Observation, coupling: Coupling, part: int) -> bool:
    """Whether its host and the portions that are still there all leave by the other end."""
    index, host = state.index, state.trains[coupling.host]
    own, goal = state.trains[coupling.portion].movements[0].origin, host.movements[_departure(state, coupling)].goal
    towards, away = index.locations[own], _core.Location(part, 1 - index.locations[own].facing)
    others = (each for each in couplings_of(state, [coupling.host]) if each != coupling and each.holds(state))
    there = (each for each in others if not ((stay := _stay(state, found, each.portion, 0)) and stay.has_left))
    if towards.part != part or towards not in coupling.places(state):
        return False
    times = [
        state.traffic.graph.free_running(core_stock(host), at, False, index.locations[goal]) for at in (away, towards)
    ]
    return times[0] < times[1] and all(not each.joins and away in each.places(state) for each in there)


def _comes_alone(state: HubState, found: Observation, coupling: Coupling) -> bool:
    own, host = _stay(state, found, coupling.portion, 1), _stay(state, found, coupling.host, coupling.arrival + 1)
    if own and own.has_entered:
        if not coupling.holds(state) or host is None or host.part != own.part or host.enters > own.enters:
            return True
        if host.has_entered:
            # A host that is taken away takes the portion along only if they have been coupled.
            work = state.trains[coupling.portion].movements[0].dwell * (state.records[coupling.host].state == "gone")
            coupled = state.records[coupling.portion].plan.arrivals[0].at + microseconds(work)
            return host.has_left and host.leaves < coupled
        return _expected(state, found, coupling.host, coupling.arrival) > own.enters
    if not state.records[coupling.host].serves(coupling.arrival) or (host and host.has_left):
        return True
    if host and host.has_entered:  # it may have been seen to run onto a track that another train has
        now = max(host.enters, found.moment.now)
        if set(state.traffic.graph.trains_on(host.part, (now, now))) - {coupling.host, coupling.portion}:
            return True
    if not coupling.places(state) or state.records[coupling.portion].plan.strayed:
        return True
    comes = _expected(state, found, coupling.portion, 0), _expected(state, found, coupling.host, coupling.arrival)
    # Until the host is due out, neither is kept waiting.
    due_out = state.records[coupling.host].earliest[_departure(state, coupling) :][:1]
    return max(comes) > max([min(comes), *due_out]) + _LONGEST_WAIT


def _expected(state: HubState, found: Observation, number: int, movement: int) -> int:
    """When the train would end that movement if only closures held it up."""
    record, reporter = state.records[number], found.reporter
    cut = own_cut(state, found.moment, number)
    cut = reporter.cut if reporter and reporter.train == number and reporter.cut.steps <= cut.steps else cut
    plan = record.plan if cut.movements > movement else state.traffic.as_far_as(number, cut, movement)
    return _core.FOREVER if plan is None else plan.arrivals[movement].at


def _departure(state: HubState, coupling: Coupling) -> int:
    """The movement in which the host leaves the platform, or one beyond its last."""
    index, movements = state.index, state.trains[coupling.host].movements
    parts = [index.locations[movement.goal].part for movement in movements]
    return next((k for k in range(coupling.arrival, len(parts)) if parts[k] != parts[coupling.arrival]), len(parts))


def _with_way_on(state: HubState, coupling: Coupling, train: Train) -> Train:
    """By itself, a train that was to join may use any of its host's platforms, and goes on where that was to go."""
    index, arrival = state.index, replace(train.movements[0], alternatives=())
    if train.portion_of:
        return replace(train, movements=(arrival,))
    host, names, at = state.trains[coupling.host], index.location_names, index.locations[arrival.goal]
    others = [each for each in coupling.places(state) if each != at]
    movements = [replace(arrival, alternatives=tuple(names[each] for each in others))]
    for onward in host.movements[_departure(state, coupling) :][:1]:
        goal, turned = index.locations[onward.goal], _core.Location(at.part, 1 - at.facing)
        ahead, back = (state.traffic.graph.free_running(core_stock(train), way, False, goal) for way in (at, turned))
        if not index.leads_outside(goal) or ahead >= _core.FOREVER:
            break
        if back < ahead and index.part_at(at).reversible:
            turns = tuple(names[_core.Location(each.part, 1 - each.facing)] for each in others)
            movements.append(Movement(arrival.goal, names[turned], arrival.start, alternatives=turns))
        service = onward.service or host.name.partition("@")[0]
        movements.append(replace(onward, origin=movements[-1].goal, via=(), service=service))
    return replace(train, movements=tuple(movements))
