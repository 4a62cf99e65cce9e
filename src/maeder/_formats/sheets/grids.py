"""Finds the table in a CSV or xlsx file: its header, and the rows below."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any, TypeAlias

from maeder._model import limits
from maeder._model.errors import InputError

Cell: TypeAlias = str | float | date | time | timedelta | None
Row: TypeAlias = tuple[int, list[Cell]]

_FEWEST_DELIMITERS_IN_A_ROW = 3
_HEADER_WITHIN_ROWS = 50
_MOST_ROWS = 1_048_576
_MOST_COLUMNS = 200
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff\u2060"))


class HoursAndMinutes(timedelta):
    """A workbook's time shown without seconds. Whoever typed 1:30 may have meant a minute and a half."""


@dataclass(frozen=True, slots=True)
class Sheet:
    header: list[Cell]
    rows: list[Row]
    """Each with its number in the file. Empty rows, and repeats of the header, are left out."""
    is_workbook: bool = False


def _clean(cell: object) -> Cell:
    if isinstance(cell, bool):  # as the spreadsheet shows it, and as it saves it in a CSV
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, str):
        text = cell.translate(_INVISIBLE).strip()
        # Two ways of making a spreadsheet keep text as it is.
        if match := re.fullmatch(r'="(.*)"|\'([=+\-@\d].*)', text):
            text = match[1] if match[1] is not None else match[2]
        return text or None
    return cell if isinstance(cell, int | float | date | time | timedelta) else None


def _find(rows: Iterable[tuple[int, Iterable[object]]], fit: Callable[[list[Cell]], int]) -> tuple[int, Sheet]:
    """The table under the row that looks most like a header, and how well that fits."""
    cleaned = ((number, [_clean(cell) for cell in row]) for number, row in rows)
    filled = [(number, cells) for number, cells in cleaned if any(cell is not None for cell in cells)]
    if not filled:
        return 0, Sheet([], [])
    top = max(range(min(len(filled), _HEADER_WITHIN_ROWS)), key=lambda at: fit(filled[at][1]))
    header = filled[top][1]
    return fit(header), Sheet(header, [row for row in filled[top + 1 :] if row[1] != header])


def csv_sheet(text: str, source: str, fit: Callable[[list[Cell]], int]) -> Sheet:
    def rows(delimiter: str, is_final: bool) -> Iterator[tuple[int, list[str]]]:
        # Strict reading would refuse a space after a closing quote, so it is kept for a quote that never closes.
        strict = is_final and text.count('"') % 2 == 1
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
        line = 1
        try:
            for row in reader:
                if is_final and reader.line_num > line and _has_swallowed_a_row(row, delimiter):
                    raise csv.Error(f"a quoted cell runs on to row {reader.line_num}")
                if not (row and row[0].startswith("#") and not any(row[1:])):
                    yield line, row
                line = reader.line_num + 1
        except csv.Error as error:
            if is_final:
                raise InputError(f"{source}: row {line}: not valid CSV: {error}; check its quotes") from None

    delimiter = max(",;\t|", key=lambda d: _find(islice(rows(d, is_final=False), 4 * _HEADER_WITHIN_ROWS), fit)[0])
    return _find(rows(delimiter, is_final=True), fit)[1]


def _has_swallowed_a_row(row: list[str], delimiter: str) -> bool:
    """Two stray quotes, such as ditto marks, make one cell of the rows between them."""
    return any("\n" in cell and cell.count(delimiter) >= max(len(row) - 1, _FEWEST_DELIMITERS_IN_A_ROW) for cell in row)


def _shown(cell: Any) -> object:
    value = cell.value
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.combine(date.min, time())
    if isinstance(value, timedelta) and value.total_seconds() % 60 == 0:
        codes = re.sub(r'"[^"]*"|\[\$[^]]*]', "", cell.number_format).lower()
        if "s" not in codes:
            return HoursAndMinutes(seconds=value.total_seconds())
    return cell.value


def xlsx_sheet(data: bytes, source: str, fit: Callable[[list[Cell]], int], name: str | None) -> Sheet:
    import openpyxl  # slow to import, and most runs do not need it

    try:
        if (
            sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > 4 * limits.LARGEST_FILE_BYTES
        ):
            raise InputError(
                f"{source}: unpacks to more than the limit of {4 * limits.LARGEST_FILE_BYTES // 2**20} MiB"
            )
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            found = {}
            for page in book.worksheets:
                if page.title == name or (name is None and page.sheet_state == "visible"):
                    page.reset_dimensions()  # some writers state a wrong size
                    rows = islice(page.iter_rows(), _MOST_ROWS)
                    shown = (map(_shown, row[:_MOST_COLUMNS]) for row in rows)
                    found[page.title] = _find(enumerate(shown, 1), fit)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook surfaces as nearly any kind of error
        raise InputError(
            f"{source}: is not an xlsx workbook that can be read ({error}); save it as xlsx or CSV"
        ) from None
    if not found:
        raise InputError(f"{source}: has no sheet {name!r}, only {', '.join(map(repr, book.sheetnames))}")
    best = max(score for score, _ in found.values())
    titles = [title for title, (score, sheet) in found.items() if score == best and sheet.rows] or [next(iter(found))]
    if len(titles) > 1 and best > 1:
        raise InputError(f"{source}: the sheets {', '.join(map(repr, titles))} all hold timetables; --sheet names one")
    return Sheet(found[titles[0]][1].header, found[titles[0]][1].rows, is_workbook=True)
