"""The reference is made from the docstrings, so each must say what its subject takes, holds and gives."""

import inspect
import re

import pytest

from support.public_names import arguments, attributes, exported, methods

DOCUMENTED = exported() | {
    f"{name}.{member_name}": member
    for name, cls in exported().items()
    if inspect.isclass(cls)
    for member_name, member in methods(cls).items()
    if not member_name.startswith("_")
}


def entries(docstring, *headings):
    """The names that these Google-style sections describe."""
    sections = re.findall(rf"^(?:{'|'.join(headings)}):\n((?:    .*\n?)+)", docstring, re.MULTILINE)
    return set(re.findall(r"^    \*{0,2}(\w+): \S", "".join(sections), re.MULTILINE))


def described(cls):
    """A class need not repeat what its bases say."""
    docstrings = (inspect.cleandoc(base.__doc__ or "") for base in cls.__mro__)
    return set().union(*(entries(docstring, "Args", "Attributes") for docstring in docstrings))


@pytest.mark.parametrize("name", sorted(DOCUMENTED))
def test_the_docstring_is_complete(name):
    subject = DOCUMENTED[name]
    docstring = inspect.cleandoc(subject.__doc__ or "")
    # A dataclass or named tuple without a docstring is given its signature as one.
    assert docstring, "it has no docstring"
    assert not docstring.startswith(f"{name.rpartition('.')[2]}("), "it has no docstring"
    taken = {argument.name for argument in arguments(subject) or ()}
    if inspect.isclass(subject):
        held = taken | set(attributes(subject))
        assert held - described(subject) == set(), "these are not described"
        assert entries(docstring, "Args", "Attributes") - held == set(), "these do not exist"
    elif inspect.isroutine(subject):
        assert entries(docstring, "Args") == taken
        if inspect.signature(subject).return_annotation is not None:
            assert re.search(r"^(Returns|Yields):\n    \S", docstring, re.MULTILINE), "it does not say what it gives"
