"""A group of commands that lists them by task, and imports each only when it is asked for."""

from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from typing import Any, NamedTuple

import click


class Entry(NamedTuple):
    name: str
    module: str
    """In `maeder._cli.commands`."""
    summary: str


class _Commands(Mapping[str, click.Command]):
    def __init__(self, modules: dict[str, str]) -> None:
        self._modules = modules

    def __getitem__(self, name: str) -> click.Command:
        members = vars(import_module(f"maeder._cli.commands.{self._modules[name]}")).values()
        (command,) = (member for member in members if isinstance(member, click.Command) and member.name == name)
        return command

    def __iter__(self) -> Iterator[str]:
        return iter(self._modules)

    def __len__(self) -> int:
        return len(self._modules)


class Catalogue(click.Group):
    def __init__(self, *, tasks: Mapping[str, Sequence[Entry]], **settings: Any) -> None:
        modules = {entry.name: entry.module for entries in tasks.values() for entry in entries}
        super().__init__(commands=_Commands(modules), **settings)  # type: ignore[arg-type]  # nothing adds to it
        self._tasks = tasks

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for task, entries in self._tasks.items():
            with formatter.section(task):
                formatter.write_dl([(entry.name.ljust(width), entry.summary) for entry in entries])
