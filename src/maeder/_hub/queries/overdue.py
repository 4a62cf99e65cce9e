"""The trains that have not reported from where they were due."""

from maeder._hub.state.hub_state import HubState
from maeder._model.answers import Overdue
from maeder._model.clock import microseconds, seconds

_WORTH_TELLING = microseconds(30)
"""A train that is less overdue than this is most likely just slow."""


def overdue_trains(state: HubState) -> tuple[Overdue, ...]:
    """The longest overdue comes first."""
    silences = sorted((each.since, n, each.part) for n in state.overdue if (each := state.records[n].silence))
    return tuple(
        Overdue(state.names.all[n], state.index.parts.all[part], seconds(since))
        for since, n, part in silences
        if state.clock.now - since >= _WORTH_TELLING
    )
