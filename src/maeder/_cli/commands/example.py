"""Copies the bundled hubs."""

import shutil
from pathlib import Path

import click

from maeder._cli import options
from maeder._cli.output import say
from maeder._model.errors import InputError

EXAMPLES = Path(__file__).parents[2] / "_examples"


@options.command("example .")
@click.argument("directory", type=click.Path(file_okay=False, path_type=Path), default=".")
def example(directory: Path) -> None:
    """Copy the bundled hubs, station/, driven/ and paper/, into DIRECTORY."""
    hubs = sorted(path.name for path in EXAMPLES.iterdir() if path.is_dir())
    if taken := [name for name in hubs if (directory / name).exists()]:
        raise InputError(f"{directory / taken[0]}: exists already")
    for name in hubs:
        try:
            shutil.copytree(EXAMPLES / name, directory / name)
        except OSError as error:
            raise InputError(f"{directory}: cannot be written: {error}") from None
        say(f"{directory / name}: {', '.join(sorted(file.name for file in (directory / name).iterdir()))}")
