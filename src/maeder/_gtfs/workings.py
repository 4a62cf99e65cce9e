"""Which train works which trips: joins those that end here to those that begin here."""

from collections.abc import Callable
from typing import NamedTuple

from maeder._gtfs.station_day import TripCall

_LONGEST_IN_A_BLOCK = 2 * 3600
_SHORTEST_TURN, _LONGEST_TURN = 5 * 60, 30 * 60


class Working(NamedTuple):
    """The trip on which a train comes, and that on which it goes. Most often they are the same."""

    first: TripCall
    last: TripCall


def workings(calls: list[TripCall], same_platform: Callable[[str, str], bool]) -> list[Working]:
    """`calls` are in order of time, and so is the result."""
    ending = [n for n, call in enumerate(calls) if call.departure is None]
    beginning = {n: call for n, call in enumerate(calls) if call.arrival is None}
    onward: dict[int, int] = {}
    for rule in (_same_block, _turns_back):
        for n in ending:
            if n in onward:
                continue
            for m, call in beginning.items():
                if rule(calls[n], call) and same_platform(calls[n].platform, call.platform):
                    onward[n] = m
                    del beginning[m]
                    break
                if rule is _same_block and rule(calls[n], call):
                    break  # the block's next trip needs a shunt, and its later ones are not this one's to take
    joined = set(onward.values())
    return [Working(call, calls[onward.get(n, n)]) for n, call in enumerate(calls) if n not in joined]


def _same_block(ends: TripCall, begins: TripCall) -> bool:
    return (
        bool(ends.trip.block)
        and (ends.trip.block, ends.days_back) == (begins.trip.block, begins.days_back)
        and 0 <= begins.time - ends.time <= _LONGEST_IN_A_BLOCK
    )


def _turns_back(ends: TripCall, begins: TripCall) -> bool:
    """Two trips with different blocks are said to have different trains."""
    return (
        _SHORTEST_TURN <= begins.time - ends.time <= _LONGEST_TURN
        and ends.trip.route.name == begins.trip.route.name
        and not (ends.trip.block and begins.trip.block)
    )
