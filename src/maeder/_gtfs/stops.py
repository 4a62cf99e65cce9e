"""A feed's stops, and which of them make up a station."""

from typing import NamedTuple

from maeder._gtfs.feed import Feed, Row
from maeder._model import limits
from maeder._model.errors import InputError, NotFoundError
from maeder._model.names import fold, suggestion
from maeder._model.platforms import station_and_code
from maeder._model.sides import Point, metres_between

ONE_PLACE_METRES = 2000
_MOST_LISTED = 12


class Stop(NamedTuple):
    name: str
    station: str
    """The id of its parent, or else its own."""
    platform: str
    point: Point | None
    place: str
    """Its name without a platform's number. Where a feed has no stations, only that ties platforms together."""


def read_stops(feed: Feed) -> dict[str, Stop]:
    stops = {}
    for row in feed.rows("stops.txt", "stop_id"):
        if row["location_type"] in ("", "0", "1"):
            name, code = row["stop_name"], row["platform_code"]
            place, named = station_and_code(name) if not row["parent_station"] else (name, "")
            place = place.removesuffix(f" {code}") if code and not named else place
            station = row["parent_station"] or row["stop_id"]
            stops[row["stop_id"]] = Stop(name, station, code or named, _point(row), place)
            limits.require_at_most(f"stops in {feed.path}", len(stops), limits.MOST_STOPS)
    return stops


def _point(row: Row) -> Point | None:
    """Feeds write 0,0 for a place that they do not know."""
    try:
        lon, lat = (float(row[column].replace(",", ".")) for column in ("stop_lon", "stop_lat"))
    except ValueError:
        return None
    return (lon, lat) if (lon or lat) and abs(lon) <= 180 and abs(lat) <= 90 else None


def stops_named(feed: Feed, stops: dict[str, Stop], name: str) -> set[str]:
    """All stops of the stations with that id or name, or else with the only name that contains it."""
    wanted = fold(name)
    found = [stop for key, stop in stops.items() if key == name or wanted in (fold(stop.name), fold(stop.place))]
    if not found:
        found = [stop for stop in stops.values() if wanted in fold(stop.name)]
        names = sorted({stops.get(stop.station, stop).place for stop in found})
        if not names:
            hint = suggestion(name, {stop.name for stop in stops.values()})
            raise NotFoundError(f"{feed.path}: has no station {name!r}{hint}")
        if len(names) > 1:
            more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
            raise InputError(f"{feed.path}: {name!r} could be {', '.join(map(repr, names[:_MOST_LISTED]))}{more}")
    stations = {stop.station for stop in found}
    return {key for key, stop in stops.items() if stop.station in stations}


def require_one_place(feed: Feed, stops: list[Stop]) -> None:
    """Two towns may have a station of the same name."""
    places = {stop.station: stop.point for stop in stops if stop.point}
    points = list(places.values())
    if any(metres_between(points[0], point) > ONE_PLACE_METRES for point in points):
        listed = ", ".join(f"{key!r} at {lat:.3f},{lon:.3f}" for key, (lon, lat) in sorted(places.items()))
        raise InputError(f"{feed.path}: several stations are named {stops[0].name!r}; give --station an id: {listed}")
