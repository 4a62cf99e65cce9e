"""Turns each reading of a feed into the events that are news to the hub."""

from dataclasses import replace
from typing import Any

from maeder._gtfs.calls import Calls
from maeder._gtfs.coupled_trips import CoupledTrips
from maeder._gtfs.difference import Difference
from maeder._gtfs.holdings import HubHoldings, RememberedHoldings, Report
from maeder._gtfs.reading import Reading, read_feed
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.workings import full_name
from maeder._model.clock import When


class Translator:
    """Without the hub's state, it goes by what has been marked as sent."""

    def __init__(self, calls: Calls) -> None:
        self.calls = calls
        self.reading = Reading(None, True)
        """The latest."""
        self._remembered, self._coupled = RememberedHoldings(), CoupledTrips()
        self._trains: dict[str, str] = {}
        """By the name under which events are sent."""

    def mark_sent(self, event: Report) -> None:
        self._remembered.note(replace(event, train=self._trains.get(event.train, event.train)), self.reading.now)

    def news(self, feed: Any, state: HubState | None = None) -> list[Report]:
        calendar = self.calls.calendar
        reading = self.reading = read_feed(self.calls, feed, self._coupled)
        hub = None if state is None else HubHoldings(state, calendar.origin.timestamp())
        observed: When | None = reading.now
        # With its date, so that a hub on another day does not take it for its own.
        if reading.now is not None and reading.by_train and (state is None or state.calendar is not None):
            observed = calendar.datetime_at(reading.now).isoformat()
        events = []
        for train in reading.by_train:
            held = hub.of(train) if hub else self._remembered.of(train, reading.now)
            for change in Difference(self.calls, reading, train, held, hub is not None).events():
                event = replace(change, observed_at=observed)
                name = train if state is None else full_name(state, train)
                if name in self.calls.shared_names and isinstance(observed, str) and "@" not in name:
                    name = f"{name}@{calendar.service_date}"  # the bare name may mean the service
                self._trains[name] = train
                events.append(replace(event, train=name, id=(hub or self._remembered).id_for(event)))
        return events
