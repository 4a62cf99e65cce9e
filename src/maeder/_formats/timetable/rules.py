"""What a timetable needs besides its trains: headways, walking speed, calendar and stock."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from maeder._formats.documents import NOTES, Document, Flag, Name, Number, Several, Time, Unhonoured
from maeder._formats.plans.plan_files import PlanDocument, plans_of
from maeder._formats.timetable.schedule_message import schedule_from_json
from maeder._hub.timetabling.placing import DRIVEN_RULES
from maeder._model import limits
from maeder._model.clock import Calendar, parse_duration
from maeder._model.errors import Faults, InputError
from maeder._model.names import Names, fold
from maeder._model.stock import Stock
from maeder._model.timetable import PRICES, Timetable


class _Unit(Document):
    name: Name
    length: Number
    speed: Number
    acceleration: Number | None = None
    braking: Number | None = None
    needsElectricity: Flag = False
    minimumDwell: Time | None = None


class RulesDocument(Document):
    """The top of a JSON timetable, and the whole of a rules file."""

    headwayFollowing: Time | None = None
    headwayCrossing: Time | None = None
    signalMargin: Time | None = None
    walkingSpeed: Number | None = None
    turnTime: Time | None = None
    coupleTime: Time | None = None
    divideTime: Time | None = None
    platformChangePrice: Time | None = None
    routeChangePrice: Time | None = None
    reversalPrice: Time | None = None
    brokenConnectionPrice: Time | None = None
    serviceDate: Name | None = None
    timeZone: Name | None = None
    types: Several[_Unit] = []
    openEnds: Several[Name] = []
    routes: PlanDocument | None = None
    schedule: dict[str, Any] | None = None

    def note_unread(self, unhonoured: Unhonoured) -> None:
        unhonoured.note(self.unread(NOTES), "top level")
        for number, unit in enumerate(self.types):
            unhonoured.note(unit.unread(NOTES), f"types[{number}]")


@dataclass(slots=True)
class Rules:
    """Filled from the timetable, then a rules file, then options, each overriding the one before."""

    values: dict[str, Any] = field(default_factory=dict)
    service_date: date | str | None = None
    time_zone: str | None = None
    units: dict[str, Stock] = field(default_factory=dict)
    forming_times: dict[str, float] = field(default_factory=lambda: {"turn": 0, "couple": 180, "divide": 120})
    """The least seconds from an arrival to a departure that it forms, by what is done in between."""
    dwells: dict[Stock, float] = field(default_factory=dict)
    """The shortest stop of each type that sets one."""

    def take(self, document: RulesDocument, faults: Faults, source: str) -> None:
        with faults.at(source):
            headways = document.headwayFollowing, document.headwayCrossing
            self.override(
                *headways, document.signalMargin, document.walkingSpeed, document.serviceDate, document.timeZone
            )
        for rule, key in PRICES.items():
            if (value := getattr(document, key)) is not None:
                with faults.at(f"{source}: {key}"):
                    self.values[rule] = float(parse_duration(value))
        for work in self.forming_times:
            if (value := getattr(document, f"{work}Time")) is not None:
                with faults.at(f"{source}: {work}Time"):
                    self.forming_times[work] = parse_duration(value)
                    limits.require_within("it", self.forming_times[work], 0, limits.HIGHEST_RULE_SECONDS)
        if document.routes is not None:
            self.values["routes"] = plans_of(document.routes, source)
        if document.openEnds:
            self.values["open_ends"] = tuple(document.openEnds)
        if document.schedule is not None:
            with faults.at(f"{source}: schedule"):
                self.values["schedule"] = schedule_from_json(document.schedule)
        own: dict[str, Stock] = {}
        for number, unit in enumerate(document.types):
            with faults.at(f"{source}: types[{number}]"):
                stock = Stock(unit.length, unit.speed, unit.acceleration, unit.braking, unit.needsElectricity)
                if own.setdefault(unit.name, stock) != stock:
                    raise InputError(f"another type is named {unit.name!r}")
                limits.require_within("the length", unit.length, 0.01, limits.LONGEST_METRES)
                limits.require_within("the speed", unit.speed, limits.SLOWEST, limits.FASTEST)
                limits.require_rates(unit.acceleration, unit.braking)
                if unit.minimumDwell is not None:
                    self.dwells[stock] = parse_duration(unit.minimumDwell)
                    limits.require_within("the minimum dwell", self.dwells[stock], 0, limits.LONGEST_SECONDS)
        self.units |= own

    def override(
        self,
        following: float | str | None,
        crossing: float | str | None,
        signal_margin: float | str | None,
        walking_speed: float | None,
        service_date: date | str | None,
        time_zone: str | None,
    ) -> None:
        faults = Faults()
        for kind, headway in (("following", following), ("crossing", crossing)):
            if headway is not None:
                with faults.at(f"the {kind} headway"):
                    self.values[f"{kind}_headway"] = float(parse_duration(headway))
        if signal_margin is not None:
            with faults.at("the signal margin"):
                self.values["signal_margin"] = float(parse_duration(signal_margin))
        faults.raise_any()
        if walking_speed is not None:
            self.values["walking_speed"] = walking_speed
        self.service_date = service_date or self.service_date
        self.time_zone = time_zone or self.time_zone

    def timetable(self, allow_overlength: bool) -> Timetable:
        """With no trains yet."""
        return Timetable((), allow_overlength=allow_overlength, calendar=self._calendar(), **self.values)

    def of_a_sheet(self, allow_overlength: bool) -> Timetable:
        """It has the defaults of a feed. Their margin belongs to their short headways, and not to a station's own."""
        defaults = {name: getattr(DRIVEN_RULES, name) for name in ("following_headway", "crossing_headway")}
        if defaults.keys() - self.values.keys():
            defaults["signal_margin"] = DRIVEN_RULES.signal_margin
        return replace(self.timetable(allow_overlength), **defaults | self.values)

    def _calendar(self) -> Calendar | None:
        if self.service_date is None and self.time_zone is None:
            return None
        if self.service_date is None or self.time_zone is None:
            raise InputError("a service date and a time zone go together; give both")
        return Calendar(parse_date(self.service_date), self.time_zone)

    @property
    def has_driven_stock(self) -> bool:
        return any(unit != Stock(unit.length, unit.speed) for unit in self.units.values())

    @property
    def default_stock(self) -> Stock | None:
        return next((stock for name, stock in self.units.items() if fold(name) == "default"), None)

    def dwell(self, stock: Stock) -> float | None:
        """The shortest stop of this type, or of the types that such a train could be coupled from."""
        alike = [dwell for unit, dwell in self.dwells.items() if unit._replace(length=stock.length) == stock]
        return self.dwells.get(stock, max(alike, default=None))

    def stock(self, units: list[str]) -> Stock:
        if not self.units:
            raise InputError(f"no stock types are known, so {units[0]!r} is not; list them under 'types' (see --rules)")
        names = Names("stock type", self.units)
        return Stock.coupled([self.units[names.exact_name(unit)] for unit in units])


def parse_date(value: date | str) -> date:
    try:
        return value if isinstance(value, date) else date.fromisoformat(value.strip())
    except ValueError:
        raise InputError(f"{value!r} is not a service date; write it like 2024-03-31") from None
