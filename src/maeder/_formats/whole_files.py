"""Writes a file in one step."""

import os
from contextlib import suppress
from pathlib import Path

from maeder._model.errors import InputError


def require_not_an_input(output: Path, *inputs: Path | str | None) -> None:
    for given in filter(None, inputs):
        with suppress(OSError):  # one of them does not exist
            if output.samefile(given):
                raise InputError(f"{output}: is an input, and would be overwritten; choose another name with -o")


def require_writable(path: Path) -> None:
    """For a result that takes long to make."""
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: its folder is missing or read-only")


def write_whole(path: Path, data: bytes) -> None:
    """A reader sees the old file or the new one, never half of it."""
    partial = path.parent / f".{path.name}.{os.getpid()}"
    try:
        partial.write_bytes(data)
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):  # what stopped the writing may stop this too
            partial.unlink()
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
