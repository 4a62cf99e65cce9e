"""Instant delay recovery for trains in a railway hub.

These names, `maeder.sipp` and `maeder.v1` are public. All modules that begin with an underscore are private.
"""

import typing as _typing
from importlib import import_module as _import_module

if _typing.TYPE_CHECKING:
    from maeder._client import Client
    from maeder._formats.layout_json import read_layout
    from maeder._formats.plans.plan_files import read_plan
    from maeder._formats.timetable.reading import read_timetable
    from maeder._hub.events import (
        Batch,
        Book,
        Cancel,
        Close,
        Delay,
        Drop,
        Gone,
        Halt,
        Improve,
        Lift,
        Platform,
        Position,
        Reinstate,
        Reopen,
        Restrict,
        Swap,
        Tick,
        Undo,
    )
    from maeder._hub.hub import Hub, check
    from maeder._model.answers import (
        BrokenConnection,
        Change,
        Decision,
        HubView,
        Margin,
        Overdue,
        Publication,
        Slack,
        StartTimeTable,
        TableRow,
        TippingPoint,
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
    from maeder._model.plans import (
        Closure,
        Conflict,
        MovementPlan,
        Restriction,
        Slip,
        Step,
        SwitchPosition,
        TrainPlan,
        Visit,
    )
    from maeder._model.punctuality import Punctuality, TrainLateness
    from maeder._model.timetable import Connection, Movement, Timetable, Train

__all__ = [
    "AccessError",
    "Batch",
    "Book",
    "BrokenConnection",
    "Calendar",
    "Cancel",
    "Change",
    "Client",
    "Close",
    "Closure",
    "Conflict",
    "Connection",
    "Decision",
    "Delay",
    "Drop",
    "Event",
    "Gone",
    "Halt",
    "Hub",
    "HubMovedError",
    "HubView",
    "Improve",
    "InputError",
    "InputWarning",
    "Layout",
    "Lift",
    "MaederError",
    "Margin",
    "Movement",
    "MovementPlan",
    "NotFoundError",
    "Overdue",
    "Part",
    "Platform",
    "Position",
    "Publication",
    "Punctuality",
    "Reinstate",
    "Reopen",
    "Restrict",
    "Restriction",
    "Slack",
    "Slip",
    "StartTimeTable",
    "Step",
    "Swap",
    "SwitchPosition",
    "TableRow",
    "Tick",
    "Timetable",
    "TippingPoint",
    "Train",
    "TrainLateness",
    "TrainPlan",
    "UnavailableError",
    "Undo",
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
    "_formats.plans.plan_files": ("read_plan",),
    "_formats.timetable.reading": ("read_timetable",),
    "_hub.events": (
        "Batch",
        "Book",
        "Cancel",
        "Close",
        "Delay",
        "Drop",
        "Gone",
        "Halt",
        "Improve",
        "Lift",
        "Platform",
        "Position",
        "Reinstate",
        "Reopen",
        "Restrict",
        "Swap",
        "Tick",
        "Undo",
    ),
    "_hub.hub": ("Hub", "check"),
    "_model.answers": (
        "BrokenConnection",
        "Change",
        "Decision",
        "HubView",
        "Margin",
        "Overdue",
        "Publication",
        "Slack",
        "StartTimeTable",
        "TableRow",
        "TippingPoint",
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
    "_model.plans": (
        "Closure",
        "Conflict",
        "MovementPlan",
        "Restriction",
        "Slip",
        "Step",
        "SwitchPosition",
        "TrainPlan",
        "Visit",
    ),
    "_model.punctuality": ("Punctuality", "TrainLateness"),
    "_model.timetable": ("Connection", "Movement", "Timetable", "Train"),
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
