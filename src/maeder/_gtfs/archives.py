"""Finds the feeds in a download, which may keep them in folders or in further zips."""

import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from maeder._model import limits
from maeder._model.errors import InputError

_DEEPEST, _MOST_FEEDS = 3, 100
_ENDINGS = (".txt", ".csv")


class Tables(NamedTuple):
    """Where the tables of one feed lie."""

    path: Path
    archives: tuple[str, ...]
    """The members to open, one within the other."""
    folder: str
    files: dict[str, str]
    """By the table's usual name."""

    def __str__(self) -> str:
        return str(self.path.joinpath(*self.archives, self.folder))

    @contextmanager
    def open(self, table: str) -> Iterator[IO[bytes]]:
        with ExitStack() as stack:
            yield _open(stack, self.path, (*self.archives, self.files[table]))


def find_tables(path: Path) -> list[Tables]:
    """A folder that lacks a table is a feed too, if there is no whole one, so that the error can name that table."""
    found = list(_within(path, ()))
    whole = [tables for tables in found if "stop_times.txt" in tables.files]
    return whole or [max(found, key=lambda tables: len(tables.files), default=Tables(path, (), "", {}))]


def _open(stack: ExitStack, path: Path, members: tuple[str, ...]) -> IO[bytes]:
    if path.is_dir():
        path, members = path / members[0], members[1:]
    file: IO[bytes] = stack.enter_context(path.open("rb"))
    size = path.stat().st_size
    for member in members:
        archive = stack.enter_context(zipfile.ZipFile(file))
        file, size = stack.enter_context(archive.open(member)), archive.getinfo(member).file_size
        if size > limits.LARGEST_TABLE_BYTES:
            break
    if size > limits.LARGEST_TABLE_BYTES:
        raise InputError(f"{path}: holds a file larger than the limit of {limits.LARGEST_TABLE_BYTES // 2**30} GiB")
    return file


def _names(path: Path, archives: tuple[str, ...]) -> list[str]:
    if path.is_dir() and not archives:
        return [file.relative_to(path).as_posix() for depth in ("*", "*/*", "*/*/*") for file in path.glob(depth)]
    with ExitStack() as stack:
        return stack.enter_context(zipfile.ZipFile(_open(stack, path, archives))).namelist()


def _within(path: Path, archives: tuple[str, ...]) -> Iterator[Tables]:
    folders: dict[str, dict[str, str]] = defaultdict(dict)
    inner = []
    for name in sorted(_names(path, archives)):
        file = PurePosixPath(name.replace("\\", "/"))
        if "__MACOSX" in file.parts or file.name.startswith("."):
            continue
        if file.suffix.lower() in _ENDINGS:
            folders[str(file.parent)][f"{file.stem.lower()}.txt"] = name
        elif file.suffix.lower() == ".zip" and len(archives) < _DEEPEST:
            inner.append(name)
    limits.require_at_most(f"folders and zips in {path}", len(inner) + len(folders), _MOST_FEEDS)
    yield from (Tables(path, archives, folder, files) for folder, files in folders.items())
    # A folder with a feed often still holds the zip that it was unpacked from.
    if not any("stop_times.txt" in files for files in folders.values()):
        for name in inner:
            yield from _within(path, (*archives, name))
