"""Stops trains behind one that is still in their way, instead of assuming that they ran into it as planned."""

from maeder._hub.knowledge.clock import LONGEST_LEAD, NEVER
from maeder._hub.observing.observation import Moment, Request, key_of
from maeder._hub.observing.past import fixed_steps
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.portions import coupling_of, stands_since


def hold_back(
    state: HubState, moment: Moment, requests: tuple[Request, ...], spared: int | None = None
) -> tuple[Request, ...]:
    """Returns the requests with those of the trains that it has held. It leaves the `spared` train as it is."""
    by_train = {each.train: each for each in requests}
    while moment.past != NEVER and (
        held := _for_portion(state, moment, spared) or _before_collision(state, moment, by_train, spared)
    ):
        by_train[held.train] = held
    return tuple(by_train.values())


def _for_portion(state: HubState, moment: Moment, spared: int | None) -> Request | None:
    """Neither a portion nor its host is assumed to have moved on without the other."""
    for conflict in state.checker.ahead(moment.past) if state.links.portions_of else ():
        if conflict.rule == "portion" and (coupling := coupling_of(state, conflict.train)):
            number, move = conflict.train, conflict.move
            own, hosts = state.records[number].plan, state.records[coupling.host].plan
            if not conflict.collides:
                number, move = coupling.host, hosts.first_step(min(coupling.departure, hosts.movement_count)) + 1
            elif coupling.joins and hosts.step_count and hosts.steps[0].part == own.steps[0].part:
                is_behind = hosts.step_time(0) > own.step_time(0) and not state.records[number].settled
                move = 1 if is_behind else move  # it was not let onto their line ahead of its host
            has_moved = (
                move <= state.traffic.cut_at(number, moment.past).steps and state.records[number].state != "gone"
            )
            if number != spared and has_moved and (held := _hold(state, moment, number, move)):
                return held
    return None


def _before_collision(
    state: HubState, moment: Moment, requests: dict[int, Request], spared: int | None
) -> Request | None:
    now, reporter = moment.past, next((each for each in requests.values() if each.reason != "displaced"), None)
    for conflict in sorted(state.checker.collisions(now), key=lambda each: (each.own[0], each.train, each.move)):
        number, other, record = conflict.train, conflict.other, state.records[conflict.train]
        if conflict.own[0] > now + LONGEST_LEAD:
            break
        if other is not None and not conflict.their_entry and conflict.own[0] < stands_since(state, other):
            continue  # the other train had not yet come
        # A train was seen beyond the track on which another was guessed to wait, so that one waits further back.
        guessed = requests.get(other) if other is not None and conflict.move < record.seen else None
        if guessed and guessed != reporter and (held := _hold(state, moment, guessed.train, conflict.their_entry)):
            return held
        if conflict.rule == "portion" or number == spared or record.state == "gone" or conflict.move <= record.settled:
            continue
        fixed = min(fixed_steps(state, moment.now, number, reporter), state.traffic.cut_at(number, now).steps)
        if conflict.move > fixed:
            continue
        if other is not None and conflict.their_entry > fixed_steps(state, moment.now, other, reporter):
            continue
        # No route is set into what was known to be in the way. Otherwise the train keeps its place and its speed.
        if other is None:
            has_waited = key_of(conflict) in moment.listed and conflict.own[0] >= conflict.theirs[0]
        else:
            has_waited = key_of(conflict) in moment.listed or record.plan.step_time(conflict.move - 1) < now
        if has_waited and (held := _hold(state, moment, number, conflict.move)):
            return held
        state.set_record(number, record._replace(driven_steps=fixed))
    return None


def _hold(state: HubState, moment: Moment, number: int, steps: int) -> Request | None:
    """Takes the train to have stopped before the last of so many steps, if what is known of it allows that."""
    traffic, record = state.traffic, state.records[number]
    plan = traffic.held_before(number, steps - 1, record.settled, moment.past) if steps > record.settled else None
    if plan is None or plan == record.plan:
        return None
    state.set_record(number, record._replace(plan=plan))
    return Request(number, traffic.cut_at(number, moment.past))
