"""Refuses times that are valid, but may well mean something else."""

import re
from collections.abc import Iterable
from itertools import pairwise

from maeder._formats.sheets.cells import has_digits
from maeder._formats.sheets.grids import Cell
from maeder._formats.sheets.midnight import passes_midnight
from maeder._model.clock import DAY, format_time
from maeder._model.errors import InputError

_SMALL_HOURS = 4 * 3600


def refuse_clock_like_seconds(column: Iterable[tuple[str, Cell]], remedy: str) -> None:
    """Of a column, each cell with its place, in which every number could be a clock time without its colon."""
    texts = [(place, str(cell).removesuffix(".0")) for place, cell in column if has_digits(cell)]
    clocks = [re.fullmatch(r"([12]?\d)([0-5]\d)|([12]\d)([0-5]\d)[0-5]\d", text) for _, text in texts]
    # A few minutes past midnight lose their leading zeros, so short numbers neither raise the doubt nor settle it.
    if any(clocks) and all(clock or re.fullmatch(r"[1-5]?\d", t) for clock, (_, t) in zip(clocks, texts, strict=True)):
        (place, text), clock = next((entry, clock) for entry, clock in zip(texts, clocks, strict=True) if clock)
        raise InputError(
            f"{place}: {text} could be seconds ({format_time(int(text))}) or a clock time, as could the whole "
            f"column; write it like {clock[1] or clock[3]}:{clock[2] or clock[4]}, or {remedy}"
        )


def refuse_doubtful_days(starts: Iterable[tuple[str, float]]) -> None:
    """Of the trains' first clock times, each with its place, in the order of the file."""
    drops = [(before, *after) for (_, before), after in pairwise(starts) if before - after[1] > 3 * 3600]
    for before, place, after in drops:
        # A file that is sorted by line goes back to the morning again and again, and means nothing by it.
        if passes_midnight(before, after) and (after < _SMALL_HOURS or len(drops) == 1):
            raise InputError(
                f"{place}: {format_time(after)} is listed after {format_time(before)}, so it could be on either side "
                f"of that day; write {format_time(after + DAY)} for the night after, or move the train to the top"
            )
