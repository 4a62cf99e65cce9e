"""What follows from the orders that amend a train: a change of platform, a swap of units, a dropped connection."""

from dataclasses import replace

from maeder import _core
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.observing.amending import amended_trains, call_of
from maeder._hub.observing.observation import CANCELLED, OUTDATED, Moment, Observation, Request, with_cut
from maeder._hub.observing.past import about, assuming_time, ignored, known_at, own_cut, path_end, stop_at, why_not_made
from maeder._hub.reports import Amended, Amendment, Diverted, Dropped, Ready, Reinstated, Swapped
from maeder._hub.state.hub_state import HubState
from maeder._model.clock import microseconds
from maeder._model.errors import InputError
from maeder._model.names import fold


def observe_platform_change(state: HubState, report: Diverted, moment: Moment) -> Observation:
    number, observed = report.caller, report.observed
    train, record = state.trains[number], state.records[number]
    call = call_of(state, number, report.movement, moment.now if observed is None else observed)
    movement, times = call.start, list(record.known.amended_at)
    is_replaced = record.empty_run is not None and movement == record.empty_run.last  # it now leads out of the way
    not_made = why_not_made(record, movement) or (CANCELLED if is_replaced else "")
    if observed is not None and observed < times[movement]:
        return ignored(state, moment, number, OUTDATED, movement)
    if not_made and (observed is None or record.state == "gone"):
        return ignored(state, moment, number, not_made, movement)
    times[movement] = max(times[movement], NEVER if observed is None else observed)
    found, arrivals = about(state, moment, number, movement=movement), record.plan.arrivals[call.start : call.stop]
    bound_for = arrivals[0].goal if arrivals else state.index.locations[train.movements[movement].goal]
    if bound_for in report.places:
        found.decision.part = state.index.part_at(bound_for).name
        same = Amendment(amended_trains(state, number, call, [bound_for])[0], tuple(times))
        if all(a.goal == state.index.locations[same.train.movements[k].goal] for k, a in enumerate(arrivals, movement)):
            if same == (record.known.amendment or Amendment(train, (NEVER,) * len(times))):
                found.decision.status, found.decision.reason = (
                    "ignored",
                    f"the train already calls at {found.decision.part}",
                )
            else:
                state.learn(Amended(observed, number, same))
            return found
    orders = [
        Amended(observed, number, Amendment(each, tuple(times)))
        for each in amended_trains(state, number, call, report.places)
    ]
    if not_made:  # the order holds if the train is reinstated
        state.learn(orders[0])
    else:
        request = _first_to_follow(state, moment, movement, orders)
        found = found._replace(requests=(request,), freed_until=path_end(state, number))
    found.decision.reason, found.decision.part = not_made, _goal_of(state, number, movement)
    return found


def _goal_of(state: HubState, number: int, movement: int) -> str:
    return state.index.part_at(state.index.locations[state.trains[number].movements[movement].goal]).name


def _first_to_follow(state: HubState, moment: Moment, movement: int, orders: list[Amended]) -> Request:
    """Gives the train the first of these orders that it can still follow."""
    number = orders[0].train
    # An order that was overtaken on its way may have reached the train in time, unless that has been heard of since.
    cut = own_cut(state, moment, number)
    if cut.movements > movement and moment.observed is not None:
        cut = own_cut(state, moment, number, known_at(state, moment, number))
    name, record = state.names.all[number], state.records[number]
    if cut.movements > movement:
        track = state.index.part_at(record.plan.arrivals[movement].goal).name
        raise InputError(f"too late: train {name} has reached {track}, or can no longer stop before it")
    under_way = cut.movements == movement and cut.steps > record.plan.first_step(movement)
    from_origin = _core.Cut(record.plan.first_step(movement), movement, cut.not_before) if under_way else cut
    refusal = "unreachable: train {} has no route by its via tracks that calls at {}"
    for order in orders:
        with state.trial() as trial:
            state.learn(order)
            way = state.traffic.alone(number, cut, record.earliest)
            direct = state.traffic.alone(number, from_origin, record.earliest) if under_way else way
            # Only a train that is stuck anyway is made to set back.
            sets_back = way is not None and direct is not None and _reversals(way) > _reversals(direct)
            if way is not None and (not sets_back or record.state == "stranded"):
                trial.keep()
                return Request(number, cut, "reported")
            track = _goal_of(state, number, movement)
        if direct is not None:
            refusal = "too late: train {} has passed the way to {}, or can no longer stop before it"
    raise InputError(refusal.format(name, track))


def _reversals(plan: _core.Plan) -> int:
    return sum(step.action == _core.Action.reverse for step in plan.steps)


def observe_swap(state: HubState, report: Swapped, moment: Moment) -> Observation:
    one, other = report.train, report.other
    before = {number: (state.trains[number], state.records[number].known) for number in (one, other)}
    moment = assuming_time(state, moment, min(microseconds(train.movements[-1].start) for train, _ in before.values()))
    found = about(state, moment, one, movement=len(state.trains[one].movements) - 1)
    for number, partner in (one, other), (other, one):
        (train, known), (theirs, their_known), plan = before[number], before[partner], state.records[number].plan
        k, own, taken = len(train.movements) - 1, train.movements[-1], theirs.movements[-1]
        cut = own_cut(state, moment, number)
        if cut.steps > plan.first_step(min(k, plan.movement_count)):
            raise InputError(f"too late: {own.service or train.name} has left")
        name = taken.service or theirs.name
        service = "" if fold(name) == fold(train.name) else name
        # The tracks that it was to pass lie on the way from the other platform.
        departure = replace(taken, origin=own.origin, dwell=own.dwell, via=(), service=service)
        amended = replace(train, movements=(*train.movements[:k], departure))
        state.learn(Ready(their_known.observed[-1], number, k, their_known.ready[-1]))
        state.learn(Amended(report.observed, number, Amendment(amended, known.amended_at)))
        found = _with_new_departure(state, found, number, cut)
    return found


def _with_new_departure(state: HubState, found: Observation, number: int, cut: _core.Cut) -> Observation:
    """A unit that was cancelled only from its departure on runs again, as it now has another."""
    moment, k = found.moment, len(state.trains[number].movements) - 1
    if state.records[number].cancelled_from == k:
        state.learn(Reinstated(None, number))
        state.set_record(number, state.records[number].uncancelled()._replace(state="stranded"))
    record = state.records[number]
    if k <= record.plan.movement_count and record.makes(k):
        stop_at(state, moment.now, number, end := _core.Cut(record.plan.first_step(k), k, moment.past))
        found = found.requesting(Request(number, cut if moment.policy == "least-delay" else end))._replace(
            cuts=with_cut(found.cuts, number, end), freed_until=found.freed_until + path_end(state, number)
        )
    if record.makes(k) and state.traffic.alone(number, cut, record.earliest) is None:
        departure = state.trains[number].movements[k]
        raise InputError(f"unreachable: no route leads from {departure.origin} to {departure.goal}")
    return found


def observe_drop(state: HubState, report: Dropped, moment: Moment) -> Observation:
    number, feeder, train = report.train, report.feeder, state.trains[report.train]
    movements = tuple(
        replace(m, connections=tuple(c for c in m.connections if feeder and fold(c.train) != fold(feeder)))
        for m in train.movements
    )
    if movements == train.movements:
        return ignored(state, moment, number, f"it waits for no {'such ' * bool(feeder)}connection")
    first = next(own for own, kept in zip(train.movements, movements, strict=True) if own != kept)
    moment = assuming_time(state, moment, microseconds(first.start))
    amendment = Amendment(replace(train, movements=movements), state.records[number].known.amended_at)
    state.learn(Amended(report.observed, number, amendment))
    requests = () if state.records[number].state == "gone" else (Request(number, own_cut(state, moment, number)),)
    return about(state, moment, number)._replace(requests=requests)
