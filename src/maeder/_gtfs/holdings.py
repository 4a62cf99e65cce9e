"""What the hub has for a train: read off its state, or else remembered from what was sent."""

import hashlib
import math
from dataclasses import dataclass, field
from itertools import count, takewhile
from typing import TypeAlias

from maeder._hub.events import Cancel, Delay, Platform, Reinstate
from maeder._hub.state.entry import digest
from maeder._hub.state.hub_state import HubState
from maeder._model.clock import seconds

Report: TypeAlias = Delay | Cancel | Platform | Reinstate

REPEAT_SECONDS = 300


@dataclass(slots=True)
class Holding:
    """By movement. What is absent is unknown."""

    delays: dict[int, float] = field(default_factory=dict)
    tracks: dict[int, str] = field(default_factory=dict)
    observed: dict[int, float] = field(default_factory=dict)
    arrivals: dict[int, float] = field(default_factory=dict)
    rerouted_at: float = -math.inf
    cancelled_from: int | None = None
    own_cancellation: int | None = None
    """The movement from which a bridge cancelled it. No other cancellation is undone."""
    foreign_delays: set[int] = field(default_factory=set)
    own_tracks: set[int] = field(default_factory=set)
    under_way: set[int] = field(default_factory=set)
    """Reported from further on."""
    is_gone: bool = False
    is_doubted: bool = False
    """What differs from the timetable is due to be sent again."""


def _id(*parts: object) -> str:
    return f"gtfs-{hashlib.blake2b(repr(parts).encode(), digest_size=12).hexdigest()}"


def _content(event: Report) -> tuple[object, ...]:
    value = round(float(event.delay or 0)) if isinstance(event, Delay) else getattr(event, "track", None)
    return type(event).__name__, event.train, getattr(event, "movement", None), value


class HubHoldings:
    """An event's id is its content and how often the hub has taken that before.

    So all bridges agree on it, and the ids that the hub remembers tell a bridge's reports from a dispatcher's.
    """

    def __init__(self, state: HubState, origin: float) -> None:
        self._state, self._origin = state, origin

    def id_for(self, event: Report) -> str:
        return _id(self._origin, _content(event), len(self._versions(event)))

    def _versions(self, event: Report) -> list[int]:
        """At which the hub took this from a bridge."""
        found = (self._state.seen.get(digest(_id(self._origin, _content(event), n)), 0) for n in count())
        return list(takewhile(bool, found))

    def of(self, train: str) -> Holding:
        state = self._state
        number = state.names.exact[train]
        record = state.records[number]
        # The hub keeps a cancellation that came too late to matter, so that need not be sent again either.
        ends = record.cancelled_from
        if ends is None:
            ends = min((each.movement for each in record.known.cancellations), default=None)
        held = Holding(cancelled_from=ends, is_gone=record.state == "gone")
        held.rerouted_at = seconds(max(record.known.amended_at)) if record.known.amendment else -math.inf
        held.arrivals = {k: seconds(arrival.at) for k, arrival in enumerate(record.plan.arrivals)}
        latest = max(self._versions(Reinstate(train)), default=0)
        for k, movement in enumerate(state.trains[number].movements):
            delay = held.delays[k] = seconds(record.earliest[k]) - movement.start
            held.observed[k] = seconds(record.known.observed[k])
            divides = state.trains[number].portion_of and not state.index.joins(state.trains[number])
            held.tracks[k] = state.index.part_at(
                state.index.locations[movement.origin if divides else movement.goal]
            ).name
            if delay >= 1 and not self._versions(Delay(train, movement=k, delay=delay)):
                held.foreign_delays.add(k)
            if self._versions(Platform(train, track=held.tracks[k], movement=k)):
                held.own_tracks.add(k)
            if record.seen_leaving(k) or record.halted_in(k) or (record.halt.steps and k < record.halt.movements):
                held.under_way.add(k)
            cancelled_at = max(self._versions(Cancel(train, movement=k)), default=0)
            if ends is not None and k <= ends and cancelled_at > latest:
                held.own_cancellation, latest = k, cancelled_at
        return held


class RememberedHoldings:
    """For a bridge that may not read the ledger. It repeats itself now and then, in case the hub was published anew."""

    def __init__(self) -> None:
        self._held: dict[str, Holding] = {}
        self._since: dict[str, float] = {}

    @staticmethod
    def id_for(event: Report) -> str:
        """None without a time, for a delay that returns would look like a duplicate."""
        return "" if event.observed_at is None else _id(_content(event), str(event.observed_at))

    def of(self, train: str, now: float | None) -> Holding:
        held = self._held.setdefault(train, Holding())
        if now is not None and now - self._since.setdefault(train, now) >= REPEAT_SECONDS:
            self._since[train] = now
            held.is_doubted = True
        else:
            held.is_doubted = False
        return held

    def note(self, event: Report, now: float | None) -> None:
        held, k = self._held.setdefault(event.train, Holding()), getattr(event, "movement", None) or 0
        if isinstance(event, Delay):
            held.delays[k] = float(event.delay or 0)
        elif isinstance(event, Platform):
            held.tracks[k] = event.track
            held.own_tracks.add(k)
        else:
            held.cancelled_from = held.own_cancellation = k if isinstance(event, Cancel) else None
        held.observed[k] = -math.inf if now is None else now
