"""Finds the public Python names as a user would, by import and getattr."""

import dataclasses
import importlib
import inspect
import warnings

import maeder
import maeder.sipp
from support.hubs import STATION

_MODULES = ("maeder", "maeder.sipp")
_PROTOCOLS = ("__enter__", "__exit__")


def exported():
    """Everything in an `__all__`, by its full name."""
    modules = map(importlib.import_module, _MODULES)
    return {f"{module.__name__}.{name}": getattr(module, name) for module in modules for name in module.__all__}


def methods(cls):
    """The methods and properties, without those that Python's own classes hand down."""
    names = {name for base in cls.__mro__ if base.__module__ != "builtins" for name in vars(base)}
    found = {name: getattr(cls, name) for name in names if not name.startswith("_") or name in _PROTOCOLS}
    return {name: member for name, member in found.items() if inspect.isroutine(member) or isinstance(member, property)}


def attributes(cls):
    """The names of the data that an instance holds."""
    if dataclasses.is_dataclass(cls):
        names = [field.name for field in dataclasses.fields(cls)]
    elif issubclass(cls, tuple):
        names = cls._fields
    else:
        names = getattr(_sample(cls), "__dict__", ())
    return [name for name in names if not name.startswith("_")]


def arguments(function):
    """The parameters that a caller fills, or None if users do not call it."""
    if function is maeder.sipp.Table or not (inspect.isclass(function) or inspect.isroutine(function)):
        return None
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:  # an exception with Python's own constructor
        return None
    return [parameter for name, parameter in parameters.items() if name != "self"]


def _sample(cls):
    """Attributes that a constructor sets show only on an instance."""
    if cls is maeder.Hub:
        with warnings.catch_warnings(action="ignore"):
            layout = maeder.read_layout(STATION / "layout.json")
            return cls(layout, maeder.read_timetable(STATION / "timetable.json", layout))
    if cls is maeder.sipp.Table:
        graph = maeder.sipp.Graph()
        graph.add_place("here")
        return graph.table("here", "here")
    return cls() if issubclass(cls, Exception) else None
