"""Turns the workings of a feed's day into the calls that are placed."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from maeder._formats.timetable.rules import Rules
from maeder._formats.units.formations import NoRoomError, Units
from maeder._formats.units.shunts import turns_outside
from maeder._gtfs.legs import Leg
from maeder._gtfs.route_stock import coupled_stock, own_stock
from maeder._gtfs.train_names import going_on, leg_names
from maeder._gtfs.workings import Link, Working
from maeder._hub.timetabling.calls import Call
from maeder._model import limits
from maeder._model.clock import Calendar
from maeder._model.errors import InputError
from maeder._model.layout import Layout
from maeder._model.sides import Sides
from maeder._model.timetable import Timetable


class DayTrains:
    """`is_coded` says whether the feed's platform codes are those of the layout."""

    def __init__(
        self,
        workings: list[Working],
        layout: Layout,
        rules: Rules,
        empty: Timetable,
        calendar: Calendar,
        sides: Sides,
        is_coded: bool,
    ) -> None:
        self._workings, self._layout, self._rules, self._empty = workings, layout, rules, empty
        self._calendar, self._sides, self._is_coded = calendar, sides, is_coded
        self._made: dict[Working, list[Call]] = {}
        self._shortened: list[str] = []
        self.refused: dict[Link, str] = {}
        """The links that have had to be given up, each with the reason."""

    def calls(self) -> list[Call]:
        """Each host comes before its portions. A working that cannot be one train is parted."""
        while True:
            halves = {leg: self._half(leg, name) for leg, name in leg_names(self._workings, self._calendar).items()}
            units = Units(self._layout, self._empty, self._rules.forming_times, list(halves.values()))
            self._made, self._shortened, failed = {}, [], {}
            for working in self._workings:
                try:
                    self._made[working] = self._formed(working, halves, units)
                except InputError as error:
                    failed[working] = str(error)
            if not failed:
                return [call for calls in self._made.values() for call in calls]
            self._part(failed)

    def part(self, reasons: Mapping[str, str]) -> bool:
        """Parts those of the named trains that have portions or a shunt, and says whether there were any."""
        failed = {
            working: reasons[call.name]
            for working, calls in self._made.items()
            for call in reversed(calls)
            if call.name in reasons and (calls[1:] or call.shunt)
        }
        self._part(failed)
        return bool(failed)

    def assumptions(self) -> dict[str, list[str]]:
        """What was assumed, and of which trips or trains."""
        coupled = (" with ".join(leg.trips) for working in self._workings for leg in working.legs if leg.trips[1:])
        outside = (working.links[0] for working, calls in self._made.items() if turns_outside(calls[0]))
        return {
            "Trips with the same stop and times are one train, coupled or listed twice": list(dict.fromkeys(coupled)),
            "These units change platform by leaving the layout and coming back in": list(map(str, outside)),
            "These trains' portions are too long together, so they share one train's length": self._shortened,
        }

    def _part(self, failed: Mapping[Working, str]) -> None:
        parted = {working: _parts(working) for working in failed}
        for working, parts in parted.items():
            kept = [link for part in parts if len(working.legs) > 2 for link in part.links]
            self.refused |= {link: failed[working] for link in working.links if link not in kept}
        self._workings = [part for working in self._workings for part in parted.get(working, [working])]

    def _half(self, leg: Leg, name: str) -> Call:
        first, stock = leg.calls[0], coupled_stock(leg.calls, self._rules)
        towards = first.comes_from if leg.arrives else first.leaves_for
        side = () if towards is None else self._sides.towards(towards)
        trip, others = leg.trips[0], leg.trips[1 : 1 + limits.MOST_COUPLED_TRIPS]
        platform = (leg.platform or None) if self._is_coded else None
        call = Call(
            name, stock, None, None, platform=platform, passes=first.passes, stock_dwell=self._rules.dwell(stock)
        )
        if leg.arrives:
            call = replace(call, arrival=leg.time, comes_from=side)
            return replace(call, trips=(trip, ""), coupled_trips=(others, ()), stops=(leg.stop, ""))
        call = replace(call, departure=leg.time, leaves_by=side)
        return replace(call, trips=("", trip), coupled_trips=((), others), stops=("", leg.stop))

    def _formed(self, working: Working, halves: Mapping[Leg, Call], units: Units) -> list[Call]:
        def formed(calls: Mapping[Leg, Call]) -> list[Call]:
            arrivals, departures = ([calls[leg] for leg in legs] for legs in (working.arrivals, working.departures))
            return [call for call, _ in units.formed(arrivals, departures, lambda call: call.name)]

        if len(working.legs) == 1:
            return [halves[working.legs[0]]]
        if len(working.legs) == 2:
            return formed(halves)
        portions = max(working.arrivals, working.departures, key=len)
        if is_known := all(own_stock(leg.calls[0].trip.route, self._rules) for leg in portions):
            with suppress(NoRoomError):
                return formed(halves)
        # A length that is only assumed, or is that of the route's whole trains, must not add up.
        shares = {leg: halves[leg] for leg in working.legs}
        length = max(call.stock.length for call in shares.values()) / len(portions)
        calls = formed(
            shares | {leg: replace(shares[leg], stock=shares[leg].stock._replace(length=length)) for leg in portions}
        )
        self._shortened += [calls[0].name] * is_known
        return calls


def _parts(working: Working) -> list[Working]:
    """Of a train with portions, one arrival still forms one departure. A trip that cannot shunt stays where it is."""
    comes, goes = working.arrivals[0], working.departures[-1]
    if len(working.legs) == 2:
        if any(call in goes.calls for call in comes.calls) and goes.platform != comes.platform:
            return [Working([comes], [replace(goes, stop=comes.stop, platform=comes.platform)])]
        return [Working([comes], []), Working([], [goes])]
    unmoved = (
        (one, other) for one in working.arrivals for other in working.departures if one.platform == other.platform
    )
    comes, goes = [*going_on(working).items(), *unmoved, (comes, goes)][0]
    links = [link for link in working.links if link.comes in comes.calls and link.goes in goes.calls]
    return [
        Working([comes], [goes], links),
        *(Working([leg], []) for leg in working.arrivals if leg is not comes),
        *(Working([], [leg]) for leg in working.departures if leg is not goes),
    ]
