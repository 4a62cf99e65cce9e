"""How far a junction reaches along its legs, so that a train on one does not foul another."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from maeder._osm.junctions import Junction
from maeder._osm.stretches import Leg

_CLEAR_GAP = 3.5  # metres between the middles of two tracks
_FARTHEST, _STEP = 120, 2


class Reach(NamedTuple):
    taken: float = 0
    """The metres of a leg that count as the junction. All legs of a side give the same, so routes keep their length."""
    fouled: float = 0
    """The metres up to the clearance point, which are more where another leg is too short to give as much."""


def reaches(junctions: Iterable[Junction]) -> dict[Leg, Reach]:
    sides = [[leg for leg in side if leg] for junction in junctions for side in (junction.a_side, junction.b_side)]
    wanted = {leg: _to_clearance(leg, side) for side in sides for leg in side}

    def granted(leg: Leg) -> float:
        """Two junctions that are too close share what is between them."""
        both = wanted[leg] + wanted.get(Leg(leg.stretch, -1 - leg.end), 0)
        return wanted[leg] * min(1, leg.stretch.line.length / both) if both else 0

    return {leg: Reach(min(map(granted, side)), granted(leg)) for side in sides for leg in side}


def _to_clearance(leg: Leg, side: Sequence[Leg]) -> float:
    def place(of: Leg, metres: float) -> complex:
        """A leg that ends is taken to go straight on, as it does through the next switch."""
        beyond = max(0, metres - of.stretch.line.length)
        return of.at(metres) - beyond * Leg(of.stretch, -1 - of.end).heading if beyond else of.at(metres)

    if len(side) < 2:
        return 0
    gaps = []
    for metres in range(0, _FARTHEST + 1, _STEP):
        gaps.append(min(abs(place(leg, metres) - place(other, metres)) for other in side if other != leg))
        if gaps[-1] >= _CLEAR_GAP:
            return metres
    # Some railways lay tracks closer than the gap. They are clear where they have all but stopped parting.
    return _STEP * next(k for k, gap in enumerate(gaps) if gap >= 0.95 * max(gaps))
