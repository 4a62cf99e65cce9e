"""A day without advice: trains keep their published routes, and go in the order in which they ask."""

from collections.abc import Mapping, Sequence

from maeder._simulation.deadlock import DeadlockGuard
from maeder._simulation.interlocking import CLEAR, Hold
from maeder._simulation.published_day import PublishedDay
from maeder._simulation.railway import Railway
from maeder._simulation.running_train import RunningTrain
from maeder._simulation.troubles import Troubles


class FirstComeRailway(Railway):
    def __init__(
        self, day: PublishedDay, troubles: Mapping[str, Troubles], alone: Mapping[str, Sequence[float]]
    ) -> None:
        super().__init__(day, troubles, alone)
        self._guard = DeadlockGuard(day.precedence)
        self._refused: set[str] = set()
        """The guard is asked about these again once a block has been set."""

    def _permit(self, train: RunningTrain, now: float) -> Hold:
        if train.name in self._refused or not self._guard.admit(train.name, now):
            self._refused.add(train.name)
            return Hold()
        self._refused.clear()
        return CLEAR
