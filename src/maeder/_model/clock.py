"""Times as people write them, as the API counts them (seconds), and as the core does (microseconds)."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import TypeAlias
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from maeder._core import FOREVER
from maeder._model import limits
from maeder._model.errors import InputError
from maeder._model.numbers import require_ungrouped

When: TypeAlias = float | str | datetime
"""Seconds on the timetable's clock, text such as "07:42" or "+5m", or a real time."""

DAY = 86_400
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_CLOCK = re.compile(r"T?(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.ASCII | re.IGNORECASE)
_LOCAL_CLOCK = re.compile(  # 7h42, 7u42 and 7.42 Uhr
    r"(\d\d?)(?:\s?[hu]\s?(\d\d)|[:.](\d\d)\s?(?:uhr|uur|h|u))", re.ASCII | re.IGNORECASE
)
_DATED = re.compile(r"\s*\d{4}(-\d\d-\d\d|\d{4}T)", re.ASCII)
_AMOUNT = r"(\d+(?:[.,]\d+)?)\s*"
_DURATION = re.compile(
    rf"([+-]?)\s*(?:PT)?(?:{_AMOUNT}h(?:ours?)?\s*)?(?:{_AMOUNT}m(?:in(?:ute)?s?)?\s*)?(?:{_AMOUNT}s(?:ec(?:ond)?s?)?)?",
    re.ASCII | re.IGNORECASE,
)
_FULL_DURATION = re.compile(r"([+-]?)(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)", re.ASCII)


def microseconds(seconds: float) -> int:
    return round(seconds * 1e6) if math.isfinite(seconds) else int(math.copysign(FOREVER, seconds))


def seconds(microseconds: int) -> float:
    return microseconds / 1e6 if abs(microseconds) < FOREVER // 2 else math.copysign(math.inf, microseconds)


def _amount(text: str | None, on_a_clock: bool = False) -> float:
    if text and not on_a_clock:
        require_ungrouped(text)
    return float(text.replace(",", ".")) if text else 0.0


def parse_duration(value: float | str) -> float:
    """Seconds, from a number or from text such as "+5m", "1h30m", "PT90S" or "0:05:00"."""
    if isinstance(value, str):
        text = value.strip().replace("−", "-")[: limits.LONGEST_NAME]
        match = _DURATION.fullmatch(text) or _FULL_DURATION.fullmatch(text)
        if _NUMBER.fullmatch(text):
            value = _amount(text)
        elif match and any(match.groups()[1:]):
            total = _amount(match[2]) * 3600 + _amount(match[3]) * 60 + _amount(match[4], ":" in text)
            value = -total if match[1] == "-" else total
        elif re.fullmatch(r"[+-]?\d+:\d\d", text):
            raise InputError(f"{text!r} could be hours or minutes; write it as 5m, 90s or 0:05:00")
        else:
            raise InputError(f"{text!r} is not a duration; write seconds, or for example 5m or 1h30m")
    limits.require_within("a duration in seconds", value, -limits.LONGEST_SECONDS, limits.LONGEST_SECONDS)
    return value


def format_duration(length: float) -> str:
    if math.isinf(length):
        return "for good"
    hours, rest = divmod(round(abs(length)), 3600)
    units = [f"{count}{unit}" for count, unit in zip((hours, *divmod(rest, 60)), "hms", strict=True) if count]
    return ("-" if length < 0 and units else "") + ("".join(units) or "0s")


@dataclass(frozen=True, slots=True)
class Calendar:
    """Ties a timetable to real time. Its clock counts from noon minus 12 hours of the service date, as in GTFS.

    Attributes:
        service_date: The day on which the timetable runs.
        time_zone: The hub's IANA time zone, such as "Europe/Amsterdam".

    Raises:
        InputError: The time zone is unknown, or the year lies outside 1900 to 2200.
    """

    service_date: date
    time_zone: str

    def __post_init__(self) -> None:
        limits.require_within("the service date's year", self.service_date.year, 1900, 2200)
        try:
            ZoneInfo(self.time_zone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(f"unknown time zone {self.time_zone!r}; write it like Europe/Amsterdam") from None

    @property
    def origin(self) -> datetime:
        """The moment, in UTC, at which the timetable's clock reads 0."""
        noon = datetime.combine(self.service_date, time(12), ZoneInfo(self.time_zone))
        return noon.astimezone(UTC) - timedelta(hours=12)

    def datetime_at(self, seconds: float) -> datetime:
        """Converts a time on the timetable's clock to real time.

        Args:
            seconds: A finite time on the timetable's clock.

        Returns:
            The moment, in the hub's time zone.
        """
        return (self.origin + timedelta(seconds=seconds)).astimezone(ZoneInfo(self.time_zone))

    def seconds_at(self, moment: datetime) -> float:
        """Converts a real time to the timetable's clock.

        Args:
            moment: The real time. Without a zone, it is read off the station clock.

        Returns:
            The seconds since `origin`.

        Raises:
            InputError: The moment has no zone, and a clock change skips or repeats it.
        """
        if moment.tzinfo is None:
            first, second = (moment.replace(tzinfo=ZoneInfo(self.time_zone), fold=fold) for fold in (0, 1))
            if first.utcoffset() != second.utcoffset():
                problem = "comes twice" if first.timestamp() < second.timestamp() else "does not exist"
                raise InputError(
                    f"{moment:%H:%M on %Y-%m-%d} {problem} in {self.time_zone}, because the clocks change; "
                    f"give it with its offset, as in {first.isoformat()}"
                )
            moment = first
        return (moment - self.origin).total_seconds()


def is_seconds(when: object) -> bool:
    """Whether a time is given as a bare number. With a plus sign it may count from another time."""
    if isinstance(when, str):
        return bool(_NUMBER.fullmatch(when.strip())) and not is_relative(when)
    return isinstance(when, int | float)


def is_relative(when: object) -> bool:
    """Whether a time has a plus sign, so that it may count from another."""
    return str(when).lstrip().startswith("+")


def is_real_time(when: object) -> bool:
    """Whether a time says its date."""
    return isinstance(when, datetime) or (isinstance(when, str) and bool(_DATED.match(when)))


def parse_time(when: When, calendar: Calendar | None, near: float | None = None, base: float | None = None) -> float:
    """Seconds on the timetable's clock.

    A clock time under 24:00 falls on the day that brings it closest to `near`. "+5m" counts from `base`.
    """
    if isinstance(when, str):
        when = _parse_text(when.strip()[: limits.LONGEST_NAME], calendar, near, base)
    if isinstance(when, datetime):
        if calendar is None:
            raise InputError(f"{when.isoformat()} is a real time, but the timetable has no service date and time zone")
        limits.require_within("the year", when.year, 1900, 2200)
        when = calendar.seconds_at(when)
    limits.require_within("a time in seconds", when, -limits.LATEST_SECONDS, limits.LATEST_SECONDS)
    return when


def _parse_text(text: str, calendar: Calendar | None, near: float | None, base: float | None) -> float | datetime:
    if text.startswith("+") and base is not None:
        return base + parse_duration(text)
    if _NUMBER.fullmatch(text):
        if re.match(r"0\d", text):
            raise InputError(f"{text!r} could be seconds or a clock time; write it like 07:42, or without the zero")
        return _amount(text)
    if local := _LOCAL_CLOCK.fullmatch(text):
        text = ":".join(filter(None, local.groups()))
    if (match := _CLOCK.fullmatch(text)) and not (match[4] and int(match[1]) > 12):
        hours = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
        on_the_clock = hours * 3600 + int(match[2]) * 60 + _amount(match[3], on_a_clock=True)
        if near is not None and hours < 24:
            on_the_clock += DAY * max(0, round((near - on_the_clock) / DAY))
        if calendar is None:
            return on_the_clock
        return datetime.combine(calendar.service_date, time()) + timedelta(seconds=on_the_clock)
    try:
        if len(text) > len("2024-03-31"):
            return datetime.fromisoformat(text)
    except ValueError:
        pass
    raise InputError(f"{text!r} is not a time; write seconds, 07:42, 24:10:30 or 2024-03-31T07:42:00+02:00")


def format_time(at: float, calendar: Calendar | None = None) -> str:
    """As on the station clock, with hours from 24 for the next day, and with the date from the day after that."""
    if math.isinf(at):
        return "the start" if at < 0 else "further notice"
    whole = round(at)
    if calendar is not None:
        local = calendar.datetime_at(whole).replace(tzinfo=None)
        whole = round((local - datetime.combine(calendar.service_date, time())).total_seconds())
        if whole >= 2 * DAY:
            return local.isoformat()
    return f"{'-' if whole < 0 else ''}{abs(whole) // 3600:02}:{abs(whole) // 60 % 60:02}:{abs(whole) % 60:02}"
