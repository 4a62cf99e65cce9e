"""What every program's command line shares: settings from the environment, secrets, errors and exit status."""

import functools
import os
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import click

from maeder._formats.text import read_text
from maeder._model.errors import InputError, InputWarning, MaederError

Command: TypeAlias = Callable[..., Any]
Decorator: TypeAlias = Callable[[Command], Command]

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def setting(flag: str, *names: str, **attributes: Any) -> Decorator:
    """An option that MAEDER_ITS_NAME can set too."""
    variable = "MAEDER_" + flag.removeprefix("--").replace("-", "_").upper()
    return click.option(flag, *names, envvar=variable, show_envvar=True, show_default=True, **attributes)


def bundle(name: str, build: Callable[..., Any], *options: Decorator) -> Decorator:
    """Gives a command these options as one argument, `name`, which `build` makes from them."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def bundled(**arguments: Any) -> Any:
            own = {key: arguments.pop(key) for key in keys}
            return command(**arguments, **{name: build(**own)})

        decorated: Any = bundled
        before = len(getattr(command, "__click_params__", ()))
        for option in reversed(options):
            decorated = option(decorated)
        keys = [parameter.name for parameter in decorated.__click_params__[before:]]
        return bundled

    return decorate


def secret(file: Path | None, variable: str) -> str | None:
    if file is None:
        return os.environ.get(variable, "").strip() or None
    if not (value := read_text(file).strip()):
        raise InputError(f"{file}: is empty")
    return value


def _show_warning(message: Warning | str, *_: object) -> None:
    click.echo(f"warning: {printable(str(message))}", err=True)


def printable(text: str) -> str:
    """Keeps a user's text from steering the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in text)


def run_command(command: click.Command) -> None:
    """Exits with 2 on bad input, and 1 if the system cannot be reached."""
    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = _show_warning  # type: ignore[assignment]
    try:
        sys.exit(command.main(standalone_mode=False, help_option_names=["-h", "--help"], max_content_width=110))
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except click.Abort:
        sys.exit(130)
    except MaederError as error:
        for line in printable(str(error)).splitlines():
            click.echo(f"error: {line}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
