"""A day with advice: telemetry goes to a hub, and blocks are set as its latest plans say."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from maeder._hub.events import Delay, Position
from maeder._hub.hub import Hub
from maeder._model.errors import MaederError
from maeder._model.event import Event
from maeder._simulation.blocks import Block
from maeder._simulation.interlocking import CLEAR, Hold
from maeder._simulation.order import PlannedOrder
from maeder._simulation.outcomes import Answers
from maeder._simulation.published_day import PublishedDay
from maeder._simulation.railway import NOTICE, Railway
from maeder._simulation.running_train import RunningTrain
from maeder._simulation.troubles import Troubles

_TICK = 5.0
_EARLY = 10.0
"""A driver who brakes gently needs a signal to clear sooner than the plan reserves the block beyond it."""


class AdvisedRailway(Railway):
    def __init__(
        self, day: PublishedDay, troubles: Mapping[str, Troubles], alone: Mapping[str, Sequence[float]], hub: Hub
    ) -> None:
        super().__init__(day, troubles, alone)
        self._hub, self._order = hub, PlannedOrder(day.tracks, day.published.items())
        estimates = ((estimate, name) for name, own in troubles.items() for estimate in own.estimates)
        self._estimates = sorted(estimates, reverse=True)
        self._next_tick = math.inf
        self._conflicts: set[tuple[frozenset[str | None], str]] = set()
        self.answers = Answers()

    def _tick(self, now: float) -> None:
        """Runs every five seconds while a train is due or under way."""

    def _next_report(self, now: float) -> float:
        busy = min((_busy_from(train, now) for train in self._present), default=math.inf)
        self._next_tick = (max(now, busy) // _TICK + 1) * _TICK if busy < math.inf else math.inf
        entries = (train.unreported[0].entered for train in self._present if train.unreported)
        estimate = self._estimates[-1][0].observed_at if self._estimates else math.inf
        return min(self._next_tick, estimate, min(entries, default=math.inf))

    def _report(self, now: float) -> None:
        while self._estimates and self._estimates[-1][0].observed_at <= now:
            estimate, name = self._estimates.pop()
            if not self.trains[name].taken:
                self._send(Delay(name, movement=0, ready=estimate.ready, observed_at=estimate.observed_at))
        for train in self._present:
            while train.unreported and train.unreported[0].entered <= now:
                self._send(Position(train.name, part=train.unreported.popleft().part, observed_at=now))
        if now >= self._next_tick:
            self._tick(now)

    def _send(self, event: Event) -> None:
        """Reports the event, and gives the trains the plans that come of it."""
        answers = self.answers
        answers.reports += isinstance(event, Delay | Position)
        try:
            decision = self._hub.report(event)
        except MaederError as error:
            answers.refusals.append(str(error))
            return
        self._conflicts.update((frozenset((each.train, each.other)), each.part) for each in decision.conflicts)
        answers.conflicts = len(self._conflicts)
        rerouted = [change.train for change in decision.changes if change.new_route]
        answers.route_changes += len(rerouted) + (decision.new_route and decision.train is not None)
        for plan in decision.plans:
            if not (train := self.trains[plan.train]).is_done:
                train.follow(_beyond(train.taken, self._day.tracks.blocks(train.train, plan)))
                self._order.put(train.name, train.ahead)

    def _permit(self, train: RunningTrain, now: float) -> Hold:
        block = train.ahead[0]
        if leader := self._order.leader(train.name, block):
            return Hold(behind=leader)
        if block.start is None:
            due = block.planned - train.approach_time()
        else:
            due = block.reserved - (_EARLY if train.is_on_a_run and not block.from_stand else 0)
        if due > now:
            return Hold(due)
        self._order.put(train.name, train.ahead[1:])
        return CLEAR


def _busy_from(train: RunningTrain, now: float) -> float:
    """The silence of a parked train says nothing until its next movement is due."""
    if train.is_done or train.moves_until > now or not train.is_between_movements:
        return now
    return train.train.movements[len(train.arrivals)].start - NOTICE


def _beyond(taken: Sequence[Block], blocks: Sequence[Block]) -> Sequence[Block]:
    """The blocks of a plan that lead on from those that are set. A plan that goes another way has none."""
    drives = [block for block in taken if not block.is_in_place]
    if drives:
        passes = sum(_ends_alike(block, drives[-1]) for block in drives)
        there = [n for n, block in enumerate(blocks) if not block.is_in_place and _ends_alike(block, drives[-1])]
        blocks = blocks[there[:passes][-1] + 1 :] if there else ()
    if not blocks or not taken or not (last := taken[-1]).is_in_place:
        return blocks
    # No report tells of a reversal, so the plan may have dropped one that the train has made.
    still = next((n for n, block in enumerate(blocks) if not block.is_in_place), len(blocks))
    if made := [n for n in range(still) if _ends_alike(blocks[n], last)]:
        return blocks[made[0] + 1 :]
    blocks = [block for block in blocks if block.movement >= last.movement + last.ends_movement]
    if not blocks or blocks[0].start == last.end:
        return blocks
    back = replace(last, movement=blocks[0].movement, start=last.end, end=blocks[0].start, ends_movement=False)
    return [back, *blocks]


def _ends_alike(one: Block, other: Block) -> bool:
    return (one.movement, one.end) == (other.movement, other.end)
