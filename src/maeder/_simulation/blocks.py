"""Cuts a plan into blocks: the pieces, from signal to signal, that an interlocking sets."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from maeder._model.answers import HubView
from maeder._model.layout import Part
from maeder._model.layout_index import LayoutIndex
from maeder._model.plans import Step, TrainPlan
from maeder._model.sections import LOW_SPEED
from maeder._model.timetable import Train


class Place(NamedTuple):
    part: str
    facing: int
    """1 for the b-side, and 0 for the a-side."""

    def turned(self) -> "Place":
        return Place(self.part, 1 - self.facing)


class Passage(NamedTuple):
    """One train's way over one part."""

    part: str
    facing: int
    length: float
    limit: float
    planned: float


@dataclass(frozen=True, slots=True)
class Block:
    """Without passages, it is a reversal, an exit from where the train stands, or a movement that goes nowhere."""

    movement: int
    start: Place | None
    end: Place | None
    """Either is None for the outside."""
    passages: tuple[Passage, ...]
    planned: float
    """When the plan has the train pass the signal."""
    reserved: float
    from_stand: bool
    ends_movement: bool = False
    shared: str = ""
    """The platform of a portion, which its host holds for both."""

    @property
    def is_in_place(self) -> bool:
        return not self.passages and self.end is not None

    @property
    def claims(self) -> list[Passage]:
        return [passage for passage in self.passages if passage.part != self.shared]

    def runs_into(self, following: "Block") -> bool:
        """Whether a train may pass the signal between the two without a stop."""
        return bool(self.passages) and self.movement == following.movement and not following.is_in_place


class Tracks:
    """The layout as each train meets it."""

    def __init__(self, view: HubView) -> None:
        self.rules, self._index = view.timetable, LayoutIndex(view.layout)
        self.parts = {part.name: part for part in view.layout.parts}
        self.sharing = {part.name: (part.name, *part.overlaps) for part in view.layout.parts}

    def length(self, part: Part, train: Train) -> float:
        is_stretched = self.rules.allow_overlength and (part.parking or part.reversible)
        return max(part.length, train.length) if is_stretched else part.length

    def joins(self, train: Train) -> bool:
        return bool(train.portion_of) and self._index.joins(train)

    def place(self, location: str) -> Place:
        at = self._index.locations[location]
        return Place(self._index.part_at(at).name, at.facing)

    def blocks(self, train: Train, plan: TrainPlan) -> list[Block]:
        origins = [made.origin for made in plan.movements] + [
            each.origin for each in train.movements[len(plan.movements) :]
        ]
        is_outside = self._index.comes_from_outside(self._index.locations[origins[0]])
        at = None if is_outside else self.place(origins[0])
        shared = ""
        if train.portion_of and plan.movements:
            shared = self.place(plan.movements[0].goal if is_outside else origins[0]).part
        blocks: list[Block] = []
        for k, made in enumerate(plan.movements):
            stay = Block(k, at, at, (), made.departure, made.departure, True)
            *first, last = list(self._cut(train, k, at, origins[k], made.steps, shared)) or [stay]
            blocks += [*first, replace(last, ends_movement=True)]
            at = last.end
        if plan.unfinished and (k := len(plan.movements)) < len(origins):
            blocks += self._cut(train, k, at, origins[k], plan.unfinished, shared)
        return blocks

    def _cut(
        self, train: Train, k: int, at: Place | None, origin: str, steps: Sequence[Step], shared: str
    ) -> Iterator[Block]:
        start, first, passages = at, 0, list[Passage]()
        for number, step in enumerate(steps):
            following = steps[number + 1] if number + 1 < len(steps) else None
            if step.action == "enter":
                part = self.parts[step.part]
                facing = self.place(origin).facing if at is None else int(at.part in part.a_side)
                limit = self._limit(part, at, following)
                limit = min(limit, LOW_SPEED) if part.name == shared else limit
                passages.append(Passage(part.name, facing, self.length(part, train), limit, step.at))
                at = Place(part.name, facing)
                action = following.action if following else None
                if action == "exit" or (action == "enter" and not self._has_signal(part, facing, train)):
                    continue
            else:
                at = at.turned() if at and step.action == "reverse" else None
            lead = steps[first]
            reserved = lead.at if lead.reserved is None else lead.reserved
            from_stand = lead.from_stand or lead.wait > 0
            yield Block(k, start, at, tuple(passages), lead.at, reserved, from_stand, shared=shared)
            start, first, passages = at, number + 1, []

    def _has_signal(self, part: Part, facing: int, train: Train) -> bool:
        is_marked = "BA"[facing] in part.signalled or part.parking or part.reversible
        return part.kind == "track" and is_marked and self.length(part, train) >= train.length

    def _limit(self, part: Part, before: Place | None, following: Step | None) -> float:
        limit = part.max_speed or math.inf
        if part.turn_speed and part.kind in ("switch", "half_slip") and before and following:
            numbers = (self._index.parts.exact[name] for name in (part.name, before.part, following.part))
            if (position := self._index.switch_position(*numbers)) and not position.straight:
                return min(limit, part.turn_speed)
        return limit
