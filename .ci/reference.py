"""Prints docs/reference.md, which `make reference` saves.

griffe parses the docstrings. Signatures come from the imported package, where defaults and type aliases are resolved.
"""

import inspect
import textwrap
import types
import typing
from collections.abc import Iterator
from typing import Any

import griffe

import maeder
import maeder.sipp

INTRODUCTION = """\
<!-- Made from the docstrings by `make reference`. Edit those, and not this page. -->

# Python reference

This page describes every public name of `maeder` and `maeder.sipp`. [The API page](api.md#python) has examples to start
from, and [the model](model.md#words) explains the railway terms."""

HEADINGS = {"parameters": "Arguments", "attributes": "Attributes", "raises": "Raises"}


def chapters() -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {
        title: {} for title in ("Hubs", "Functions", "Events", "Inputs and answers", "Errors", "Search on any graph")
    }
    for name in maeder.__all__:
        subject = getattr(maeder, name)
        found[chapter_of(subject)][f"maeder.{name}"] = subject
    found["Search on any graph"] = {f"maeder.sipp.{name}": getattr(maeder.sipp, name) for name in maeder.sipp.__all__}
    return found


def chapter_of(subject: Any) -> str:
    if not inspect.isclass(subject):
        return "Functions"
    kinds = {maeder.Hub: "Hubs", maeder.Client: "Hubs", maeder.Event: "Events", Exception: "Errors"}
    return next((title for base, title in kinds.items() if issubclass(subject, base)), "Inputs and answers")


def type_name(hint: Any) -> str:
    """Spelt without private modules, and alike in every version of Python."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType, typing.Literal):
        return " | ".join(map(type_name, arguments))
    if origin:
        return f"{origin.__name__}[{', '.join(map(type_name, arguments))}]"
    return {types.NoneType: "None", ...: "..."}.get(hint) or getattr(hint, "__name__", repr(hint))


def hints(subject: Any) -> dict[str, Any]:
    found = typing.get_type_hints(subject)
    if inspect.isclass(subject) and not issubclass(subject, Exception):  # `*faults: str` is not the attribute's type
        found |= typing.get_type_hints(subject.__init__)
    return found


def signature(path: str, subject: Any) -> str:
    """The types of the arguments are left to the list that describes them."""
    parameters = [p.replace(annotation=p.empty) for p in inspect.signature(subject).parameters.values()]
    call = f"{path}{inspect.Signature([p for p in parameters if p.name != 'self'])}"
    if not inspect.isclass(subject):
        call += f" -> {type_name(hints(subject)['return'])}"
    return f"```text\n{textwrap.fill(call, 100, subsequent_indent='    ')}\n```"


def entry(item: Any, known: dict[str, Any]) -> str:
    name = item.annotation if isinstance(item, griffe.DocstringRaise) else item.name
    hint = f" (`{type_name(known[name])}`)" if name in known else ""
    return f"- `{name}`{hint}: {' '.join(item.description.split())}"


def prose(subject: Any) -> Iterator[str]:
    for section in griffe.Docstring(inspect.getdoc(subject) or "").parse(
        "google", warnings=False, returns_multiple_items=False, returns_named_value=False
    ):
        kind = section.kind.value
        if kind == "text":
            yield section.value
        elif kind in ("returns", "yields"):
            yield f"**{kind.title()}:** " + " ".join(" ".join(item.description.split()) for item in section.value)
        else:
            yield f"**{HEADINGS[kind]}**"
            yield "\n".join(entry(item, hints(subject)) for item in section.value)


def describe(path: str, subject: Any, level: int = 3) -> Iterator[str]:
    yield f"{'#' * level} `{path}`"
    if isinstance(subject, property):
        yield f"This is a read-only property of the type `{type_name(hints(subject.fget)['return'])}`."
    elif subject is not maeder.sipp.Table and chapter_of(subject) != "Errors":  # users do not construct those
        yield signature(path.rpartition(".")[2], subject)
    yield from prose(subject)
    if not inspect.isclass(subject):
        return
    bases = [
        f"[`{base.__name__}`](#maeder{base.__name__.lower()})"
        if base.__name__ in maeder.__all__
        else f"`{base.__name__}`"
        for base in subject.__bases__
        if base is not object and not base.__name__.startswith("_")
    ]
    if bases:
        yield f"It is a subclass of {' and '.join(bases)}."
    for name, member in vars(subject).items():
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property)):
            yield from describe(f"{path}.{name}", member, level + 1)


def page() -> Iterator[str]:
    yield INTRODUCTION
    yield "\n".join(
        f"- **{title}:** "
        + ", ".join(f"[`{path.removeprefix('maeder.')}`](#{path.replace('.', '').lower()})" for path in names)
        for title, names in chapters().items()
    )
    for title, names in chapters().items():
        yield f"## {title}"
        for path, subject in names.items():
            yield from describe(path, subject)


if __name__ == "__main__":
    print("\n\n".join(page()))
