"""A layout as the core numbers it."""

import math
from collections.abc import Sequence

from maeder import _core
from maeder._core import Location
from maeder._model.berths import Berths
from maeder._model.clock import microseconds
from maeder._model.errors import InputError
from maeder._model.layout import PART_KINDS, Layout, Part, open_sides, switches_numbered
from maeder._model.names import Names
from maeder._model.plans import SwitchPosition
from maeder._model.platforms import platforms, tracks_numbered
from maeder._model.stock import Stock
from maeder._model.timetable import Movement, Timetable, Train

_HEADINGS = "BA"  # by the side faced: B faces the a-side


def _both_headings(part: int) -> list[Location]:
    return [Location(part, 1), Location(part, 0)]


class _PartNames(Names):
    """Where no part has the very name, the railway's own numbers count: "Gleis 3" for a platform, "W412" for a switch.

    A bare number may be either. Only if it is neither does it stand for another track, such as "track-3".
    """

    def __init__(self, layout: Layout) -> None:
        super().__init__("part", (part.name for part in layout.parts))
        self._layout = layout

    def spelt_out(self, name: str, is_track: bool = False) -> str | None:
        tracks = tracks_numbered(self._layout, name)
        if switches := [] if is_track else switches_numbered(self._layout, name):
            tracks = [track for track in tracks if track in platforms(self._layout)]
        names = [part.name for part in (*tracks, *switches)]
        if len(names) > 1:
            raise InputError(f"{name!r} could be {' or '.join(map(repr, names))}")
        return names[0] if names else None

    def number(self, name: str, is_track: bool = False) -> int:
        known = name in self.exact or self.like(name)
        return super().number(name if known else self.spelt_out(name, is_track) or name)


class LayoutIndex:
    """Parts are numbered in the layout's order. A location is a part's number and the side that is faced."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.parts = _PartNames(layout)
        self.berths = Berths(layout)
        self._opens = [open_sides(part) for part in layout.parts]
        self._islands = {
            name: number for number, name in enumerate(dict.fromkeys(["", *(p.island for p in layout.parts)]))
        }
        self.core = _core.Layout([self._core_part(part) for part in layout.parts])
        # Where tracks 5 and 5A both exist, a colon keeps "5, heading A" apart from the other track.
        self.location_names = {
            Location(part, facing): f"{name}:{heading}" if name + heading in self.parts.exact else name + heading
            for part, name in enumerate(self.parts.all)
            for facing, heading in enumerate(_HEADINGS)
        }
        self.locations = {name: location for location, name in self.location_names.items()}
        self.exits = [at for at in self.location_names if self.leads_outside(at)]
        self._empty: dict[tuple[object, ...], _core.Traffic] = {}

    def traffic(self, rules: Timetable) -> _core.Traffic:
        """With no trains. All under the same rules share each kind of train's runs, which are slow to work out."""
        if (key := _rules_of(rules)) not in self._empty:
            self._empty[key] = _core.Traffic(self.core, core_rules(rules))
        return self._empty[key].without_trains()

    def _core_part(self, part: Part) -> _core.Part:
        legs = [[self.parts.exact.get(name, _core.NO_PART) for name in side] for side in (part.a_side, part.b_side)]
        kind = PART_KINDS.index(part.kind)
        return _core.Part(
            kind,
            part.length,
            part.reversible,
            part.parking,
            legs,
            open_sides(part),
            max_speed=part.max_speed or math.inf,
            turn_speed=(part.turn_speed if part.kind in ("switch", "half_slip") else None) or math.inf,
            double_slip=part.double_slip,
            signalled=[heading in part.signalled for heading in _HEADINGS],
            passable=[part.one_way in ("", heading) for heading in _HEADINGS],
            electrified=part.electrified,
            normal=[part.normal_direction in ("", heading) for heading in _HEADINGS],
            overlaps=[self.parts.exact[name] for name in part.overlaps],
            island=self._islands[part.island],
        )

    def part_at(self, location: Location) -> Part:
        return self.layout.parts[location.part]

    def sharing_track(self, name: str) -> list[int]:
        """The part and those that overlap it."""
        return [self.parts.exact[each] for each in (name, *self.layout.parts[self.parts.exact[name]].overlaps)]

    def switch_position(self, switch: int, before: int, after: int) -> SwitchPosition | None:
        """For the way over a switch or slip between two of its neighbours. None if a given plan has no such way."""
        part, a, b = self.layout.parts[switch], self.parts.all[before], self.parts.all[after]
        if a not in part.a_side:
            a, b = b, a
        if a not in part.a_side or b not in part.b_side:
            return None
        a_leg, b_leg = part.a_side.index(a), part.b_side.index(b)
        straight = a_leg == b_leg if part.kind == "half_slip" else a_leg + b_leg == int(part.double_slip)
        return SwitchPosition(a, b, straight)

    def leads_outside(self, location: Location) -> bool:
        return self._opens[location.part][location.facing]

    def comes_from_outside(self, location: Location) -> bool:
        return self._opens[location.part][not location.facing]

    def readings(self, text: str, headed: bool = False) -> list[Location]:
        """The locations that the text may mean: one, or both headings of a track that is named without one.

        `headed` is for formats whose locations always end in a heading.
        """
        text = text.strip()
        if text in self.locations:
            return [self.locations[text]]
        stem, heading = text[:-1].rstrip(": "), text[-1:].upper()
        exact = self.parts.exact
        if text in exact and not (headed and stem in exact and text[-1] in _HEADINGS):
            return _both_headings(exact[text])
        stems = ([exact[stem]] if stem in exact else self.parts.like(stem)) if heading in ("A", "B") else []
        options = [[Location(part, _HEADINGS.index(heading))] for part in stems]
        if not (headed and options):
            options += [_both_headings(part) for part in self.parts.like(text)]
        if not options and (name := self.parts.spelt_out(text, is_track=True)):
            options = [_both_headings(exact[name])]
        if not options and heading in ("A", "B") and (name := self.parts.spelt_out(stem, is_track=True)):
            options = [[Location(exact[name], _HEADINGS.index(heading))]]
        if not options:
            error = self.parts.unknown(text)
            raise type(error)(str(error).replace("part", "track", 1))
        if len(options) > 1:
            names = (self.location_names[o[0]] if len(o) == 1 else self.part_at(o[0]).name for o in options)
            raise InputError(f"{text!r} could be {' or '.join(map(repr, names))}")
        return options[0]

    def core_movements(self, train: Train) -> list[_core.Movement]:
        """Of a train whose locations have been resolved."""
        return [self.core_movement(movement, self._due_arrival(movement)) for movement in train.movements]

    def joins(self, portion: Train) -> bool:
        """Otherwise it divides from its host."""
        return self.comes_from_outside(self.locations[portion.movements[0].origin])

    def coupling_part(self, portion: Train) -> int:
        movement = portion.movements[0]
        return self.locations[movement.goal if self.joins(portion) else movement.origin].part

    def core_movement(self, movement: Movement, due_arrival: float | None, empty: bool = False) -> _core.Movement:
        return _core.Movement(
            self.locations[movement.origin],
            self.locations[movement.goal],
            microseconds(movement.start),
            microseconds(movement.dwell),
            [self.locations[goal] for goal in movement.alternatives],
            [self.parts.exact[name] for name in movement.via],
            None if due_arrival is None else microseconds(due_arrival),
            None if movement.departure is None else microseconds(movement.departure),
            empty,
        )

    def _due_arrival(self, movement: Movement) -> float | None:
        """The time of a train that runs through is that at which it passes the platform, and not that of its exit."""
        origin, goal = self.locations[movement.origin], self.locations[movement.goal]
        return None if self.comes_from_outside(origin) and self.leads_outside(goal) else movement.arrival


def core_stock(
    train: Train | Stock, keeps_direction: bool = False, speed_limits: Sequence[tuple[int, float]] = ()
) -> _core.Stock:
    rates = train.acceleration or math.inf, train.braking or math.inf
    return _core.Stock(train.length, train.speed, *rates, train.needs_electricity, keeps_direction, speed_limits)


def _rules_of(timetable: Timetable) -> tuple[int, int, float, bool, int | None]:
    following, crossing = microseconds(timetable.following_headway), microseconds(timetable.crossing_headway)
    margin = None if timetable.signal_margin is None else microseconds(timetable.signal_margin)
    return following, crossing, timetable.walking_speed, timetable.allow_overlength, margin


def core_rules(timetable: Timetable) -> _core.Rules:
    return _core.Rules(*_rules_of(timetable))


def core_prices(timetable: Timetable, restlessness: int = 0) -> _core.ChangePrices:
    prices = timetable.platform_change_price, timetable.route_change_price, timetable.reversal_price
    return _core.ChangePrices(microseconds(prices[0]), microseconds(prices[1]), microseconds(prices[2]), restlessness)
