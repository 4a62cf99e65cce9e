"""The gauges that follow a hub's state."""

from maeder._hub.queries.conflicts import conflicts_ahead
from maeder._hub.queries.overdue import overdue_trains
from maeder._hub.state.hub_state import HubState
from maeder._model.clock import microseconds
from maeder.v1 import storage_pb2 as pb
from maeder_delay_gateway import metrics

_LATE = microseconds(60)


class StateGauges:
    def __init__(self, hub: str) -> None:
        self._stranded, self._conflicts = metrics.STRANDED.labels(hub), metrics.CONFLICTS.labels(hub)
        self._late, self._late_trains = metrics.LATE.labels(hub), set[int]()
        self._overdue = metrics.OVERDUE.labels(hub)

    def update(self, state: HubState, entry: pb.LedgerEntry | None) -> None:
        """Without an entry, the whole state is new."""
        self._stranded.set(len(state.stranded))
        self._overdue.set(len(overdue_trains(state)))
        self._conflicts.set(len(conflicts_ahead(state)))
        if entry is None or entry.HasField("published"):
            self._late_trains, changed = set(), list(range(len(state.trains)))
        else:
            changed = [record.number for record in entry.records]
        self._late_trains.difference_update(changed)
        self._late_trains.update(number for number in changed if state.traffic.ends_late(number) > _LATE)
        self._late.set(len(self._late_trains))
