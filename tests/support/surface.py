"""The public surface of this tree as lines of "what: fact". Run as a module, it prints them.

It needs a process of its own, because it enters the commands, which take over signals and warnings.
"""

import importlib
import inspect
import re
import tomllib
from contextlib import suppress
from functools import cache
from unittest import mock

import click
from prometheus_client import REGISTRY
from prometheus_client.metrics import MetricWrapperBase

from maeder._broker import subjects
from support import public_names
from support.hubs import ROOT

_PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
_REQUIRES = ": requires "


def breaks(released, current):
    """A release's facts must all still hold, except that what it required may become optional."""
    released, current = set(released), set(current)
    known = {line.partition(": ")[0] for line in released}
    lost = [f"no longer so: {line}" for line in released - current if _REQUIRES not in line]
    demanded = [f"new: {line}" for line in current - released if line.partition(_REQUIRES)[0] in known]
    return sorted(lost + demanded)


def named_removals(changelog, release):
    """The names in backticks under "Removed", in the sections that are newer than the release."""
    newer, found, _ = changelog.partition(f"\n## {release}\n")
    assert found, f"the changelog has no section for {release}"
    sections = re.findall(r"^### Removed\n(.*?)(?=^##|\Z)", newer, re.MULTILINE | re.DOTALL)
    return set(re.findall(r"`([^`]+)`", "".join(sections)))


def name_in(broken):
    """What the changelog must name to allow this break: a flag, an argument, an attribute, a class or a call."""
    _, what, fact = broken.split(": ", 2)
    argument = re.fullmatch(r"takes (\w+) by name", fact)
    return argument[1] if argument else re.split(r"[ .]", what)[-1]


def _python():
    exported = public_names.exported()
    for name, value in exported.items():
        yield f"{name}: exists"
        yield from _call(name, value)
        if not inspect.isclass(value):
            continue
        bases = exported | {base.__name__: base for base in (tuple, Exception, ValueError, UserWarning)}
        for base_name, base in bases.items():
            if base is not value and not inspect.isroutine(base) and issubclass(value, base):
                yield f"{name}: derives from {base_name}"
        for attribute in public_names.attributes(value):
            yield f"{name}.{attribute}: can be read"
        for member_name, member in public_names.methods(value).items():
            if isinstance(member, property):
                yield f"{name}.{member_name}: can be read"
            else:
                yield from _call(f"{name}.{member_name}", member)


def _call(name, function):
    if (arguments := public_names.arguments(function)) is None:
        return
    yield f"{name}(): can be called"
    if name.endswith("__"):  # only Python calls it
        return
    for position, argument in enumerate(arguments):
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            yield f"{name}(): takes any number of {argument.kind.description} arguments"
            continue
        if argument.kind != argument.KEYWORD_ONLY:
            yield f"{name}(): takes {argument.name} at position {position}"
        if argument.kind != argument.POSITIONAL_ONLY:
            yield f"{name}(): takes {argument.name} by name"
        if argument.default is argument.empty:
            yield f"{name}(){_REQUIRES}{argument.name}"


def _commands():
    for script, entry_point in _PROJECT["project"]["scripts"].items():
        module, _, function = entry_point.partition(":")
        # The entry point is stopped just where it would parse the command line.
        with mock.patch.object(click.Command, "main", autospec=True) as main, suppress(SystemExit):
            getattr(importlib.import_module(module), function)()
        (command,), settings = main.call_args
        yield from _command(f"$ {script}", click.Context(command, help_option_names=settings.get("help_option_names")))


def _command(name, context):
    command = context.command
    yield f"{name}: exists"
    parameters = command.get_params(context)
    for position, argument in enumerate(p for p in parameters if isinstance(p, click.Argument)):
        yield f"{name}: takes an argument at position {position}"
        if argument.required:
            yield f"{name}{_REQUIRES}an argument at position {position}"
    for option in parameters:
        if isinstance(option, click.Option) and not option.hidden:
            yield from _option(name, option)
    if isinstance(command, click.Group):
        for child in command.list_commands(context):
            yield from _command(f"{name} {child}", click.Context(command.get_command(context, child), context))


def _option(command, option):
    variables = [option.envvar] if isinstance(option.envvar, str) else list(option.envvar or ())
    # Click does not read a secret's variable. The help names it, and the code reads it.
    for variable in re.findall(r"MAEDER_[A-Z_]+", option.help or ""):
        if any(f'"{variable}"' in source for source in _sources().values()):
            variables.append(variable)
    for flag in (*option.opts, *option.secondary_opts):
        yield f"{command} {flag}: takes {'no value' if option.is_flag else 'a value'}"
        yield from (f"{command} {flag}: can be set by {variable}" for variable in variables)
        yield from (f"{command} {flag}: accepts {choice}" for choice in getattr(option.type, "choices", ()))
        if option.multiple:
            yield f"{command} {flag}: can be repeated"
    if option.required:
        yield f"{command}{_REQUIRES}{max(option.opts, key=len)}"


def _subjects():
    for subject in (subjects.EVENTS, subjects.REJECTED, subjects.IGNORED):
        yield f"subject {subject}.HUB: exists"
    yield f"stream {subjects.REJECTED_STREAM}: exists"


def _metrics():
    for module, source in _sources().items():
        if "prometheus_client" in source:
            importlib.import_module(module)
    # A scrape shows no labels until a metric has been used, so they are read off the registry.
    for metric in REGISTRY._collector_to_names:
        if isinstance(metric, MetricWrapperBase):
            (family,) = metric.describe()
            name = f"metric {family.name}{'_total' if family.type == 'counter' else ''}"
            yield f"{name}: is a {family.type}"
            yield from (f"{name}: has the label {label}" for label in metric._labelnames)


@cache
def _sources():
    packages = [ROOT / package for package in _PROJECT["tool"]["scikit-build"]["wheel"]["packages"]]
    return {
        ".".join(file.relative_to(package.parent).with_suffix("").parts): file.read_text()
        for package in packages
        for file in package.rglob("*.py")
    }


if __name__ == "__main__":
    print(*sorted({*_python(), *_commands(), *_subjects(), *_metrics()}), sep="\n")
