"""The one place where a file's bytes become text."""

import codecs
import os
import sys
import warnings
from pathlib import Path
from typing import TypeAlias

from maeder._model import limits
from maeder._model.errors import InputError, InputWarning

FilePath: TypeAlias = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def read_bytes(path: FilePath) -> bytes:
    """The path "-" is standard input."""
    try:
        if path == "-":
            data = sys.stdin.buffer.read(limits.LARGEST_FILE_BYTES + 1)
        else:
            with Path(path).open("rb") as file:
                data = file.read(limits.LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > limits.LARGEST_FILE_BYTES:
        raise InputError(f"{path}: is larger than the limit of {limits.LARGEST_FILE_BYTES // 2**20} MiB")
    return data


def read_text(path: FilePath, encoding: str | None = None) -> str:
    return decode(read_bytes(path), str(path), encoding)


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    """By its byte-order mark, else as UTF-16 or UTF-8 if it is that, else in the given code page or Windows-1252."""
    marked = marked_encoding(data)
    try:
        try:
            text = data.decode(marked or "utf-8")
        except UnicodeDecodeError as error:
            if marked:
                raise
            text = data.decode(encoding or "cp1252")
            if encoding is None:
                line = data.count(b"\n", 0, error.start) + 1
                warn(f"{source}: line {line} is not UTF-8, so it is read as Windows-1252; --encoding names another")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source}: line {line} is not {error.encoding} text; --encoding names its code page"
        ) from None
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if "\0" in text:
        raise InputError(f"{source}: is not a text file")
    return text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def marked_encoding(data: bytes) -> str | None:
    """What a byte-order mark says, or the zeros of UTF-16 without one."""
    if marked := next((name for mark, name in _MARKS if data.startswith(mark)), None):
        return marked
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) // 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
