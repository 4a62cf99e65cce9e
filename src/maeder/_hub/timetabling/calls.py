"""Trains as a station's departure board knows them: a platform and two times, and no movements yet."""

from dataclasses import KW_ONLY, dataclass

from maeder._model.errors import InputError
from maeder._model.stock import Stock
from maeder._model.timetable import Connection, Movement

EMPTY_STAND_SECONDS = 300
"""How long a train stands before its first departure, or after its last arrival."""
_DWELL_SECONDS, _LONG_DISTANCE_DWELL_SECONDS = 30.0, 90.0
_LONG_DISTANCE_METRES, _LONG_DISTANCE_SPEED = 200, 44


@dataclass(frozen=True, slots=True)
class Call:
    """One train's visit. It has an arrival, a departure or both, in seconds on the timetable's clock."""

    name: str
    stock: Stock
    arrival: float | None
    """None if it begins here, so that it comes in empty."""
    departure: float | None
    """None if it ends here, so that it leaves empty."""
    _: KW_ONLY
    platform: str | None = None
    """A code such as "4" or "1-3", or a track's name. With None, a platform is assigned."""
    comes_from: tuple[str, ...] = ()
    """The open ends of its side, likeliest first. With none, any will do."""
    leaves_by: tuple[str, ...] = ()
    passes: bool = False
    """It runs through without stopping, unless it has to reverse."""
    trips: tuple[str, str] = ("", "")
    """In a GTFS feed, of the arrival and of the departure. Likewise the trips coupled to those, and the stops."""
    coupled_trips: tuple[tuple[str, ...], tuple[str, ...]] = ((), ())
    stops: tuple[str, str] = ("", "")
    priority: float = 1.0
    dwell: float | None = None
    """The shortest stop to which it can be cut when it is late."""
    stock_dwell: float | None = None
    """The same for its type of stock. A stop that is timetabled to be shorter stays so."""
    service: str = ""
    """The name under which it leaves, if it has another."""
    turn_time: float = 0
    """The least seconds from its arrival to its departure, if its unit forms another service."""
    portion_of: str = ""
    """The train that it joins or divides from. It then has only an arrival or only a departure."""
    connections: tuple[Connection, ...] = ()
    alternatives: tuple[str, ...] | None = None
    """The other platforms that it may be sent to. With None, it may use any that suits it."""
    shunt: tuple[Movement, ...] = ()
    """The empty runs to the platform from which it leaves, if that is another. Their arrivals are only aims."""


def usual_dwell(call: Call) -> float:
    is_long_distance = call.stock.length >= _LONG_DISTANCE_METRES and call.stock.speed >= _LONG_DISTANCE_SPEED
    usual = _LONG_DISTANCE_DWELL_SECONDS if is_long_distance else _DWELL_SECONDS
    return usual if call.stock_dwell is None else call.stock_dwell


def stay(call: Call) -> tuple[float, float]:
    """From when until when the train is due at its platform."""
    if call.arrival is not None:
        return call.arrival, call.arrival + EMPTY_STAND_SECONDS if call.departure is None else call.departure
    if call.departure is None:
        raise InputError("it has neither an arrival nor a departure")
    return call.departure - EMPTY_STAND_SECONDS, call.departure
