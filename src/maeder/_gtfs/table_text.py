"""Splits a feed's table into cells, however it was saved, and within a fixed memory."""

import csv
import io
from collections.abc import Callable, Iterator
from itertools import chain
from typing import IO

from maeder._formats.text import marked_encoding
from maeder._model import limits
from maeder._model.errors import InputError

_DELIMITERS = ",;\t|"
_BLANK = f'{_DELIMITERS}" \r\n\x1a\0\ufeff'


class TableText:
    def __init__(self, raw: IO[bytes], source: str, encoding: str | None, guessed: Callable[[int], None]) -> None:
        """`guessed` is told the first line that is taken for Windows-1252."""
        marked = marked_encoding(raw.read(400))
        raw.seek(0)
        errors = "surrogateescape" if marked in (None, "utf-8-sig") else "replace"
        self._text = io.TextIOWrapper(raw, marked or "utf-8", errors, newline="")
        self._source, self._encoding, self._guessed = source, encoding, guessed
        self._row_length = 0
        self.line = 0

    def __iter__(self) -> Iterator[list[str]]:
        """The first row has the titles."""
        lines = self._lines()
        for header in lines:
            if header.strip(_BLANK) and not header.lower().startswith("sep="):
                delimiter = max(_DELIMITERS, key=header.count)
                for cells in csv.reader(chain([header], lines), delimiter=delimiter, skipinitialspace=True):
                    self._row_length = 0
                    yield cells
            self._row_length = 0

    def _lines(self) -> Iterator[str]:
        """Within quotes, a row goes on over several lines."""
        while line := self._text.readline(limits.LONGEST_TABLE_ROW + 1):
            self.line += 1
            self._row_length += len(line)
            if self._row_length > limits.LONGEST_TABLE_ROW:
                most = limits.LONGEST_TABLE_ROW // 2**10
                raise InputError(f"{self._source}: line {self.line} is too long; the limit for a row is {most} KiB")
            yield line if line.isascii() else self._decoded(line)

    def _decoded(self, line: str) -> str:
        data = line.encode(errors="surrogateescape")
        try:
            return data.decode()
        except UnicodeDecodeError:
            if self._encoding is None:
                self._guessed(self.line)
        try:
            return data.decode(self._encoding or "cp1252", "replace")
        except LookupError:
            raise InputError(f"unknown encoding {self._encoding!r}") from None
