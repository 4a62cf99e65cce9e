"""A day with advice: telemetry goes to a hub, and blocks are set as its latest plans say."""

import math
from collections.abc import Mapping

from maeder._hub.events import Delay, Position, Tick
from maeder._hub.hub import Hub
from maeder._model.errors import MaederError
from maeder._model.event import Event
from maeder._simulation.interlocking import CLEAR, Hold
from maeder._simulation.order import PlannedOrder
from maeder._simulation.outcomes import Answers
from maeder._simulation.published_day import PublishedDay
from maeder._simulation.railway import NOTICE, Railway
from maeder._simulation.rejoining import blocks_beyond
from maeder._simulation.running_train import RunningTrain
from maeder._simulation.troubles import Troubles

_TICK = 5.0
_EARLY = 10.0
"""A driver who brakes gently needs a signal to clear sooner than the plan reserves the block beyond it."""


class AdvisedRailway(Railway):
    def __init__(self, day: PublishedDay, troubles: Mapping[str, Troubles], hub: Hub) -> None:
        super().__init__(day, troubles, day.planned_arrivals)
        self._hub, self._order = hub, PlannedOrder(day.tracks, day.published.items())
        estimates = ((estimate, name) for name, own in troubles.items() for estimate in own.estimates)
        self._estimates = sorted(estimates, reverse=True)
        self._next_tick, self._seen = math.inf, dict.fromkeys(self.trains, -math.inf)
        self._conflicts: set[tuple[frozenset[str | None], str]] = set()
        self.answers = Answers()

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
                self._seen[train.name] = now
                self._send(Position(train.name, part=train.unreported.popleft().part, observed_at=now))
        if now >= self._next_tick:
            self._send(Tick(observed_at=now))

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
                blocks = self._day.tracks.blocks(train.train, plan)
                train.follow(blocks_beyond(train.taken, self._seen[train.name], blocks))
                self._expected[train.name] = [movement.arrival for movement in plan.movements]
                self._order.put(train.name, train.ahead)

    def _permit(self, train: RunningTrain, now: float) -> Hold:
        block = train.ahead[0]
        leader = self._order.leader(train.name, block)
        if leader and not self._must_make_room(train, self.trains[leader]):
            return Hold(behind=leader)
        if block.start is None:
            due = block.planned - train.approach_time()
        else:
            due = block.reserved - (_EARLY if train.is_on_a_run and not block.from_stand else 0)
        if due > now:
            return Hold(due)
        self._order.put(train.name, train.ahead[1:])
        return CLEAR

    def _must_make_room(self, train: RunningTrain, leader: RunningTrain) -> bool:
        """With no signal margin, a plan may start the leader towards a track that this train has yet to leave."""
        block = train.ahead[0]
        if self._day.tracks.rules.signal_margin is not None or not block.start:
            return False
        track = self._day.tracks.sharing[block.start.part]
        return any(each.part in track and each.planned > block.planned for each in leader.ahead[0].claims)


def _busy_from(train: RunningTrain, now: float) -> float:
    """The silence of a parked train says nothing until its next movement is due."""
    if train.is_done or train.moves_until > now or not train.is_between_movements:
        return now
    return train.train.movements[len(train.arrivals)].start - NOTICE
