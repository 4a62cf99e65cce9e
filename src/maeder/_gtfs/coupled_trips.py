"""What the updates of trips that run coupled say of their one train."""

from dataclasses import replace

from maeder._gtfs.predictions import Prediction


class CoupledTrips:
    """It remembers cancelled trips, as a feed may cancel them in different readings."""

    def __init__(self) -> None:
        self._cancelled: dict[tuple[str, int], set[str]] = {}

    def together(self, by_trip: dict[str, Prediction]) -> Prediction:
        """Takes one reading's predictions for one movement."""
        last = list(by_trip.values())[-1]
        if not (call := last.call).coupled_trips:
            return last
        cancelled = self._cancelled.setdefault((call.train, call.movement), set())
        cancelled -= {trip for trip, each in by_trip.items() if each.is_listed}
        cancelled |= {trip for trip, each in by_trip.items() if each.cancelled}
        if cancelled >= {call.trip, *call.coupled_trips}:
            return Prediction(call, cancelled=True)
        if not (running := [each for each in by_trip.values() if not each.cancelled]):
            return Prediction(call, is_listed=False)
        # A trip that nobody updates looks punctual, so the latest time counts, and likewise a changed platform.
        timed = max(running, key=lambda each: (each.delay is not None, each.delay or 0, each.is_stated))
        placed = max(
            running, key=lambda p: (p.stop not in ("", p.call.stop), p.is_assigned, bool(p.stop), not p.is_implied)
        )
        return replace(
            placed, delay=timed.delay, is_stated=timed.is_stated, is_listed=any(p.is_listed for p in running)
        )
