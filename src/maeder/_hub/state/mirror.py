"""A second state of a hub, on which slow work runs while the first takes reports."""

from collections import OrderedDict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress, count
from operator import is_not

from maeder._hub.state.hub_state import HubState
from maeder._hub.state.record import Record

_STRETCH = 128


class Snapshot:
    """What a hub holds at one moment. Records and trains never change, so it only copies the list of them."""

    def __init__(self, state: HubState) -> None:
        self.index, self.rules, self.settings = state.index, state.rules, state.settings
        self.numbering, self.version, self.clock = state.numbering, state.version, state.clock
        self.closures, self.schedule = state.closures, state.schedule
        self.workings, self.workings_named = state.workings, state.workings_named
        self.timetabled, self.published = state.timetabled, state.published
        """These only grow, so they need no copy."""
        self.records, self.journal = state.records.copy(), state.journal.copy()
        self.tables = state.tables.shared()
        self.prepared = replace(state.prepared, contingencies=state.prepared.contingencies.copy())


def changed(before: Sequence[Record], after: Sequence[Record]) -> Iterator[int]:
    """The trains that have another record. Comparing a whole stretch first is several times quicker."""
    for first in range(0, len(before), _STRETCH):
        if (own := before[first : first + _STRETCH]) != (theirs := after[first : first + _STRETCH]):
            yield from compress(count(first), map(is_not, own, theirs))


class Mirror:
    """It serves one caller at a time, which takes the snapshot only when its turn has come. It knows no event's id."""

    def __init__(self) -> None:
        self._state: HubState | None = None

    def at(self, now: Snapshot) -> HubState:
        """Only the first use sets every train."""
        state = self.take(now)
        self._state = state
        return state

    def take(self, now: Snapshot) -> HubState:
        """The same for a caller that changes the state, and so keeps it."""
        state, self._state = self._state, None
        if state is None or state.numbering is not now.numbering or state.version > now.version:
            state = HubState(now.index, now.rules, now.settings)
            state.numbering = now.numbering
        state.prepared = now.prepared
        if state.version != now.version:
            _catch_up(state, now)
        state.tables.take_missing(now.tables)
        return state

    def inherit(self, replaced: HubState) -> None:
        """A merge has made the mirror's state the hub's. The one before it can soon catch up."""
        replaced.seen = OrderedDict()
        self._state = replaced


def _catch_up(state: HubState, now: Snapshot) -> None:
    for number in state.add_trains(now.timetabled[len(state.trains) : len(now.records)]):
        state.set_published(number, now.published[number])
    for number in list(changed(state.records, now.records)):
        state.set_record(number, now.records[number])
    if state.closures is not now.closures:
        state.set_closures(now.closures)
    state.version, state.clock, state.schedule, state.journal = now.version, now.clock, now.schedule, now.journal
    state.workings, state.workings_named = now.workings, now.workings_named
    state.tables.advance(state.version, state.traffic.take_change())
