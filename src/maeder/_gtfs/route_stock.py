"""The stock of a feed's trains, which only the rules can tell."""

from collections.abc import Sequence

from maeder._formats.timetable.rules import Rules
from maeder._gtfs.station_day import Route, TripCall
from maeder._model.names import fold
from maeder._model.stock import Stock

_REGIONAL, _LONG_DISTANCE = Stock(120, 39.0, 0.8, 0.7), Stock(200, 44.0, 0.5, 0.6)
_LONG_DISTANCE_TYPES = (101, 102, 103, 105)


def coupled_stock(portions: Sequence[TripCall], rules: Rules) -> Stock:
    """A feed may list one train twice, so only the rules' own lengths add up, and only for different numbers."""
    numbered = {call.trip.short_name or call.trip.id: call for call in portions}
    own = [stock for call in numbered.values() if (stock := own_stock(call.trip.route, rules))]
    return own[0]._replace(length=sum(stock.length for stock in own)) if own else _default_stock(portions[0].trip.route)


def own_stock(route: Route, rules: Rules) -> Stock | None:
    folded = {fold(name): stock for name, stock in rules.units.items()}
    names = filter(None, (route.id, route.short_name, route.long_name, "default"))
    return next(filter(None, (rules.units.get(name) or folded.get(fold(name)) for name in names)), None)


def _default_stock(route: Route) -> Stock:
    return _LONG_DISTANCE if route.type in _LONG_DISTANCE_TYPES else _REGIONAL
