"""What a train is like, apart from what it does."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from maeder._model.timetable import Movement, Train


class Stock(NamedTuple):
    """What a unit, or a whole train, is like."""

    length: float
    speed: float
    acceleration: float | None = None
    braking: float | None = None
    needs_electricity: bool = False

    @classmethod
    def of(cls, train: Train) -> "Stock":
        return cls(*(getattr(train, name) for name in cls._fields))

    @classmethod
    def coupled(cls, units: Sequence["Stock"]) -> "Stock":
        """A train is as long as its units together, and has the least of their speeds and rates."""
        return cls(
            sum(unit.length for unit in units),
            min(unit.speed for unit in units),
            min((unit.acceleration for unit in units if unit.acceleration), default=None),
            min((unit.braking for unit in units if unit.braking), default=None),
            any(unit.needs_electricity for unit in units),
        )

    def train(self, name: str, movements: Iterable[Movement], priority: float = 1.0, portion_of: str = "") -> Train:
        return Train(name, movements=tuple(movements), priority=priority, portion_of=portion_of, **self._asdict())


def has_inertia(train: Train) -> bool:
    """Whether it takes time to gain or to lose speed."""
    return bool(train.acceleration or train.braking)


def amended(stock: Stock | None, **given: Any) -> Stock | None:
    """The stock with the values that are given in place of its own, or None if that leaves no length or speed."""
    values = (stock._asdict() if stock else {}) | {name: value for name, value in given.items() if value is not None}
    return Stock(**values) if {"length", "speed"} <= values.keys() else None
