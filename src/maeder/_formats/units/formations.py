"""Makes one train of an arrival and the departure that its unit forms. Any further one is a portion of that train."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import count

from maeder._formats.units.shunts import Shunts
from maeder._hub.timetabling.calls import Call, stay
from maeder._model import limits
from maeder._model.clock import format_time
from maeder._model.errors import InputError
from maeder._model.layout import Layout, Part
from maeder._model.names import fold
from maeder._model.platforms import berth_for, platforms, platforms_coded
from maeder._model.stock import Stock
from maeder._model.timetable import Timetable

JOINS_AND_DIVIDES = "a train cannot both join and divide at one stop"
PORTIONS_DO_NOT_SHUNT = "only the unit that arrives first and leaves last can change platform, and only once"


class NoRoomError(InputError):
    """The portions of a train are too long together."""


def arrival_of(call: Call) -> Call:
    """The first half of a through train's call."""
    return replace(
        call,
        departure=None,
        leaves_by=(),
        trips=(call.trips[0], ""),
        coupled_trips=(call.coupled_trips[0], ()),
        stops=(call.stops[0], ""),
        connections=(),
    )


def departure_of(call: Call) -> Call:
    return replace(call, arrival=None, comes_from=())


class Units:
    """`calls` are all of the source's, before any is linked. `times` has the least seconds for each kind of work."""

    def __init__(self, layout: Layout, rules: Timetable, times: Mapping[str, float], calls: Sequence[Call]) -> None:
        self._layout, self._times, self._overlength = layout, times, rules.allow_overlength
        self._parts = {part.name: part for part in layout.parts}
        self._coded = cache(partial(platforms_coded, layout))
        self._taken = {fold(call.name) for call in calls}
        self._shunts = Shunts(layout, rules, calls)

    def formed(
        self, arrivals: Sequence[Call], departures: Sequence[Call], named: Callable[[Call], str]
    ) -> list[tuple[Call, Call]]:
        """The host, and then its portions, each with the arrival or departure that it stems from.

        There is only one arrival, or only one departure. A through train is one of each, under one name. Raises
        InputError if they cannot be one train.
        """
        through = {call.name for call in arrivals} & {call.name for call in departures}
        first, *joining = sorted(arrivals, key=lambda call: (call.arrival, call.name not in through))
        *dividing, last = sorted(departures, key=lambda call: (call.departure, call.name in through))
        comes, goes = [first, *joining][-1], [*dividing, last][0]
        portions = joining or dividing
        runs_on = through and not portions and first.trips[0] == last.trips[1]
        if _time_of(goes) < _time_of(comes) and not runs_on:
            raise InputError(f"{named(comes)} does not arrive until {format_time(_time_of(comes))}")
        time = self._times["couple" if joining else "divide" if dividing else "turn"]
        host = _linked(first, last, 0 if runs_on else time)
        units = arrivals if joining else departures
        if portions:
            stock = Stock.coupled([call.stock for call in units])
            host = replace(host, stock=stock._replace(length=max(stock.length, first.stock.length, last.stock.length)))
        stays = self._stays(first, portions, last, named)
        for own in stays if portions else ():
            self._require_room(host.stock, self._shared(own), " and ".join(map(named, units)))
        if stays[1:]:
            host, other = self._shunted(host, stays[0], stays[1], time)
        else:
            host = replace(host, platform=(other := self._shared(stays[0])))
        made = (self._portion(call, host.name, host.platform if call in stays[0] else other, time) for call in portions)
        return [(host, first), *zip(made, portions, strict=True)]

    def _stays(self, first: Call, portions: list[Call], last: Call, named: Callable[[Call], str]) -> list[list[Call]]:
        """The arrivals and departures at the host's platform, and at its second one if it has to shunt."""
        calls = [first, *portions, last]
        if self._fit_one_platform(calls):
            return [calls]
        for cut in range(len(calls) - 1, 0, -1) if not self._fit_one_platform([first, last]) else ():
            if self._fit_one_platform(calls[:cut]) and self._fit_one_platform(calls[cut:]):
                return [calls[:cut], calls[cut:]]
        where = " and ".join(dict.fromkeys(f"{named(call)} is at {call.platform}" for call in calls if call.platform))
        raise InputError(f"{where}, but {PORTIONS_DO_NOT_SHUNT}")

    def _shunted(self, host: Call, before: list[Call], after: list[Call], time: float) -> tuple[Call, str | None]:
        """Also gives its second platform. It shunts between the portions that it meets at the one and at the other."""
        comes, goes = (
            replace(before[0], platform=self._shared(before)),
            replace(after[-1], platform=self._shared(after)),
        )
        start, end = stay(host)
        if before[1:]:
            comes, start = replace(comes, alternatives=()), _time_of(before[-1]) + time
        if after[1:]:
            goes, end = replace(goes, alternatives=()), _time_of(after[0]) - time
        shunted, other = self._shunts.added(replace(host, arrival=start, departure=max(start, end)), comes, goes)
        return replace(shunted, arrival=host.arrival, departure=host.departure), other

    def _fit_one_platform(self, calls: Iterable[Call]) -> bool:
        codes = _codes(calls)
        return len(codes) < 2 or bool(self._common(codes))

    def _shared(self, calls: Iterable[Call]) -> str | None:
        codes = _codes(calls)
        return "|".join(self._common(codes)) if codes[1:] else next(iter(codes), None)

    def _common(self, codes: Sequence[str]) -> list[str]:
        """The tracks that all the codes allow, or else the shortest berth that spans one of each."""
        allowed = [self._coded(code) for code in codes]
        if both := set.intersection(*({part.name for part in parts} for parts in allowed)):
            return sorted(both)
        near = {name for part in allowed[0] for name in part.overlaps}
        near |= {name for each in near for name in (each, *self._parts[each].overlaps)}
        berths = [part for name in sorted(near) if (part := self._parts[name]).kind == "track" and part.signalled]
        spanning = [berth for berth in berths if all(any(_spans(berth, p) for p in parts) for parts in allowed)]
        return [min(spanning, key=lambda berth: berth.length).name] if spanning else []

    def _require_room(self, stock: Stock, code: str | None, listed: str) -> None:
        tracks = (code and self._coded(code)) or platforms(self._layout)
        berths = (self._parts[berth_for(track, stock.length)] for track in tracks)
        longest = max(berths, key=lambda part: part.length, default=None)
        if longest and stock.length > longest.length and not self._overlength:
            raise NoRoomError(
                f"{listed} are {stock.length:g} m long together, but {longest.name} has {longest.length:g} m"
            )

    def _portion(self, call: Call, host: str, platform: str | None, time: float) -> Call:
        """The host has the name of a through train that leaves first, so the portion runs as that service."""
        portion = replace(call, platform=platform, portion_of=host, turn_time=time)
        if call.name != host:
            return portion
        names = (f"{host[: limits.LONGEST_NAME - 20]} (portion{f' {n}' * (n > 1)})" for n in count(1))
        return replace(portion, name=next(name for name in names if fold(name) not in self._taken), service=host)


def _codes(calls: Iterable[Call]) -> list[str]:
    return list(dict.fromkeys(call.platform for call in calls if call.platform))


def _time_of(half: Call) -> float:
    return stay(half)[half.arrival is None]


def _spans(berth: Part, part: Part) -> bool:
    return {part.name, *part.overlaps} <= {berth.name, *berth.overlaps}


def _linked(comes: Call, goes: Call, turn_time: float) -> Call:
    return replace(
        comes,
        departure=goes.departure,
        leaves_by=goes.leaves_by,
        trips=(comes.trips[0], goes.trips[1]),
        coupled_trips=(comes.coupled_trips[0], goes.coupled_trips[1]),
        stops=(comes.stops[0], goes.stops[1]),
        priority=max(comes.priority, goes.priority),
        dwell=goes.dwell,
        service="" if goes.name == comes.name else goes.name,
        turn_time=turn_time,
        connections=goes.connections,
        alternatives=goes.alternatives if comes.alternatives is None else comes.alternatives,
    )
