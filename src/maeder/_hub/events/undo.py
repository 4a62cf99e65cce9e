"""The withdrawal of a report."""

from dataclasses import dataclass

from maeder._hub.events.kinds import resolves
from maeder._hub.reports import TimePassed, Withdrawn
from maeder._hub.state.entry import digest
from maeder._hub.state.hub_state import HubState
from maeder._model import limits
from maeder._model.errors import InputError, NotFoundError
from maeder._model.event import Event


@dataclass(frozen=True, slots=True, kw_only=True)
class Undo(Event):
    """Withdraws a report: the hub forgets what it learnt from it, and replans from now. Later reports still stand.

    With neither `event` nor `version`, it withdraws the latest report that stands, other than a `Tick`.

    Attributes:
        event: The report's id.
        version: The version of its decision.
    """

    event: str | None = None
    version: int | None = None


@resolves(Undo, several_trains=True)
def resolve_withdrawal(state: HubState, event: Undo, observed: int | None) -> Withdrawn:
    version = event.version
    if event.event is not None:
        if (found := state.seen.get(digest(event.event))) is None:
            raise NotFoundError(f"no report with the id {event.event[: limits.LONGEST_NAME]!r} has taken effect")
        if version not in (None, found):
            raise InputError(f"the report with that id has version {found}, not {version}")
        version = found
    withdrawn = state.journal.withdrawn()
    for each in reversed(state.journal):
        if each.version == version and each.withdraws:
            raise InputError(f"version {version} is itself an undo; send the report again instead")
        is_tick = any(isinstance(report, TimePassed) for report in each.reports) and not each.about
        stands = not each.withdraws and each.version not in withdrawn
        if each.version == version or (version is None and stands and not is_tick):
            return Withdrawn(observed, each.version)
    if version is None:
        raise InputError("the hub has no report to withdraw")
    raise InputError(
        f"version {version} cannot be withdrawn: that is possible only for the last {limits.UNDOABLE_DECISIONS} "
        f"reports since the latest timetable, and the hub is at version {state.version}"
    )
