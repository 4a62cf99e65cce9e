"""Which units work which trips: ties the arrivals to the departures that they form."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from maeder._formats.units.formations import JOINS_AND_DIVIDES, PORTIONS_DO_NOT_SHUNT
from maeder._gtfs.legs import Leg, Tracks, legs_of
from maeder._gtfs.station_day import TripCall
from maeder._hub.timetabling.calls import EMPTY_STAND_SECONDS

_REOCCUPATION_SECONDS = 180
"""From one train leaving a platform until the next can stand there."""
_LONGEST_IN_A_BLOCK = 2 * 3600
_SHORTEST_TURN, _LONGEST_TURN = 5 * 60, 30 * 60


class Link(NamedTuple):
    """The feed says that the unit of the one call's arrival makes the other's departure."""

    comes: TripCall
    goes: TripCall
    source: str
    """Such as "block 7". It is empty for a trip that runs through."""

    def __str__(self) -> str:
        first, second = self.comes.trip.id, self.goes.trip.id
        return f"trip {first} to trip {second} ({self.source})" if self.source else f"trip {first}"


@dataclass(slots=True, eq=False)
class Working:
    """Most often one trip's arrival and departure. Several arrivals join, and several departures divide."""

    arrivals: list[Leg]
    departures: list[Leg]
    links: list[Link] = field(default_factory=list)
    """A guess has none."""

    @property
    def legs(self) -> list[Leg]:
        return [*self.arrivals, *self.departures]


def workings(
    calls: list[TripCall], tracks: Tracks, same_vehicle: Mapping[tuple[str, str], bool]
) -> tuple[list[Working], dict[Link, str]]:
    """In order of time, as `calls` are. Also gives the links that are not honoured, each with the reason."""
    linker = _Linker(calls, tracks)
    linker.follow(Link(call, call, "") for call in calls if None not in (call.arrival, call.departure))
    transfers = list(_transfers(calls, same_vehicle, linker.refused))
    linker.follow(transfers)
    linker.follow(_blocks(calls, transfers, linker.share_a_platform))
    linker.guess()
    return linker.workings(), linker.refused


def _stay(comes: TripCall, goes: TripCall) -> float:
    return (goes.departure or 0) - (comes.arrival or 0)


def _transfers(
    calls: list[TripCall], same_vehicle: Mapping[tuple[str, str], bool], refused: dict[Link, str]
) -> Iterator[Link]:
    """A trip may call several times, and each of its arrivals takes the next departure."""
    by_trip: dict[str, list[TripCall]] = defaultdict(list)
    for call in calls:
        by_trip[call.trip.id].append(call)
    for (one, other), is_here in same_vehicle.items():
        ending = [call for call in by_trip[one] if call.departure is None]
        beginning = [call for call in by_trip[other] if call.arrival is None]
        if is_here:
            ending = ending or [call for call in by_trip[one] if call.arrival is not None and not call.passes]
            beginning = beginning or [call for call in by_trip[other] if call.departure is not None and not call.passes]
        free = list(beginning)
        for comes in ending:
            if goes := next((goes for goes in free if 0 <= _stay(comes, goes) <= _LONGEST_IN_A_BLOCK), None):
                free.remove(goes)
                yield Link(comes, goes, "transfers.txt")
        if ending and beginning and free == beginning:
            refused[Link(ending[0], beginning[0], "transfers.txt")] = (
                "it does not leave within two hours after the arrival"
            )


def _blocks(calls: list[TripCall], transfers: list[Link], share_a_platform: Callable[[Link], bool]) -> Iterator[Link]:
    """Each trip that ends here goes on as its block's next. A transfer takes precedence."""
    blocks: dict[tuple[str, int], list[TripCall]] = defaultdict(list)
    for call in calls:
        if call.trip.block:
            blocks[call.trip.block, call.days_back].append(call)
    has_next, is_formed = {link.comes for link in transfers}, {link.goes for link in transfers}
    for (block, _), own in blocks.items():
        free = [call for call in own if call.arrival is None and call not in is_formed]
        for comes in (call for call in own if call.departure is None and call not in has_next):
            if goes := next((goes for goes in free if 0 <= _stay(comes, goes) <= _LONGEST_IN_A_BLOCK), None):
                link = Link(comes, goes, f"block {block}")
                # If the block calls again in between, the unit has been away.
                if share_a_platform(link) or not any(comes.time < call.time < goes.time for call in own):
                    free.remove(goes)
                    yield link


class _Linker:
    def __init__(self, calls: list[TripCall], tracks: Tracks) -> None:
        self._tracks, self._order = tracks, {call: number for number, call in enumerate(calls)}
        self._arrival, self._departure = legs_of(calls, tracks, True), legs_of(calls, tracks, False)
        self._of = {leg: Working([leg], []) for leg in self._arrival.values()}
        self._of |= {leg: Working([], [leg]) for leg in self._departure.values()}
        self.refused: dict[Link, str] = {}

    def workings(self) -> list[Working]:
        found = dict.fromkeys(self._of.values())
        return sorted(found, key=lambda working: self._order[working.legs[0].calls[0]])

    def share_a_platform(self, link: Link) -> bool:
        return self._fit_one_platform([self._arrival[link.comes], self._departure[link.goes]])

    def _fit_one_platform(self, legs: list[Leg]) -> bool:
        codes = {leg.platform for leg in legs}
        return len(codes) == 1 or bool(frozenset.intersection(*map(self._tracks, codes)))

    def _can_meet(self, legs: list[Leg]) -> bool:
        """Whether these, which are in order of time, are at one platform, or first at one and then at another."""
        fit = self._fit_one_platform
        return any(fit(legs[:cut]) and fit(legs[cut:]) for cut in range(1, len(legs)))

    def follow(self, links: Iterable[Link]) -> None:
        """Links at one platform come first, as not all the others may be possible beside them."""
        for link in sorted(links, key=lambda link: not self.share_a_platform(link)):
            one, other = self._of[self._arrival[link.comes]], self._of[self._departure[link.goes]]
            if one is other:
                one.links.append(link)
                continue
            both = Working(
                sorted(one.arrivals + other.arrivals, key=lambda leg: leg.time),
                sorted(one.departures + other.departures, key=lambda leg: leg.time),
                [*one.links, *other.links, link],
            )
            if len(both.arrivals) > 1 and len(both.departures) > 1:
                self.refused[link] = JOINS_AND_DIVIDES
            elif not self._can_meet(both.legs):
                self.refused[link] = PORTIONS_DO_NOT_SHUNT
            else:
                self._of |= dict.fromkeys(both.legs, both)

    def guess(self) -> None:
        """Pairs the arrivals and departures that the feed leaves unlinked."""
        alone = sorted((leg for leg, working in self._of.items() if len(working.legs) == 1), key=lambda leg: leg.time)
        beginning, guessed = [leg for leg in alone if not leg.arrives], set[Working]()
        for rule in (_same_number, _turns_back, self._has_no_room):
            for ends in (leg for leg in alone if leg.arrives and not self._of[leg].departures):
                for place in range(bisect_left(beginning, ends.time, key=lambda leg: leg.time), len(beginning)):
                    if (begins := beginning[place]).time - ends.time > _LONGEST_TURN:
                        break
                    if self._fit_one_platform([ends, begins]) and any(
                        rule(one, other) and not _in_two_blocks(one, other)
                        for one in ends.calls
                        for other in begins.calls
                    ):
                        self._of[ends] = self._of[beginning.pop(place)] = Working([ends], [begins])
                        guessed.update([self._of[ends]] * (rule is _turns_back))
                        break
        self._drop_crowding(guessed)

    def _has_no_room(self, ends: TripCall, begins: TripCall) -> bool:
        """Two trains could not both stand at the one platform that the feed gives them."""
        tracks = self._tracks(ends.platform) | self._tracks(begins.platform)
        return (
            bool(ends.platform and begins.platform)
            and len(tracks) == 1
            and _stay(ends, begins) < 2 * EMPTY_STAND_SECONDS
        )

    def _drop_crowding(self, guessed: set[Working]) -> None:
        """A unit cannot wait for its next trip if its platforms are needed meanwhile. The longest wait goes first."""

        def stay(working: Working) -> tuple[float, float, frozenset[str]]:
            first, last = working.legs[0], working.legs[-1]
            start = first.time - EMPTY_STAND_SECONDS * (not first.arrives)
            end = last.time + EMPTY_STAND_SECONDS * last.arrives
            return start, end + _REOCCUPATION_SECONDS, self._tracks(first.platform) & self._tracks(last.platform)

        standing: list[Working] = []
        for working in sorted(self.workings(), key=lambda working: stay(working)[0]):
            now, _, own = stay(working)
            if not own and len(working.legs) > 1:
                continue  # it shunts, and so can make way
            standing = [other for other in standing if stay(other)[1] > now]
            rivals = [other for other in standing if stay(other)[2] <= own]
            able = [other for other in rivals if other in guessed and stay(other)[0] + EMPTY_STAND_SECONDS < now]
            if len(rivals) >= len(own) and able:
                guessed.remove(dropped := max(able, key=lambda other: stay(other)[1]))
                begins = dropped.departures.pop()
                self._of[begins] = Working([], [begins])
            standing.append(working)


def _in_two_blocks(ends: TripCall, begins: TripCall) -> bool:
    """Two trips with different blocks are said to have different trains."""
    return bool(ends.trip.block and begins.trip.block)


def _same_number(ends: TripCall, begins: TripCall) -> bool:
    """A train is often published as two trips where it crosses a border."""
    return bool(ends.trip.short_name) and ends.trip.short_name == begins.trip.short_name


def _turns_back(ends: TripCall, begins: TripCall) -> bool:
    return _stay(ends, begins) >= _SHORTEST_TURN and ends.trip.route.name == begins.trip.route.name
