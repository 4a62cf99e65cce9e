"""Results go to standard output; messages and progress to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from maeder._model.errors import InputError
from maeder._service.command_line import printable


def say(lines: str | Iterable[str]) -> None:
    for line in [lines] if isinstance(lines, str) else lines:
        click.echo(printable(line))


def note(message: str) -> None:
    click.echo(printable(message), err=True)


def say_json(document: Any) -> None:
    click.echo(json.dumps(document, allow_nan=False))


def columns(header: list[str], rows: Iterable[list[str]]) -> list[str]:
    table = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in table]


@contextmanager
def working(message: str) -> Iterator[None]:
    """Shows a spinner with the time gone by, on a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    parts = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*parts, console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        progress.add_task(message)
        yield


@contextmanager
def counting(what: str = "") -> Iterator[Callable[..., None]]:
    """Shows a progress bar on a terminal. What it gives is called with how many are done, of how many, and of what."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    parts = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    hidden = not sys.stderr.isatty()
    with Progress(*parts, console=Console(stderr=True), transient=True, redirect_stdout=False, disable=hidden) as bar:
        task = bar.add_task(what, total=None)
        yield lambda done, count, name=what: bar.update(task, completed=done, total=count, description=name)


def picture_format(path: Path) -> str:
    if path.suffix.lower() not in (".svg", ".png"):
        raise InputError(f"{path}: the name must end in .svg or .png")
    return path.suffix[1:].lower()
