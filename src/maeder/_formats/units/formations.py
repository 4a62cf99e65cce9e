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
        if stay(goes)[1] < stay(comes)[0] and not runs_on:
            raise InputError(f"{named(comes)} does not arrive until {format_time(stay(comes)[0])}")
        time = self._times["couple" if joining else "divide" if dividing else "turn"]
        host = _linked(first, last, 0 if runs_on else time)
        if apart := self._apart([*arrivals, *departures]):
            if portions:
                where = " and ".join(f"{named(call)} is at {call.platform}" for call in apart)
                raise InputError(f"{where}, but the portions of a train share one platform")
            return [(self._shunts.added(host, first, last), first)]
        platform = self._shared([call.platform for call in (*arrivals, *departures)])
        if not portions:
            return [(replace(host, platform=platform), first)]
        units = arrivals if joining else departures
        stock = Stock.coupled([call.stock for call in units])
        stock = stock._replace(length=max(stock.length, first.stock.length, last.stock.length))
        self._require_room(stock, platform, " and ".join(map(named, units)))
        return [
            (replace(host, stock=stock, platform=platform), first),
            *((self._portion(call, first.name, platform, time), call) for call in portions),
        ]

    def _share_a_platform(self, codes: Iterable[str | None]) -> bool:
        given = list(dict.fromkeys(filter(None, codes)))
        return len(given) < 2 or bool(self._common(given))

    def _apart(self, calls: Sequence[Call]) -> list[Call]:
        """If they cannot be at one platform, a call for each code."""
        coded = {call.platform: call for call in calls[::-1] if call.platform}
        return [] if self._share_a_platform(coded) else list(coded.values())[::-1]

    def _shared(self, codes: Iterable[str | None]) -> str | None:
        given = list(dict.fromkeys(filter(None, codes)))
        return "|".join(self._common(given)) if given[1:] else next(iter(given), None)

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
