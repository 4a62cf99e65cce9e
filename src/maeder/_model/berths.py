"""Berths, their lead-ins and their joints exist only in the hub. Reports name the real parts beneath them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from maeder import _core
from maeder._model.clock import microseconds
from maeder._model.layout import Layout
from maeder._model.platforms import parts_beneath

AGREES_WITHIN = microseconds(1)
_MOST_EARLY = microseconds(60)
"""The core matches a position on a part without berths by the same two bounds."""


class Passage(NamedTuple):
    """A train's front is on a real part once, though its plan may take several steps there."""

    entries: tuple[int, ...]
    """The steps onto the part, or onto what lies on it."""
    begins: int
    ends: int
    """How many steps the train has taken when its front comes onto the part, and when it is on the last piece of it."""


class Berths:
    """Parts are numbered in the layout's order, and times are microseconds."""

    def __init__(self, layout: Layout) -> None:
        self._parts = layout.parts
        self._numbers = {part.name: number for number, part in enumerate(layout.parts)}
        by_name = {part.name: part for part in layout.parts}
        self._beneath: dict[int, list[int]] = {}
        self._over: dict[int, list[int]] = defaultdict(list)
        self.joints: set[int] = set()
        for number, part in enumerate(layout.parts):
            if part.overlaps and (real := [self._numbers[name] for name in parts_beneath(part, by_name)]):
                self._beneath[number] = real
                for each in real:
                    self._over[each].append(number)
                neighbours = (by_name[name] for name in (*part.a_side, *part.b_side) if name)
                self.joints.update(self._numbers[each.name] for each in neighbours if not each.length)

    def on(self, part: int) -> tuple[int, ...]:
        """The part, and the berths and lead-ins that lie on it."""
        return part, *self._over.get(part, ())

    def stops_on(self, part: int) -> list[int]:
        """The same without the lead-ins, where no train stands."""
        return [each for each in self.on(part) if each == part or self._parts[each].signalled]

    def for_train(self, part: int, length: float, own: Iterable[int]) -> int:
        """Where a train stands on a real part: the first of its `own` places that is there, or else where it fits."""
        there, track = self.on(part), self._parts[part]
        is_too_short = track.kind == "track" and track.length < length
        longer = (each for each in there if is_too_short and self._parts[each].length > track.length)
        return next((each for each in own if each in there), next(longer, part))

    def passages(self, part: int, steps: Sequence[_core.Step], origin: int | None) -> list[Passage]:
        """`origin` is where the train stands before its first step, unless that is outside."""
        there, is_there = self.on(part), origin in self.on(part)
        found = [Passage((), 0, 0)] if is_there else []
        for k, step in enumerate(steps):
            if step.action == _core.Action.reverse or step.part in self.joints:
                continue
            was_there, is_there = is_there, step.action == _core.Action.enter and step.part in there
            if is_there:
                entries, begins, _ = found.pop() if was_there else Passage((), k + 1, 0)
                found.append(Passage((*entries, k), begins, k + 1))
        return found

    def step_seen(self, part: int, plan: _core.Plan, passage: Passage, at: int, cleared: int) -> tuple[int, int]:
        """The step that a position on a real part stands for, and when the train took it.

        `cleared` is when the train's rear is to leave the part.
        """
        steps, first = plan.steps, passage.entries[0]
        for k in passage.entries:
            if abs(steps[k].at - at) <= AGREES_WITHIN:
                return k, at
        if self.is_drawing_out(plan, passage, at, cleared):
            return first, steps[first].at
        berth = steps[first].part
        is_from_a = first > 0 and self._parts[steps[first - 1].part].name in self._parts[berth].a_side
        if self._beneath.get(berth, [part])[0 if is_from_a else -1] == part:
            return first, at
        # A plan does not say when the front reaches the further parts of a berth, so any time on its way in will do.
        stops = [each.at for each in plan.arrivals if each.steps == first + 1] + [s.at for s in steps[first + 1 :][:1]]
        return first, at - max(0, min([at, *stops]) - steps[first].at)

    def is_drawing_out(self, plan: _core.Plan, passage: Passage, at: int, cleared: int) -> bool:
        """A train that has reversed in a berth of several parts enters some of them again as it leaves."""
        turn = plan.steps[passage.ends : passage.ends + 2]
        if len(turn) < 2 or turn[0].action != _core.Action.reverse or len(self._beneath.get(turn[0].part, ())) < 2:
            return False
        return turn[1].at - AGREES_WITHIN <= at <= cleared


def passage_at(passages: Sequence[Passage], plan: _core.Plan, past: int, at: int) -> Passage:
    """The first that is not over after `past` steps, or a later one that is nearer in time and nearly due."""
    best, *later = [each for each in passages if each.ends >= past] or passages[-1:]

    def off_by(passage: Passage) -> int:
        return abs(plan.step_time(passage.begins - 1) - at) if passage.begins else _core.FOREVER

    for each in later:
        if off_by(each) < off_by(best) and plan.step_time(each.begins - 1) <= at + _MOST_EARLY:
            best = each
    return best
