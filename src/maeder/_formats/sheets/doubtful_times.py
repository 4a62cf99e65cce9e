"""Warns of times that are valid, but may well mean something else."""

import re
from collections.abc import Iterable
from itertools import pairwise

from maeder._formats.sheets.cells import has_digits
from maeder._formats.sheets.grids import Cell
from maeder._formats.sheets.midnight import passes_midnight
from maeder._formats.text import warn
from maeder._model.clock import DAY, format_time


def warn_of_clock_like_seconds(column: Iterable[tuple[str, Cell]], remedy: str) -> None:
    """Of a column, each cell with its place, in which every number could be a clock time without its colon."""
    texts = [(place, str(cell).removesuffix(".0")) for place, cell in column if has_digits(cell)]
    clocks = [re.fullmatch(r"([12]?\d)([0-5]\d)|([12]\d)([0-5]\d)[0-5]\d", text) for _, text in texts]
    # A few minutes past midnight lose their leading zeros, so short numbers neither raise the doubt nor settle it.
    if any(clocks) and all(clock or re.fullmatch(r"[1-5]?\d", t) for clock, (_, t) in zip(clocks, texts, strict=True)):
        (place, text), clock = next((entry, clock) for entry, clock in zip(texts, clocks, strict=True) if clock)
        warn(
            f"{place}: {text} is read as seconds ({format_time(int(text))}), but the whole column could be clock "
            f"times; write it like {clock[1] or clock[3]}:{clock[2] or clock[4]}, or {remedy}"
        )


def warn_of_early_days(starts: Iterable[tuple[str, float]]) -> None:
    """Of the trains' first clock times, each with its place, in the order of the file."""
    for (_, before), (place, after) in pairwise(starts):
        if passes_midnight(before, after):
            warn(
                f"{place}: {format_time(after)} is listed after {format_time(before)}, and is read as the start of "
                f"the same day; for the night after, write {format_time(after + DAY)}"
            )
