"""Makes a train's contingency. Like RePEAT, it solves at one ready time and follows that solution while it is good."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from maeder import _core
from maeder._hub.deciding.answer import answer
from maeder._hub.deciding.following import timed
from maeder._hub.deciding.resolve import EFFORT, resolve
from maeder._hub.deciding.telling import optimality_gap
from maeder._hub.knowledge.clock import NEVER
from maeder._hub.observing.observation import Observation
from maeder._hub.observing.observe import observe
from maeder._hub.reports import Ready
from maeder._hub.state.hub_state import HubState
from maeder._hub.state.prepared import BANDS, Contingency, Piece
from maeder._model.clock import microseconds

_NEARLY_FREE = microseconds(15)
_SMALL = microseconds(60)
_TIPPING_GRAIN = microseconds(10)
_HALVINGS = 3


class Sweep:
    """The state may move on between two steps, as choices outlive most commits."""

    def __init__(self, state: HubState, train: int, movement: int, now: int, effort: int = EFFORT) -> None:
        """`now` is when the report is assumed to come, or NEVER for a report without a time."""
        self._state, self._train, self._movement, self._now, self._effort = state, train, movement, now, effort
        self._versions = [0] * len(BANDS)
        self.pieces: list[Piece] = []

    @property
    def contingency(self) -> Contingency:
        """What has been swept so far."""
        return Contingency(self._train, self._movement, tuple(self._versions), tuple(self.pieces))

    def whole(self) -> Contingency:
        for _ in self.steps():
            pass
        return self.contingency

    def steps(self) -> Iterator[int]:
        """Gives each ready time once it is covered."""
        for band in range(len(BANDS)):
            yield from self.steps_of(band)

    def steps_of(self, band: int) -> Iterator[int]:
        """Goes on from what is known of the band before, so that no tipping point appears where two bands meet."""
        state = self._state
        self._versions[band] = state.version
        start = microseconds(state.trains[self._train].movements[self._movement].start)
        covered = start + microseconds(BANDS[band - 1].delays[-1]) if band else start - 1
        if not self.pieces and (known := state.prepared.contingency(self._train, self._movement)):
            self.pieces = [
                piece.within(piece.first, covered) for piece in known.around(covered)[:1] if piece.first <= covered
            ]
        limits = self._limits_of_connections()
        last = start + microseconds(min(state.settings.window, BANDS[band].delays[-1]))
        for ready in sorted({*(start + microseconds(delay) for delay in BANDS[band].delays), *limits}):
            if max(covered + 1, self._now) <= ready <= last:
                self._cover(ready, may_follow=ready > max([NEVER, *limits]))
                yield ready

    def rehearse(self, pieces: Iterable[Piece]) -> None:
        """The core works out a kind of train's runs when it first needs them, which takes longer than any answer."""
        optimality_gap(self._state, self._state.clock.now)
        for piece in pieces:
            self._excess(piece.choices, max(piece.last, self._now))

    def _limits_of_connections(self) -> list[int]:
        """The last ready time for which each connection from the train is kept, and the moment after."""
        state, plan, found = self._state, self._state.records[self._train].plan, []
        for each in state.traffic.dependencies(self._train) if self._movement < plan.movement_count else ():
            if each.leader == (self._train, self._movement) and each.latest != _core.FOREVER:
                last = each.latest - each.lag - plan.arrivals[self._movement].at + plan.departure(self._movement)
                found += [last, last + microseconds(1)]
        return found

    def _cover(self, ready: int, may_follow: bool) -> None:
        last = self.pieces[-1] if self.pieces else None
        excess = last and self._excess(last.choices, ready)
        if last and excess is not None and may_follow and _is_still_good(last, excess):
            self.pieces[-1] = last._replace(last=ready, last_excess=excess)
            return
        found = self._solve(ready)
        if (
            last
            and excess is not None
            and (found is None or (may_follow and excess < found.last_excess) or _is_alike(last, found, excess))
        ):
            self.pieces[-1] = last._replace(last=ready, last_excess=excess)
        elif found:
            self.pieces[-1:] = self._joined(last, found) if last else [found]

    def _joined(self, before: Piece, after: Piece) -> list[Piece]:
        """Moves the ends of two pieces to the tipping point between them."""
        for _ in range(_HALVINGS):
            middle = before.last + (after.first - before.last) // (2 * _TIPPING_GRAIN) * _TIPPING_GRAIN
            if middle == before.last:
                break
            earlier, later = (self._excess(piece.choices, middle) for piece in (before, after))
            is_as_before = earlier is not None and earlier <= before.last_excess
            if earlier is not None and (later is None or earlier < later or (earlier == later and is_as_before)):
                before = before._replace(last=middle, last_excess=earlier)
            elif later is not None:
                after = after._replace(first=middle, first_excess=later)
        return [
            before,
            after._replace(first=before.last + 1, first_excess=after.first_excess + after.first - before.last),
        ]

    @contextmanager
    def _supposing(self, ready: int) -> Iterator[Observation]:
        state = self._state
        # The report must be newer than all that the hub has heard.
        observed = None if self._now == NEVER else max(self._now, state.clock.now) + 1000
        start = microseconds(state.trains[self._train].movements[self._movement].start)
        with state.trial():
            report = Ready(observed, self._train, self._movement, max(ready, start))
            yield observe(state, report, "least-delay", is_supposed=True)

    def _excess(self, choices: dict[int, _core.Plan], ready: int) -> int | None:
        with self._supposing(ready) as observation:
            reporter = observation.reporter
            found = reporter and timed(self._state, observation.moment.now, reporter, choices)
        return found.excess if found else None

    def _solve(self, ready: int) -> Piece | None:
        state = self._state
        with self._supposing(ready) as observation:
            if observation.reporter is None or observation.reporter.cut.movements != self._movement:
                return None
            resolve(state, observation, answer(state, observation, use_tables=True), self._effort)
            records = {number: state.records[number] for number in (self._train, *state.replanned())}
            if any(record.state == "stranded" for record in records.values()):
                return None
            outcome, rival = self._in_words()
        choices = {number: each.plan for number, each in records.items()}
        excess = self._excess(choices, ready)
        return None if excess is None else Piece(ready, ready, excess, excess, choices, outcome, rival)

    def _in_words(self) -> tuple[str, int | None]:
        state, train = self._state, self._train
        waits = _core.explain_waits(state.traffic, train, NEVER)
        ahead = list(dict.fromkeys(w.other for w in waits if w.other is not None and w.movement >= self._movement))
        behind = [
            number
            for number in state.replanned()
            if number != train
            and number not in ahead
            and any(w.other == train for w in _core.explain_waits(state.traffic, number, NEVER))
        ]
        pairs = list(zip(state.records[train].plan.arrivals, state.published[train].arrivals, strict=False))
        moved = [now.goal for now, was in pairs[self._movement : self._movement + 1] if now.goal.part != was.goal.part]
        said = [f"uses {state.index.part_at(goal).name}" for goal in moved]
        missed = [each.follower[0] for each in state.checker.broken_connections([train]) if each.leader[0] == train]
        for verb, trains in ("waits for", ahead), ("goes before", behind), ("misses its connection to", missed):
            said += [f"{verb} {' and '.join(state.names.all[number] for number in trains[:3])}"] if trains else []
        return ", and ".join(said) or "holds up nobody", next(iter(missed + ahead + behind), None)


def _is_alike(piece: Piece, found: Piece, excess: int) -> bool:
    return excess == found.last_excess and piece.outcome == found.outcome


def _is_still_good(piece: Piece, excess: int) -> bool:
    """Whether the solver could hardly do better: the piece stays nearly free, or a wait in it is being used up."""
    if piece.first_excess <= _SMALL:
        return excess <= max(_NEARLY_FREE, min(piece.last_excess, _SMALL))
    return _NEARLY_FREE < excess <= piece.last_excess - _SMALL // 2
