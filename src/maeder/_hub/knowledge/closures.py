"""What a hub knows of its parts: when they are closed, and when trains must go slowly on them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from maeder._hub.reports import Closed, Ended, Lifted, Reopened, Report, Restricted
from maeder._model import limits
from maeder._model.clock import microseconds, seconds
from maeder._model.plans import Closure, Restriction

Span = TypeVar("Span", Closure, Restriction)
Ends = tuple[tuple[float, str, float], ...]
"""From when which part is free again, and when that was said. An overtaken span still ends then."""


class Closures(NamedTuple):
    all: tuple[Closure, ...] = ()
    reopenings: Ends = ()
    restrictions: tuple[Restriction, ...] = ()
    liftings: Ends = ()

    def after(self, report: Report) -> "Closures":
        match report:
            case Closed(closure=closure):
                return self._replace(all=_in_order((*self.all, *as_ended(closure, report, self.reopenings))))
            case Reopened():
                return self._replace(all=_ended(self.all, report), reopenings=_with(self.reopenings, report))
            case Restricted(restriction=restriction):
                added = as_ended(restriction, report, self.liftings)
                return self._replace(restrictions=_in_order((*self.restrictions, *added)))
            case Lifted():
                restrictions = _ended(self.restrictions, report)
                return self._replace(restrictions=restrictions, liftings=_with(self.liftings, report))
        return self

    def ends_lost_in(self, later: "Closures") -> list[int]:
        """When each closure and restriction was to end that the later ones lack or have cut short."""
        kept = {*later.all, *later.restrictions}
        spans: tuple[Closure | Restriction, ...] = (*self.all, *self.restrictions)
        return [microseconds(each.end) for each in spans if each not in kept]

    def since(self, time: float) -> "Closures":
        """Without what was over before then."""
        return Closures(
            tuple(each for each in self.all if each.end >= time),
            tuple(each for each in self.reopenings if each[0] >= time),
            tuple(each for each in self.restrictions if each.end >= time),
            tuple(each for each in self.liftings if each[0] >= time),
        )


def is_in_force(span: Span, part: str, at: float) -> bool:
    return span.part == part and microseconds(span.start) <= microseconds(at) < microseconds(span.end)


def as_ended(span: Span, report: Report, ends: Ends) -> tuple[Span, ...]:
    """The span up to the first end on its part after it began and became known, if any of it is left."""
    # A report without a time is newer than every end.
    later: list[float] = [
        at for at, part, said in ends if part == span.part and at >= span.start and said >= span.observed_at
    ]
    end: float = span.end if report.observed is None else min([span.end, *later])
    return (replace(span, end=end),) if end > span.start else ()


def _with(ends: Ends, report: Ended) -> Ends:
    """The hub keeps even an end that ends nothing, as it may have overtaken its span."""
    new = () if report.observed is None else [(report.at, report.part, seconds(report.observed))]
    return tuple(sorted({*ends, *new})[-limits.MOST_CLOSURES :])


def _in_order(spans: Sequence[Span]) -> tuple[Span, ...]:
    """Each once, and alike whatever the order in which they were reported."""
    return tuple(sorted(set(spans), key=lambda s: (s.observed_at, s.start, s.end, s.part, getattr(s, "speed", 0))))


def _ended(spans: Sequence[Span], report: Ended) -> tuple[Span, ...]:
    """Those of the part that are in force at that time end then. One that was only to begin then is dropped."""
    kept = []
    for each in spans:
        is_newer = report.observed is not None and microseconds(each.observed_at) > report.observed
        if is_newer or not is_in_force(each, report.part, report.at):
            kept.append(each)
        elif microseconds(each.start) < microseconds(report.at):
            kept.append(replace(each, end=report.at))
    return _in_order(kept)
