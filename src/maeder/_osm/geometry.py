"""Plane geometry in metres. A place is a complex number: east is real, and north is imaginary."""

import cmath
import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import TypeAlias

LonLat: TypeAlias = tuple[float, float]

_EQUATOR_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438  # WGS 84
_COMPASS = ("east", "northeast", "north", "northwest", "west", "southwest", "south", "southeast")


class Plane:
    """Touches the earth at its centre, which is the place 0."""

    def __init__(self, centre: LonLat) -> None:
        self.centre = centre
        latitude = math.radians(centre[1])
        flattening = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
        degree = math.radians(_EQUATOR_RADIUS) / math.sqrt(flattening)
        self._east, self._north = degree * math.cos(latitude), degree * (1 - _ECCENTRICITY_SQUARED) / flattening

    def place(self, point: LonLat) -> complex:
        return complex(_wrapped(point[0] - self.centre[0]) * self._east, (point[1] - self.centre[1]) * self._north)

    def point(self, place: complex) -> LonLat:
        lon, lat = self.centre[0] + place.real / self._east, self.centre[1] + place.imag / self._north
        return round(_wrapped(lon), 7), round(lat, 7)


def _wrapped(longitude: float) -> float:
    return (longitude + 180) % 360 - 180


def metres_between(one: LonLat, other: LonLat) -> float:
    return abs(Plane(one).place(other))


def turn(heading: complex, onto: complex) -> float:
    """In degrees, and positive to the left."""
    return math.degrees(cmath.phase(onto * heading.conjugate()))


def compass(place: complex) -> str:
    return _COMPASS[round(turn(1, place) / 45) % 8]


class Line:
    def __init__(self, places: Sequence[complex]) -> None:
        self.places = places
        self.offsets = [0.0, *accumulate(abs(b - a) for a, b in pairwise(places))]
        self.length = self.offsets[-1]

    def at(self, offset: float) -> complex:
        k = bisect_right(self.offsets, max(offset, 0))
        if k == len(self.places):
            return self.places[-1]
        share = (max(offset, 0) - self.offsets[k - 1]) / (self.offsets[k] - self.offsets[k - 1])
        return self.places[k - 1] + share * (self.places[k] - self.places[k - 1])

    def between(self, start: float, end: float) -> list[complex]:
        inner = self.places[bisect_right(self.offsets, start) : bisect_left(self.offsets, end)]
        return [self.at(start), *inner, self.at(end)]

    def distance(self, place: complex) -> float:
        return min(_from_segment(place, a, b) for a, b in pairwise(self.places))


def _from_segment(place: complex, a: complex, b: complex) -> float:
    share = min(1, max(0, ((place - a) / (b - a)).real)) if a != b else 0
    return abs(place - a - share * (b - a))
