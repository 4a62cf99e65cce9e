"""Which train works which trips: joins those that end here to those that begin here."""

from collections.abc import Callable, Container
from typing import NamedTuple

from maeder._gtfs.station_day import TripCall
from maeder._hub.timetabling.calls import EMPTY_STAND_SECONDS

_REOCCUPATION_SECONDS = 180
"""From one train leaving a platform until the next can stand there."""
_LONGEST_IN_A_BLOCK = 2 * 3600
_SHORTEST_TURN, _LONGEST_TURN = 5 * 60, 30 * 60


class Working(NamedTuple):
    """The trip on which a train comes, and that on which it goes. Most often they are the same."""

    first: TripCall
    last: TripCall


def workings(
    calls: list[TripCall], tracks: Callable[[str], frozenset[str]], same_vehicle: Container[tuple[str, str]] = ()
) -> list[Working]:
    """`calls` are in order of time, and so is the result. `tracks` gives the platforms that a code allows."""
    ending = [n for n, call in enumerate(calls) if call.departure is None]
    beginning = {n: call for n, call in enumerate(calls) if call.arrival is None}
    onward: dict[int, int] = {}

    def stays_seated(ends: TripCall, begins: TripCall) -> bool:
        return (ends.trip.id, begins.trip.id) in same_vehicle and 0 <= begins.time - ends.time <= _LONGEST_IN_A_BLOCK

    def has_no_room(ends: TripCall, begins: TripCall) -> bool:
        """Two trains could not both stand at the one platform that the feed gives them."""
        has_one_track = (
            bool(ends.platform and begins.platform) and len(tracks(ends.platform) | tracks(begins.platform)) == 1
        )
        return (
            has_one_track
            and 0 <= begins.time - ends.time < 2 * EMPTY_STAND_SECONDS
            and not _in_two_blocks(ends, begins)
        )

    guessed: set[int] = set()
    for rule in (stays_seated, _same_block, _same_number, _turns_back, has_no_room):
        for n in ending:
            if n in onward:
                continue
            for m, call in beginning.items():
                if rule(calls[n], call) and (
                    calls[n].platform == call.platform or tracks(calls[n].platform) & tracks(call.platform)
                ):
                    onward[n] = m
                    guessed.update([n] * (rule is _turns_back))
                    del beginning[m]
                    break
                if rule is _same_block and rule(calls[n], call):
                    break  # the block's next trip needs a shunt, and its later ones are not this one's to take
    _drop_crowding_guesses(calls, onward, guessed, tracks)
    joined = set(onward.values())
    return [Working(call, calls[onward.get(n, n)]) for n, call in enumerate(calls) if n not in joined]


def _drop_crowding_guesses(
    calls: list[TripCall], onward: dict[int, int], guessed: set[int], tracks: Callable[[str], frozenset[str]]
) -> None:
    """A unit cannot wait for its next trip if its platforms are needed meanwhile. The longest such wait goes first."""

    def stay(n: int) -> tuple[float, float, frozenset[str]]:
        first, last = calls[n], calls[onward.get(n, n)]
        start = first.time - EMPTY_STAND_SECONDS if first.arrival is None else first.arrival
        end = last.time + EMPTY_STAND_SECONDS if last.departure is None else last.departure
        return start, end + _REOCCUPATION_SECONDS, tracks(first.platform) & tracks(last.platform)

    standing: list[int] = []
    for n in sorted(set(range(len(calls))) - set(onward.values()), key=lambda n: stay(n)[0]):
        now, _, own = stay(n)
        standing = [m for m in standing if stay(m)[1] > now]
        rivals = [m for m in standing if stay(m)[2] <= own]
        if len(rivals) >= len(own) and (
            able := [m for m in rivals if m in guessed and m in onward and calls[m].time + EMPTY_STAND_SECONDS < now]
        ):
            del onward[max(able, key=lambda m: stay(m)[1])]
        standing.append(n)


def _same_block(ends: TripCall, begins: TripCall) -> bool:
    return (
        bool(ends.trip.block)
        and (ends.trip.block, ends.days_back) == (begins.trip.block, begins.days_back)
        and 0 <= begins.time - ends.time <= _LONGEST_IN_A_BLOCK
    )


def _in_two_blocks(ends: TripCall, begins: TripCall) -> bool:
    """Two trips with different blocks are said to have different trains."""
    return bool(ends.trip.block and begins.trip.block)


def _same_number(ends: TripCall, begins: TripCall) -> bool:
    """A train is often published as two trips where it crosses a border."""
    return (
        bool(ends.trip.short_name)
        and ends.trip.short_name == begins.trip.short_name
        and 0 <= begins.time - ends.time <= _LONGEST_TURN
        and not _in_two_blocks(ends, begins)
    )


def _turns_back(ends: TripCall, begins: TripCall) -> bool:
    return (
        _SHORTEST_TURN <= begins.time - ends.time <= _LONGEST_TURN
        and ends.trip.route.name == begins.trip.route.name
        and not _in_two_blocks(ends, begins)
    )


def without_portions(
    calls: list[TripCall], tracks: Callable[[str], frozenset[str]]
) -> tuple[list[TripCall], dict[TripCall, list[TripCall]]]:
    """Trips with the same times and neighbours are one train, if they also have one platform or one number.

    Gives the first trip of each train, and its other portions.
    """
    trains: dict[object, list[TripCall]] = {}
    for number, call in enumerate(calls):
        has_one_track = call.platform and len(tracks(call.platform)) == 1
        train = "" if has_one_track else call.trip.short_name or number
        key = train, call.stop, call.arrival, call.departure, call.comes_from, call.leaves_for
        trains.setdefault(key, []).append(call)
    return [first for first, *_ in trains.values()], {first: others for first, *others in trains.values() if others}
