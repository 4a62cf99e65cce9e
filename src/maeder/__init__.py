"""Instant delay recovery for trains in a railway hub.

These names, `maeder.sipp` and `maeder.v1` are public. All modules that begin with an underscore are private.
"""

import typing as _typing
from importlib import import_module as _import_module

if _typing.TYPE_CHECKING:
    from maeder._client import Client
    from maeder._formats.layout_json import read_layout
    from maeder._formats.plan_files import read_plan
    from maeder._formats.timetables import read_timetable
    from maeder._hub.events import Book, Cancel, Close, Delay, Gone, Halt, Platform, Position, Reinstate, Reopen
    from maeder._hub.hub import Hub, check
    from maeder._model.answers import (
        Change,
        Decision,
        HubView,
        Margin,
        Publication,
        Slack,
        StartTimeTable,
        TableRow,
        Wait,
    )
    from maeder._model.clock import Calendar
    from maeder._model.errors import (
        AccessError,
        HubMovedError,
        InputError,
        InputWarning,
        MaederError,
        NotFoundError,
        UnavailableError,
    )
    from maeder._model.event import Event
    from maeder._model.layout import Layout, Part
    from maeder._model.plans import Closure, Conflict, MovementPlan, Slip, Step, SwitchPosition, TrainPlan, Visit
    from maeder._model.timetable import Movement, Timetable, Train

__all__ = [
    "AccessError",
    "Book",
    "Calendar",
    "Cancel",
    "Change",
    "Client",
    "Close",
    "Closure",
    "Conflict",
    "Decision",
    "Delay",
    "Event",
    "Gone",
    "Halt",
    "Hub",
    "HubMovedError",
    "HubView",
    "InputError",
    "InputWarning",
    "Layout",
    "MaederError",
    "Margin",
    "Movement",
    "MovementPlan",
    "NotFoundError",
    "Part",
    "Platform",
    "Position",
    "Publication",
    "Reinstate",
    "Reopen",
    "Slack",
    "Slip",
    "StartTimeTable",
    "Step",
    "SwitchPosition",
    "TableRow",
    "Timetable",
    "Train",
    "TrainPlan",
    "UnavailableError",
    "Visit",
    "Wait",
    "check",
    "read_layout",
    "read_plan",
    "read_timetable",
]

# Every command and service imports this package, so a name is loaded only when it is first used.
_NAMES_BY_MODULE = {
    "_client": ("Client",),
    "_formats.layout_json": ("read_layout",),
    "_formats.plan_files": ("read_plan",),
    "_formats.timetables": ("read_timetable",),
    "_hub.events": ("Book", "Cancel", "Close", "Delay", "Gone", "Halt", "Platform", "Position", "Reinstate", "Reopen"),
    "_hub.hub": ("Hub", "check"),
    "_model.answers": (
        "Change",
        "Decision",
        "HubView",
        "Margin",
        "Publication",
        "Slack",
        "StartTimeTable",
        "TableRow",
        "Wait",
    ),
    "_model.clock": ("Calendar",),
    "_model.errors": (
        "AccessError",
        "HubMovedError",
        "InputError",
        "InputWarning",
        "MaederError",
        "NotFoundError",
        "UnavailableError",
    ),
    "_model.event": ("Event",),
    "_model.layout": ("Layout", "Part"),
    "_model.plans": ("Closure", "Conflict", "MovementPlan", "Slip", "Step", "SwitchPosition", "TrainPlan", "Visit"),
    "_model.timetable": ("Movement", "Timetable", "Train"),
}

if not _typing.TYPE_CHECKING:  # a type checker that saw __getattr__ would accept any misspelt name

    def __getattr__(name: str) -> object:
        if name == "v1":
            _import_module("maeder.v1.gateway_pb2_grpc")  # and with it the API's messages
            return _import_module("maeder.v1")
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                globals()[name] = value = getattr(_import_module(f"maeder.{module}"), name)
                return value
        raise AttributeError(f"module 'maeder' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
