"""What a hub knows of its parts: when they are closed, and when trains must go slowly on them."""

import math
from collections.abc import Sequence
from dataclasses import astuple, replace
from typing import NamedTuple, TypeVar

from maeder._hub.reports import Closed, Ended, Lifted, Reopened, Report, Restricted
from maeder._model import limits
from maeder._model.clock import microseconds
from maeder._model.plans import Closure, Restriction

Span = TypeVar("Span", Closure, Restriction)


class Closures(NamedTuple):
    all: tuple[Closure, ...] = ()
    reopenings: tuple[tuple[float, str], ...] = ()
    """When parts were reported open again. A closure that such a report has overtaken still ends then."""
    restrictions: tuple[Restriction, ...] = ()

    def after(self, report: Report) -> "Closures":
        match report:
            case Closed():
                return self._replace(all=_in_order((*self.all, *self.as_reopened(report))))
            case Reopened(part=part, at=at):
                # The hub keeps a reopening that ends nothing, as the closure may have been overtaken by it.
                reopenings = sorted({*self.reopenings, *[(at, part)] * report.is_news_then})[-limits.MOST_CLOSURES :]
                return self._replace(all=_in_order(_ended(self.all, report)), reopenings=tuple(reopenings))
            case Restricted(restriction=restriction):
                return self._replace(restrictions=tuple(sorted((*self.restrictions, restriction), key=astuple)))
            case Lifted():
                return self._replace(restrictions=_ended(self.restrictions, report))
        return self

    def as_reopened(self, report: Closed) -> tuple[Closure, ...]:
        """The closure up to the first reopening of its part after it began and became known, if any of it is left."""
        closure = report.closure
        # A closure without a time is newer than every reopening.
        since = math.inf if report.observed is None else max(closure.start, closure.observed_at)
        end = min([closure.end, *(at for at, part in self.reopenings if part == closure.part and at >= since)])
        return (replace(closure, end=end),) if end > closure.start else ()

    def ends_lost_in(self, later: "Closures") -> list[int]:
        """When each closure and restriction was to end that the later ones lack or have cut short."""
        kept = (*later.all, *later.restrictions)
        spans: tuple[Closure | Restriction, ...] = (*self.all, *self.restrictions)
        return [microseconds(each.end) for each in spans if each not in kept]

    def since(self, time: float) -> "Closures":
        """Without what was over before then."""
        return Closures(
            tuple(each for each in self.all if each.end >= time),
            tuple(each for each in self.reopenings if each[0] >= time),
            tuple(each for each in self.restrictions if each.end >= time),
        )


def is_in_force(span: Span, part: str, at: float) -> bool:
    return span.part == part and microseconds(span.start) <= microseconds(at) < microseconds(span.end)


def _in_order(closures: Sequence[Closure]) -> tuple[Closure, ...]:
    """Each once, and alike whatever the order in which they were reported."""
    return tuple(sorted(set(closures), key=lambda each: (each.observed_at, each.start, each.end, each.part)))


def _ended(spans: Sequence[Span], report: Ended) -> tuple[Span, ...]:
    """Those of the part that are in force at that time end then. One that was only to begin then is dropped."""
    kept = []
    for each in spans:
        if not is_in_force(each, report.part, report.at) or (report.is_news_then and each.observed_at > report.at):
            kept.append(each)
        elif microseconds(each.start) < microseconds(report.at):
            kept.append(replace(each, end=report.at))
    return tuple(kept)
