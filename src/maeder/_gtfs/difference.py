"""The events that take a train from what the hub has to what the feed predicts."""

import math
from collections.abc import Iterator

from maeder._gtfs.calls import Calls
from maeder._gtfs.holdings import Holding, Report
from maeder._gtfs.predictions import Prediction
from maeder._gtfs.reading import Reading
from maeder._hub.events import Cancel, Delay, Platform, Reinstate

_SHORT_SLACK_SECONDS = 60


class Difference:
    """Counts in the reading what it passes over."""

    def __init__(self, calls: Calls, reading: Reading, train: str, held: Holding, knows_the_hub: bool) -> None:
        self._calls, self._train, self._held, self._knows_the_hub = calls, train, held, knows_the_hub
        self._predictions = dict(sorted(reading.by_train[train].items()))
        portions = calls.portions.get(train, {}).items()
        self._portions = [(joins, reading.by_train.get(name, {}).get(0)) for name, joins in portions]
        self._now, self._passed_over = reading.now, reading.passed_over

    def events(self) -> Iterator[Report]:
        held, predictions = self._held, self._predictions
        if held.is_gone:
            self._passed_over["overruled"] += 1
            return
        wanted = next((k for k, prediction in predictions.items() if prediction.cancelled), None)
        if wanted is not None and self._is_needed(predictions[wanted]):
            self._passed_over["unit_needed"] += 1
            wanted = next((k for k, p in predictions.items() if p.cancelled and not p.call.arrives), None)
        ends, own = held.cancelled_from, held.own_cancellation
        changes: list[Report] = []
        if own in predictions and predictions[own].is_listed and (wanted is None or wanted > own):
            changes.append(Reinstate(self._train))
            ends = own = None
        if wanted is not None and (ends is None or held.is_doubted or (wanted < ends and wanted != own)):
            changes.append(Cancel(self._train, movement=wanted))
            ends = wanted if ends is None else min(ends, wanted)
        running = [p for k, p in predictions.items() if (ends is None or k < ends) and not p.cancelled]
        if ends is not None and own is None and wanted is None and len(running) < len(predictions):
            self._passed_over["overruled"] += 1
        if changes and self._is_outdated(max(held.observed.values(), default=-math.inf)):
            return
        delays = list(self._delays(running))
        yield from (change for change in changes if isinstance(change, Reinstate))
        yield from delays
        # After the delays, which may show that the train has yet to reach its old platform, or to leave.
        told = {p.call.brought_by for p in running if p.stop and not p.is_implied}
        telling = [p for p in running if not (p.is_implied and p.call.brought_by in told)]
        for k, change in {p.call.brought_by: change for p in telling if (change := self._platform(p))}.items():
            is_there = self._now is not None and held.arrivals.get(k or 0, math.inf) <= self._now
            if is_there and all(delay.movement != k for delay in delays):
                self._passed_over["begun"] += 1
            elif not self._is_outdated(held.rerouted_at):
                yield change
        yield from (change for change in changes if isinstance(change, Cancel))

    def _is_needed(self, cancelled: Prediction) -> bool:
        """Whether the unit must come in empty, for a trip that it goes on as or for one of its portions."""
        onward = [p for k, p in self._predictions.items() if k > cancelled.call.movement]
        if cancelled.call.arrives:
            is_joined = any(joins and not (p and p.cancelled) for joins, p in self._portions)
            if is_joined and not any(p.cancelled for p in onward):
                return True  # another unit makes the departure
            onward += [p for joins, p in self._portions if p and not joins]
        return any(p.is_listed and not p.cancelled and p.call.trip != cancelled.call.trip for p in onward)

    def _is_outdated(self, observed: float) -> bool:
        if outdated := self._now is not None and self._now < observed:
            self._passed_over["outdated"] += 1
        return outdated

    def _platform(self, prediction: Prediction) -> Platform | None:
        call, held, k = prediction.call, self._held, prediction.call.brought_by
        if k is None or not prediction.stop:
            return None
        current = held.tracks.get(k, call.track)
        tracks = [call.track] if prediction.stop == call.stop else self._calls.tracks_of(prediction.stop)
        if not tracks:
            if prediction.is_assigned or self._calls.schedule.platforms.get(prediction.stop):
                self._passed_over["unknown_platform"] += call.arrives or call.visit == call.scheduled
            return None
        if current in tracks and not (held.is_doubted and current != call.track):
            return None
        if current != call.track and k not in held.own_tracks:
            self._passed_over["overruled"] += not prediction.is_implied
            return None
        return Platform(self._train, track=call.track if call.track in tracks else tracks[0], movement=k)

    def _delays(self, running: list[Prediction]) -> Iterator[Delay]:
        arrival: Prediction | None = None
        hub_expects = 0.0
        """The delay with which the hub has that arrival, once it has these events."""
        for prediction in running:
            call, delay = prediction.call, prediction.delay
            has = self._held.delays.get(call.movement)
            if delay is not None and not (prediction.is_stated or call.arrives) and arrival is not None:
                # The hub works out for itself how a late arrival carries on, and a long stop absorbs it.
                slack = max(0.0, call.scheduled - arrival.call.scheduled - call.dwell)
                least = delay - slack if slack > _SHORT_SLACK_SECONDS else delay
                delay = least if delay > hub_expects + 1 else min(least, has) if has else None
            sent = delay is not None and self._is_news(prediction, max(0.0, delay), has)
            if sent and delay is not None:
                has = max(0.0, delay)
                yield Delay(self._train, movement=call.movement, delay=has)
            if call.arrives:
                arrival, hub_expects = prediction, has or 0.0
                if not sent:  # it may stand on the way
                    hub_expects = max(hub_expects, self._held.arrivals.get(call.movement, -math.inf) - call.scheduled)
                if self._now is not None and self._held.observed.get(call.movement) == self._now:
                    hub_expects = math.inf  # it has had this reading, and drawn its own conclusions

    def _is_news(self, prediction: Prediction, delay: float, has: float | None) -> bool:
        held, call, now = self._held, prediction.call, self._now
        observed = held.observed.get(call.movement, -math.inf)
        if has is not None and abs(delay - has) < 1 and not (held.is_doubted and delay):
            return False
        if self._is_outdated(max((at for k, at in held.observed.items() if k <= call.movement), default=observed)):
            return False
        reason = "begun" if call.movement in held.under_way else None
        if now is not None and call.start + delay < now:
            # The hub reads this as "it left then", which only the feed's own word on this stop can vouch for.
            has_been_ready = has is not None and delay < has and call.start + has <= observed
            is_held_back = has is not None and call.start + has > now
            if has_been_ready or not (is_held_back or (prediction.is_stated and self._knows_the_hub)):
                reason = "begun"
        if reason is None and has is not None and delay < has and call.movement in held.foreign_delays:
            reason = "overruled"
        if reason:
            self._passed_over[reason] += 1
        return reason is None
