"""The first step of a decision: what has happened. It gives every train the right past, and replans none."""

from maeder._hub.deciding.draft import Draft, key_of
from maeder._hub.deciding.wrong_times import forget_wrong_times
from maeder._hub.events import Undo, kind_of, train_of
from maeder._hub.events.cancel import apply_cancellations
from maeder._hub.events.reports import observed_time
from maeder._hub.events.undo import clock_without
from maeder._hub.state.clock import LONGEST_LEAD, NEVER
from maeder._hub.state.portions import coupling_of, stands_since
from maeder._model.answers import Decision
from maeder._model.event import Event


def observe(draft: Draft, event: Event) -> Decision:
    state, kind = draft.state, kind_of(event)
    name = train_of(event) if isinstance(getattr(event, "train", None), str) else None
    number = None if name is None else state.names.number(name)
    draft.observed = observed_time(state, event, number)
    clock = clock_without(state, event) if isinstance(event, Undo) else draft.entry.clock or state.clock
    # The events of a batch are one report, so they do not bear each other out.
    is_repeated = draft.entry.clock is not None and draft.observed == clock.latest
    draft.entry.clock = clock if draft.observed is None or is_repeated else clock.after(draft.observed)
    draft.now = draft.entry.clock.now
    if isinstance(event, Undo) and draft.now != NEVER:
        draft.observed = draft.now
    elif draft.observed is not None:
        forget_wrong_times(draft, number, event)
        # A report that says where its train is knows better than the hub's guess.
        _hold_back(draft, spared=number if kind.locates else None)
    decision = kind.learn(draft, event)
    decision.part = None if draft.part is None else state.index.parts.all[draft.part]
    if decision.status != "ignored":
        draft.tell_of(*([] if number is None else [number]))
        if number is not None and draft.observed is not None:
            apply_cancellations(draft, number)
        if draft.observed is not None or draft.policy == "least-delay":
            _hold_back(draft)
    return decision


def _hold_back(draft: Draft, spared: int | None = None) -> None:
    """Stops trains behind one that is still in their way, instead of assuming that they ran into it as planned."""
    while draft.past != NEVER and (_hold_for_portion(draft, spared) or _hold_back_one(draft, spared)):
        pass


def _hold_for_portion(draft: Draft, spared: int | None) -> bool:
    """Neither a portion nor its host is assumed to have moved on without the other."""
    state = draft.state
    if not state.links.portions_of:
        return False
    draft.lay()
    for conflict in state.checker.ahead(draft.past):
        if conflict.rule == "portion" and (coupling := coupling_of(state, conflict.train)):
            number, move = conflict.train, conflict.move
            own, hosts = state.records[number].plan, state.records[coupling.host].plan
            if not conflict.collides:
                number, move = coupling.host, hosts.first_step(min(coupling.departure, hosts.movement_count)) + 1
            elif coupling.joins and hosts.step_count and hosts.steps[0].part == own.steps[0].part:
                is_behind = hosts.step_time(0) > own.step_time(0) and not state.records[number].settled
                move = 1 if is_behind else move  # it was not let onto their line ahead of its host
            has_moved = move <= state.traffic.cut_at(number, draft.past).steps and state.records[number].state != "gone"
            if number != spared and has_moved and _hold(draft, number, move):
                return True
    return False


def _hold_back_one(draft: Draft, spared: int | None) -> bool:
    state, now = draft.state, draft.past
    if draft.has_laid:
        draft.lay()
    for conflict in sorted(state.checker.collisions(now), key=lambda each: (each.own[0], each.train, each.move)):
        number, other, record = conflict.train, conflict.other, state.records[conflict.train]
        if conflict.own[0] > now + LONGEST_LEAD:
            break
        if other is not None and not conflict.their_entry and conflict.own[0] < stands_since(state, other):
            continue  # the other train had not yet come
        # A train was seen beyond the track on which another was guessed to wait, so that one waits further back.
        if other in draft.questions and conflict.move < record.seen and _hold(draft, other, conflict.their_entry):
            return True
        if conflict.rule == "portion" or number == spared or record.state == "gone" or conflict.move <= record.settled:
            continue
        fixed = min(draft.fixed_steps(number), state.traffic.cut_at(number, now).steps)
        if conflict.move > fixed or (other is not None and conflict.their_entry > draft.fixed_steps(other)):
            continue
        # No route is set into what was known to be in the way. Otherwise the train keeps its place and its speed.
        if other is None:
            has_waited = key_of(conflict) in draft.known and conflict.own[0] >= conflict.theirs[0]
        else:
            has_waited = key_of(conflict) in draft.known or record.plan.step_time(conflict.move - 1) < now
        if not (has_waited and _hold(draft, number, conflict.move)):
            draft.put(number, draft.record(number)._replace(facts=fixed))
            draft.lay()
        return True
    return False


def _hold(draft: Draft, number: int, steps: int) -> bool:
    """Takes the train to have stopped before the last of so many steps, if what is known of it allows that."""
    traffic, record = draft.state.traffic, draft.record(number)
    plan = traffic.held_before(number, steps - 1, record.settled, draft.past) if steps > record.settled else None
    if plan is None or plan == record.plan:
        return False
    draft.put(number, record._replace(plan=plan))
    draft.lay()
    draft.questions[number] = traffic.cut_at(number, draft.past)
    if draft.asked and draft.asked[0] == number:
        draft.asked = None
    return True
