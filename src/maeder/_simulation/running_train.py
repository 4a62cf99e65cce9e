"""A train that drives as far as its blocks are set, and asks for the next one when it would have to brake."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from maeder._model.timetable import Train
from maeder._simulation.blocks import Block, Place, Tracks
from maeder._simulation.interlocking import Occupation
from maeder._simulation.speed_curve import Limit, Point, SpeedCurve
from maeder._simulation.troubles import Troubles

_SHORTEST_REPORTED_TRACK = 50.0
_ROUNDING = 1e-6


class _Span(NamedTuple):
    """Where a part lies on the present run, in metres from the run's start."""

    start: float
    end: float
    occupation: Occupation


class RunningTrain:
    def __init__(self, train: Train, troubles: Troubles, blocks: Sequence[Block], tracks: Tracks) -> None:
        self.train, self.name, self.troubles, self._tracks = train, train.name, troubles, tracks
        self.taken: list[Block] = []
        self.ahead: Sequence[Block] = ()
        self.arrivals: list[float] = []
        """Of the movements whose last block is set."""
        self.asks_at = math.inf
        self.moves_until = -math.inf
        self.standing = _standing(self.name, blocks[0].start) if blocks[0].start else None
        """Its hold on the track on which its blocks end."""
        self.first_stay = self.standing
        self.unreported: deque[Occupation] = deque()
        """Its holds on the tracks whose entry telemetry has yet to tell of."""
        self._curve = SpeedCurve(Point(-math.inf, 0, 0), 0, True, troubles.rates, ())
        self._reach = self._entry_speed = 0.0
        self._limits: list[Limit] = []
        self._spans: list[_Span] = []
        self.follow(blocks)

    @property
    def is_done(self) -> bool:
        return len(self.arrivals) == len(self.train.movements)

    @property
    def is_between_movements(self) -> bool:
        return not self.taken or self.taken[-1].ends_movement

    @property
    def is_on_a_run(self) -> bool:
        """Whether its next block carries on the run that it is making."""
        return not self.is_between_movements and self.taken[-1].runs_into(self.ahead[0])

    def follow(self, blocks: Sequence[Block]) -> None:
        """Takes these as the rest of its way."""
        self.ahead = blocks
        if blocks and not blocks[0].start:
            self._entry_speed = self._fastest_entry()
        if not blocks:
            self.asks_at = math.inf
        elif self.is_on_a_run:
            self.asks_at = self._curve.brakes_at
        elif not self.is_between_movements:
            self.asks_at = self.moves_until
        else:
            k, movement = blocks[0].movement, self.train.movements[blocks[0].movement]
            ready = max(movement.start, self.arrivals[-1] + movement.dwell) if self.arrivals else movement.start
            ready += 0 if k else self.troubles.delay
            ready += self.troubles.overstays[k] if blocks[0].start else -self.approach_time()
            self.asks_at = max(ready, self.moves_until)

    def approach_time(self) -> float:
        """How long before it enters the hub the train could last stop at the boundary."""
        return self._entry_speed / (2 * self.troubles.rates.braking)

    def foresee(self, now: float) -> tuple[float, SpeedCurve]:
        """The place of its next signal, and the fastest that it could drive if the block beyond were set now."""
        start, signal, limits = self._setting_out(now)
        return signal, self._curve_over(list(self._run(to_first_stand=False)), start, signal, limits)

    def take(self, now: float) -> list[Occupation]:
        """Drives on into its next block, which is set now. Returns its new holds."""
        block, new = self.ahead[0], list[Occupation]()
        if block.start and not self.taken:
            self.standing = self.first_stay = self._stay_at(block.start)
        if not block.is_in_place:
            new = self._drive(block, now)
        else:
            self.moves_until = now if block.start == block.end else self._reverse(now)
        if block.ends_movement:
            arrival = self.moves_until if block.end else self._curve.time_at(self._reach)
            self.arrivals += [arrival] * (block.movement + 1 - len(self.arrivals))
        self.taken.append(block)
        self.follow(self.ahead[1:])
        return new

    def _stay_at(self, place: Place) -> Occupation:
        """A portion that divides starts from whichever platform its host was sent to."""
        stay = self.first_stay
        return stay if stay and stay.part == place.part else _standing(self.name, place)

    def _drive(self, block: Block, now: float) -> list[Occupation]:
        start, place, self._limits = self._setting_out(now)
        if not self.is_on_a_run:
            self._spans = [_Span(-math.inf, 0, self.standing)] if self.standing else []
        self._curve, new = self._curve_over([block], start, place, self._limits), []
        for passage in block.passages:
            self.standing = Occupation(self.name, passage.part, now, passage.facing, passage.facing)
            span = _Span(place, place := place + passage.length, self.standing)
            self.standing.entered = self._curve.time_at(span.start)
            self._spans.append(span)
            new += [self.standing] if passage.part != block.shared else []
            is_track = self._tracks.parts[passage.part].kind == "track"
            if is_track and passage.length >= min(_SHORTEST_REPORTED_TRACK, self.train.length):
                self.unreported.append(self.standing)
        self._reach, self.moves_until = place, self._curve.end.at
        self.standing = self.standing if block.end else None
        self._time_the_holds(start.place)
        return new

    def _time_the_holds(self, front: float) -> None:
        """A longer run brings forward what has not happened yet."""
        curve, length = self._curve, self.train.length
        self._spans = [span for span in self._spans if span.end + length > front]
        for start, end, occupation in self._spans:
            if start > front:
                occupation.entered = curve.time_at(start)
            if start + length > front:
                occupation.rear_in = curve.time_at(start + length)
            if occupation is not self.standing and end + length <= curve.end.place + _ROUNDING:
                occupation.cleared = curve.time_at(end + length)

    def _reverse(self, now: float) -> float:
        assert self.standing
        part = self._tracks.parts[self.standing.part]
        self.standing.facing_out = 1 - self.standing.facing_out
        self.standing.walked = now + self.train.length / self._tracks.rules.walking_speed
        free = self._tracks.length(part, self.train) - self.train.length
        limits = [Limit(0, free, self.troubles.pace * (part.max_speed or math.inf))]
        return SpeedCurve(Point(self.standing.walked, 0, 0), free, True, self.troubles.rates, limits).end.at

    def _setting_out(self, now: float) -> tuple[Point, float, list[Limit]]:
        """Where the train is, where its next signal is, and the limits before that signal."""
        if self.is_on_a_run:
            point = self._curve.point_at(now)
            return point, self._reach, [limit for limit in self._limits if limit.end > point.place]
        if start := self.ahead[0].start:
            speed = self._tracks.parts[start.part].max_speed or math.inf
            return Point(now, 0, 0), 0, [Limit(0, self.train.length, self.troubles.pace * speed)]
        speed = self._entry_speed
        distance = speed**2 / (2 * self.troubles.rates.braking)
        return Point(now, -distance, speed), 0, [Limit(-distance, 0, speed)]

    def _fastest_entry(self) -> float:
        run = list(self._run(to_first_stand=True))
        speed = self._curve_over(run, Point(0, 0, math.inf), 0, []).start.speed
        return speed or self.troubles.rates.speed

    def _run(self, to_first_stand: bool) -> Iterator[Block]:
        for block, following in zip(self.ahead, [*self.ahead[1:], None], strict=True):
            yield block
            if not (following and block.runs_into(following)) or (to_first_stand and following.from_stand):
                return

    def _curve_over(self, blocks: Sequence[Block], start: Point, place: float, limits: list[Limit]) -> SpeedCurve:
        """Adds the limits of the blocks, which begin at `place`, to `limits`."""
        rates, length = self.troubles.rates, self.train.length
        for block in blocks:
            for passage in block.passages:
                if (speed := self.troubles.pace * passage.limit) < rates.speed:
                    limits.append(Limit(place, place + passage.length + length, speed))
                place += passage.length
        stops = blocks[-1].end is not None
        return SpeedCurve(start, place if stops else place + length, stops, rates, limits)


def _standing(train: str, place: Place) -> Occupation:
    return Occupation(train, place.part, -math.inf, place.facing, place.facing)
