"""Reads one cell of a timetable sheet, and refuses where a value could mean two things."""

import csv
import io
import re
from datetime import date, datetime, time, timedelta

from maeder._formats.sheets.grids import Cell, HoursAndMinutes
from maeder._model.clock import Calendar, parse_duration, parse_time
from maeder._model.errors import InputError
from maeder._model.numbers import require_ungrouped

LENGTH_UNITS = {"": 1.0, "m": 1.0, "metres": 1.0, "meters": 1.0, "km": 1000.0}
SPEED_UNITS = {
    "": 1.0,
    "m/s": 1.0,
    "ms": 1.0,
    "mps": 1.0,
    "km/h": 1 / 3.6,
    "kmh": 1 / 3.6,
    "kph": 1 / 3.6,
    "km/u": 1 / 3.6,
}
RATE_UNITS = dict.fromkeys(("", "m/s2", "m/s²", "m/s^2", "m/s/s", "ms2", "mps2"), 1.0)
TIME_UNITS = {
    "": 1.0,
    "s": 1.0,
    "sec": 1.0,
    "seconds": 1.0,
    "min": 60.0,
    "minutes": 60.0,
    "minuten": 60.0,
    "sek": 1.0,
    "hh:mm": 1.0,
    "hh:mm:ss": 1.0,
}

_UNITS_OF_TWO_PARTS = {"hh:mm": 60.0, "hh:mm:ss": 60.0, "mm:ss": 1.0}
_FEWEST_SECONDS = 15
_QUANTITY = re.compile(r"([+-]?[\d.,][\d.,\s'’]*(?:e[+-]?\d+)?)\s*((?:[a-z/]+(?:\^?2|²)?)?)", re.IGNORECASE)
_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0", "-")
_EXCEL_DAY_ZERO = datetime(1899, 12, 31)  # noqa: DTZ001 - a spreadsheet's dates have no zone


def as_text(cell: Cell) -> str:
    if isinstance(cell, date | time | timedelta):
        raise InputError(
            f"the spreadsheet has turned this name into a date or time ({cell}); format the column as text"
        )
    return "" if cell is None else str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def as_list(cell: Cell) -> tuple[str, ...]:
    return tuple(filter(None, (item.strip() for item in re.split(r"[,;|+\n]| or | / ", as_text(cell)))))


def as_ids(cell: Cell) -> tuple[str, ...]:
    """A feed's ids may hold any mark, so only | parts them, and one that holds that too is quoted."""
    return tuple(
        filter(None, (item.strip() for row in csv.reader(as_text(cell).splitlines(), delimiter="|") for item in row))
    )


def ids_in_a_cell(ids: tuple[str, ...]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="|", lineterminator="").writerow(ids)
    return text.getvalue()


def _number(text: str) -> float:
    digits = re.sub(r"[\s'’]", "", text)
    require_ungrouped(text.strip(), ".,")
    decimal = max(".,", key=digits.rfind)
    if digits.count(decimal) == 1:
        digits = digits.replace("," if decimal == "." else ".", "").replace(",", ".")
    try:
        return float(digits)
    except ValueError:
        raise InputError(f"{text!r} is not a number") from None


def as_quantity(cell: Cell, column_unit: str, units: dict[str, float]) -> float:
    """In the first of `units`. The cell's own unit, if it has one, beats the column's."""
    if isinstance(cell, int | float):
        return cell * units[column_unit]
    match = _QUANTITY.fullmatch(cell.replace("−", "-")) if isinstance(cell, str) else None
    if match is None or match[2].lower() not in units:
        raise InputError(f"{str(cell)!r} is not a number{' in a known unit' if match else ''}")
    return _number(match[1]) * units[match[2].lower() or column_unit]


def as_flag(cell: Cell) -> bool:
    text = as_text(cell).lower()
    if text not in (*_YES, *_NO):
        raise InputError(f"{str(cell)!r} is neither yes nor no")
    return text in _YES


def _since_midnight(cell: time | timedelta) -> float:
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    return round(cell.total_seconds(), 3)


def is_bare_number(cell: Cell) -> bool:
    return isinstance(cell, int | float) or (isinstance(cell, str) and bool(re.fullmatch(r"[+-]?[\d.,\s'’]+", cell)))


def has_digits(cell: Cell) -> bool:
    return cell is not None and any(map(str.isdigit, str(cell)))


def as_duration(cell: Cell, unit: str) -> float:
    if isinstance(cell, HoursAndMinutes):
        hours, minutes = divmod(round(cell.total_seconds() / 60), 60)
        cell = f"{hours}:{minutes:02}"
        # Nobody plans a stop of two seconds, but 0:30 is as likely half a minute as half an hour.
        if not hours and minutes < _FEWEST_SECONDS and unit not in _UNITS_OF_TWO_PARTS:
            return minutes * 60.0
    if unit in _UNITS_OF_TWO_PARTS and (match := re.fullmatch(r"(\d{1,4}):([0-5]\d)", str(cell))):
        return (int(match[1]) * 60 + int(match[2])) * _UNITS_OF_TWO_PARTS[unit]
    if unit in _UNITS_OF_TWO_PARTS and is_bare_number(cell):
        if as_quantity(cell, "", TIME_UNITS) == 0:
            return 0.0
        doubt = "minutes or seconds" if unit == "mm:ss" else "hours or minutes"
        raise InputError(f"{str(cell)!r} could be {doubt}; write it like 1:30")
    if isinstance(cell, time | timedelta):
        return _since_midnight(cell)
    return as_quantity(cell, unit, TIME_UNITS) if is_bare_number(cell) else parse_duration(str(cell))


def as_time(cell: Cell, unit: str, calendar: Calendar | None, near: float | None, among_clock_times: bool) -> float:
    if isinstance(cell, datetime) and cell.year <= 1904:  # how a spreadsheet keeps 24:10
        cell = (
            cell - _EXCEL_DAY_ZERO
            if cell.year < 1904
            else cell - cell.replace(month=1, day=1, hour=0, minute=0, second=0)
        )
    if isinstance(cell, time | timedelta):
        minutes, rest = divmod(_since_midnight(cell), 60)
        cell = f"{int(minutes) // 60}:{int(minutes) % 60:02}:{rest:06.3f}"
    if not is_bare_number(cell):
        return parse_time(cell if isinstance(cell, datetime) else str(cell), calendar, near)
    value = as_quantity(cell, unit, TIME_UNITS)
    looks_like_a_clock = re.fullmatch(r"[0-2]?\d[.,][0-5]\d?|0\d+", str(cell)) or 0 < value < 2
    if unit in ("", "hh:mm", "hh:mm:ss") and (among_clock_times or looks_like_a_clock or unit):
        raise InputError(
            f"{str(cell)!r} could be seconds or a clock time; write it like 07:42, or add (s) to the column's name"
        )
    return parse_time(value, calendar)
