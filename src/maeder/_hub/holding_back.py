"""A plan that runs into a standing train has not happened just because its time has passed."""

from collections.abc import Iterable
from typing import NamedTuple

from maeder import _core
from maeder._hub.braking import stop_before
from maeder._hub.draft import Draft
from maeder._hub.state import NEVER, HubState


class Spared(NamedTuple):
    """A train whose own report is about to say what it did from this step on."""

    train: int
    from_step: int = 0


def catch_up(draft: Draft, now: int | None, spared: Spared | None = None) -> None:
    """Begins each decision that has a time: holds back the trains behind those that are stranded or cancelled."""
    if now is not None and draft.state.obstructing:
        hold_back(draft, draft.state.obstructing, now, spared)
        accept_overtaking(draft, now, spared)


def hold_back(draft: Draft, blockers: Iterable[int], now: int, spared: Spared | None = None) -> None:
    """Strands, at its last place to stand, each train that was due to set off into one of these before `now`.

    A blocker is in the way where its plan ends, and where it still is in fact. A train held back blocks in its turn.
    """
    draft.lay()
    waiting = sorted(blockers)
    while waiting:
        while (held := _hold_one(draft, waiting[0], now, spared)) is not None:
            waiting.append(held)
        waiting.pop(0)


def _hold_one(draft: Draft, blocker: int, now: int, spared: Spared | None) -> int | None:
    """The train whose record this changed, if any."""
    state = draft.state
    standing = state.records[blocker]
    for conflict in state.conflicts(blocker, standing):
        in_fact = conflict.own_entry <= standing.facts and conflict.own[1] >= now
        still_there = in_fact or conflict.own[1] == _core.FOREVER
        if (
            (other := conflict.other) is None
            or conflict.at_fault
            or conflict.rule not in ("occupancy", "reservation")
            or not still_there
        ):
            continue
        record, cut = state.records[other], state.traffic.cut_before(other, conflict.move - 1, now)
        is_spared = spared is not None and spared.train == other and cut.steps >= spared.from_step
        if is_spared or record.plan.step_time(cut.steps) >= now:
            continue
        if record.state != "gone" and stop_before(draft, other, conflict.move - 1, None):
            record, cut = state.records[other], state.traffic.cut_before(other, conflict.move - 1, now)
        # Where this decision has stranded it, it may have to go back further.
        halt = draft.committed(other).halt if record.state == "stranded" else record.halt
        if cut.steps >= max(record.seen, halt.steps) and record.state != "gone":
            draft.put(other, record._replace(halt=halt).withdrawn(cut)._replace(state="stranded"))
            draft.lay()
            return other
        # It is known to have gone on, so the two share the track.
        if take_as_fact(draft, other, now) | take_as_fact(draft, blocker, now):
            return other
    return None


def accept_overtaking(draft: Draft, now: int, spared: Spared | None = None) -> None:
    """Takes as a fact each departure that has gone past a train stranded in its queue.

    As a mere plan, it would bar that end of the track for good: the stranded train would have to leave before it.
    """
    draft.lay()
    state = draft.state
    for number in sorted(state.stranded & state.obstructing):
        for follower in _queued_behind(state, number):
            if (spared is None or spared.train != follower) and _left_unhindered(state, follower, now):
                take_as_fact(draft, follower, now)


def _queued_behind(state: HubState, number: int) -> list[int]:
    """Nobody, once the train has left its first track."""
    part, (since, _) = state.traffic.visits(number, state.records[number].plan)[-1]
    if since != NEVER:
        return []

    def turn(train: int) -> tuple[float, int]:
        return state.trains[train].movements[0].start, train

    return [other for other in state.traffic.graph.trains_on(part, (NEVER, NEVER + 1)) if turn(other) > turn(number)]


def _left_unhindered(state: HubState, number: int, now: int) -> bool:
    """Whether its way out of the queue is past, ran into nothing, and is not yet a fact."""
    record, taken = state.records[number], state.traffic.cut_at(number, now).steps
    leaves = next((k for k, step in enumerate(record.plan.steps) if step.action != _core.Action.reverse), taken)
    return record.facts <= leaves < taken and not any(
        conflict.at_fault and conflict.move <= taken for conflict in state.conflicts(number, record)
    )


def take_as_fact(draft: Draft, number: int, now: int) -> bool:
    """Stops judging what a train has done or can no longer avoid. Returns whether that is any more than before."""
    record = draft.state.records[number]
    facts = record.plan.step_count if record.state == "gone" else draft.state.traffic.cut_at(number, now).steps
    if facts <= record.facts:
        return False
    draft.put(number, record._replace(facts=facts))
    draft.lay()
    return True
