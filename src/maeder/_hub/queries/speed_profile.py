"""A movement's speed over the distance that it covers."""

from dataclasses import dataclass, field
from typing import NamedTuple

from maeder import _core
from maeder._core import Location
from maeder._model.answers import HubView
from maeder._model.errors import InputError
from maeder._model.layout import Layout, Part
from maeder._model.layout_index import LayoutIndex, core_rules, core_stock
from maeder._model.plans import Step, TrainPlan
from maeder._model.stock import Stock


class Stretch(NamedTuple):
    part: Part
    start: float
    end: float
    limit: float


@dataclass(slots=True)
class SpeedProfile:
    """Places are the metres that the train has run, and speeds are metres a second."""

    stock: Stock
    curve: list[tuple[float, float]] = field(default_factory=list)
    """Places and speeds, with constant acceleration in between."""
    stretches: list[Stretch] = field(default_factory=list)
    signals: list[float] = field(default_factory=list)
    stands: list[tuple[float, Step]] = field(default_factory=list)
    """Where it stands, with the step that it takes from there."""

    @property
    def distance(self) -> float:
        return self.stretches[-1].end if self.stretches else 0.0


def speed_profile(view: HubView, plan: TrainPlan, movement: int) -> SpeedProfile:
    train = next(train for train in view.timetable.trains if train.name == plan.train)
    moves = [*(made.steps for made in plan.movements), plan.unfinished]
    steps = [step for step in moves[movement] if step.action != "gone"] if movement < len(moves) else []
    if not steps:
        raise InputError(f"train {train.name} does not move in a movement {movement}; movements count from 0")
    driver = _Driver(view, Stock.of(train), (steps[0].at, steps[-1].at))
    origin = driver.index.locations[train.movements[movement].origin]
    before = driver.index.locations[plan.movements[movement - 1].goal] if movement else origin
    outside = driver.index.leads_outside(before) if movement else driver.index.comes_from_outside(origin)
    at = None if outside else before
    for run in _runs(steps):
        if at is not None:
            driver.profile.stands.append((driver.profile.distance, run[0]))
        at = driver.reverse(at) if at is not None and run[0].action == "reverse" else driver.run(at, origin, run)
    return driver.profile


def _runs(steps: list[Step]) -> list[list[Step]]:
    runs: list[list[Step]] = []
    for step in steps:
        stood = step.wait > 0 if step.speed is None else step.from_stand
        if not runs or stood or "reverse" in (step.action, runs[-1][-1].action):
            runs.append([])
        runs[-1].append(step)
    return runs


class _Driver:
    def __init__(self, view: HubView, stock: Stock, during: tuple[float, float]) -> None:
        self.index, self.profile = LayoutIndex(view.layout), SpeedProfile(stock)
        in_force = (each for each in view.restrictions if each.start <= during[1] and during[0] <= each.end)
        limits = [(part, each.speed) for each in in_force for part in self.index.sharing_track(each.part)]
        self._rules, self._stock = view.timetable, core_stock(stock, speed_limits=limits)
        self._graph = _core.Graph(self.index.core, core_rules(view.timetable))

    def run(self, stand: Location | None, entry: Location, steps: list[Step]) -> Location:
        """From a stand, or else from outside by the entry. Returns where it ends."""
        way: list[Location] = []
        at = stand
        for step in steps:
            if step.action == "enter":
                at = entry if at is None else self._next(at, step.part)
                way.append(at)
        self._add(self._graph.speed_curve(self._stock, stand, way, steps[-1].action == "exit"))
        for place, limit in zip(way, self._graph.speed_limits(self._stock, stand, way), strict=True):
            part = self.index.part_at(place)
            self._pass(part, self._length(part), limit)
            if self._graph.can_stand(self._stock, place) and not self.index.leads_outside(place):
                self.profile.signals.append(self.profile.distance)
        return at or entry

    def reverse(self, at: Location) -> Location:
        """Drawing up to the other end is a run over what the train leaves free of its track."""
        part, stock = self.index.part_at(at), self.profile.stock
        if (free := self._length(part) - stock.length) > 0:
            behind = Part("behind", "track", free, (), ("ahead",), parking=True)
            ahead = Part("ahead", "track", free, ("behind",), parking=True, max_speed=part.max_speed)
            graph = _core.Graph(LayoutIndex(Layout((behind, ahead))).core, core_rules(self._rules))
            self._add(
                graph.speed_curve(core_stock(stock._replace(length=free)), Location(0, 1), [Location(1, 1)], False)
            )
            self._pass(part, free, part.max_speed or float("inf"))
            self.profile.signals.append(self.profile.distance)
        return Location(at.part, 1 - at.facing)

    def _next(self, at: Location, name: str) -> Location:
        number = self.index.parts.exact[name]
        return Location(number, int(self.index.part_at(at).name in self.index.layout.parts[number].a_side))

    def _length(self, part: Part) -> float:
        stretched = self._rules.allow_overlength and part.kind == "track" and (part.parking or part.reversible)
        return max(part.length, self.profile.stock.length) if stretched else part.length

    def _add(self, curve: list[tuple[float, float]]) -> None:
        self.profile.curve += [(self.profile.distance + place, speed) for place, speed in curve]

    def _pass(self, part: Part, length: float, limit: float) -> None:
        self.profile.stretches.append(Stretch(part, self.profile.distance, self.profile.distance + length, limit))
