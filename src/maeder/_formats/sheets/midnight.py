"""On which side of midnight a timetable's clock time lies."""

import re
from datetime import datetime

from maeder._formats.sheets.cells import is_bare_number
from maeder._formats.sheets.grids import Cell
from maeder._model.clock import DAY

_HOUR = 3600


def names_no_day(cell: Cell) -> bool:
    """Whether a time is off the clock, unlike seconds or a date."""
    if isinstance(cell, datetime):
        return cell.year <= 1904
    return not is_bare_number(cell) and not re.match(r"\d{4}-?\d\d", str(cell))


def later_than(previous: float | None) -> float | None:
    """The `near` for a clock time that follows another: 00:03 after 23:58 is the next day, 07:40 after 07:42 is not."""
    return None if previous is None else previous + 9 * _HOUR


def passes_midnight(before: float, after: float) -> bool:
    """Whether a time that is listed after another looks like the small hours of the next day."""
    return 0 <= after < DAY and before - after > (12 if after < 4 * _HOUR else 18) * _HOUR
