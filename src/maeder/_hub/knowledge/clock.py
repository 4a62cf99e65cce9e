"""The hub's own time, which it takes from the reports that it hears."""

from typing import NamedTuple

from maeder import _core
from maeder._model import limits
from maeder._model.clock import microseconds

NEVER = -_core.FOREVER
DAWN_OF_TIME = -microseconds(limits.LATEST_SECONDS)
LONGEST_IN_TRANSIT = microseconds(900)
"""A report that is older than this when it arrives is either stale, or shows that an earlier one had a wrong time."""
LONGEST_LEAD = microseconds(1800)
"""No train is bound to enter a part for longer than this beforehand."""


class Clock(NamedTuple):
    """Times are microseconds."""

    now: int = NEVER
    latest: int = NEVER
    """When the report that came last was observed."""
    before_latest: int = NEVER

    def after(self, observed: int) -> "Clock":
        """The clock goes back only for a much older report, and not if the last two reports both bear it out."""
        is_borne_out = self.now - min(self.latest, self.before_latest) <= LONGEST_IN_TRANSIT
        keeps_on = is_borne_out or self.now - observed <= LONGEST_IN_TRANSIT
        return Clock(max(self.now, observed) if keeps_on else observed, observed, self.latest)
